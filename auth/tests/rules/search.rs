//! Finding accounts by words, with or without accents.

use auth::{Paging, flows::accounts::UserFilter};

use crate::world::*;

async fn found(world: &World, search: &str) -> String {
    let filter = UserFilter { search: search.into(), ..Default::default() };
    let accounts = world.auth.find_users(&admin(), &filter, Paging::first(20)).await.unwrap();
    Vec::from_iter(accounts.items.into_iter().map(|account| account.username)).join(" ")
}

#[tokio::test]
async fn each_word_is_found_in_any_order_and_with_or_without_its_accents() {
    let world = World::new().await;
    for (username, name) in [
        ("a1", "Jürgen Müller"),
        ("a2", "José Antonio García"),
        ("a3", "Jose Muller"),
        ("a4", "İbrahim Yılmaz"),
        ("a5", "Søren Kjær-Łukasz Nguyễn Ọ̀ṣun"),
        ("a6", "Пётр Σοφία がく"),
        ("a7", r"é[x]*?.(\)^"),
        ("zoë", ""),
    ] {
        let new = NewAccount {
            name: name.parse().unwrap(),
            ..NewAccount::named(username.parse().unwrap())
        };
        world.auth.add_account(&admin(), &new, &PASSWORD.into()).await.unwrap();
    }
    world.change("a1", |change| change.email = "rené@bücher.test".parse().ok()).await;
    for (search, expected) in [
        ("Muller", "a1 a3"),
        ("MÜLLER", "a1 a3"),
        ("Mu\u{308}ller jurgen", "a1"),
        ("García José", "a2"),
        ("garcia,  jose", "a2"),
        ("jose", "a2 a3"),
        ("jose nobody", ""),
        ("ibrahim YILMAZ", "a4"),
        ("soren kjaer-lukasz nguyen osun", "a5"),
        ("петр σοφια がく", "a6"),
        ("かく", ""),
        ("zoe", "zoë"),
        ("rene@bucher muller a1", "a1"),
        (r"e[x]*?.(\)^", "a7"),
        ("m*r", ""),
        ("m.ller", ""),
        ("m?ller", ""),
        ("[", "a7"),
    ] {
        assert_eq!(found(&world, search).await, expected, "{search}");
    }
    assert_eq!(found(&world, &"é ".repeat(600)).await, "a1 a2 a3 a5 a7 alice zoë");
}

#[tokio::test]
async fn a_name_that_0_1_0_writes_is_found_at_once_and_so_are_its_sessions() {
    let world = World::new().await;
    world.signed_in("alice").await;
    world
        .sandbox
        .execute("UPDATE users SET name = 'Alice Müller', name_key = 'alice müller'")
        .await;
    assert_eq!(found(&world, "muller alice").await, "alice");
    let sessions = world.auth.find_sessions(&admin(), "muller alice", Paging::first(9)).await;
    assert_eq!(sessions.unwrap().total, 1);
}
