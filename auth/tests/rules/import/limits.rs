//! Whatever was stored imports, and what is new has one limit.

use auth::{
    directory::accounts::roles::Role, flows::accounts::AccountChange, transfer::export::Format,
};

use super::*;

fn roles(count: usize) -> Vec<Role> {
    (0..count).map(|number| format!("r{number}").parse().unwrap()).collect()
}

/// Alice, with the 5,000 further roles that 0.1.0 let an admin give her.
async fn crowded() -> World {
    let world = World::new().await;
    world.sandbox.execute(
        "WITH RECURSIVE numbers(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM numbers WHERE n < 5000)
         INSERT INTO user_roles (user_id, role) SELECT id, 'old' || n FROM users, numbers",
    ).await;
    world
}

#[tokio::test]
async fn an_export_with_more_roles_than_can_be_given_imports_and_overwrites() {
    let old = crowded().await;
    for (format, exists) in [(Format::Json, false), (Format::Csv, false), (Format::Json, true)] {
        let new = if exists { World::new().await } else { World::empty(|_| {}).await };
        let overwrite = options(|options| options.overwrite = true);
        assert!(new.try_import(old.exported(format).await, &overwrite).await.unwrap().written);
        assert_eq!(new.account("alice").await.roles.len(), 5001, "{format}");
    }
}

#[tokio::test]
async fn no_change_gives_an_account_more_than_100_roles_and_one_that_has_more_can_lose_some() {
    let world = crowded().await;
    let bob =
        |count| NewAccount { roles: roles(count), ..NewAccount::named("bob".parse().unwrap()) };
    let said = world.auth.add_account(&admin(), &bob(101), &PASSWORD.into()).await.unwrap_err();
    assert_eq!(said.to_string(), "An account can have 100 roles, and this would be 101.");
    assert_eq!(failure(world.auth.add_account_with_link(&admin(), &bob(101)).await), "BadField");
    world.auth.add_account_with_link(&admin(), &bob(100)).await.unwrap();
    for name in ["alice", "bob"] {
        let more = AccountChange { add_roles: all(&["more"]), ..AccountChange::default() };
        let id = world.account(name).await.id;
        assert_eq!(failure(world.auth.change_account(&admin(), id, &more).await), "BadField");
        let by_form = world.auth.edit_account(&admin(), id, more, &Default::default()).await;
        assert_eq!(failure(by_form), "BadField");
    }
    world.change("alice", |change| change.remove_roles = all(&["old7"])).await;
    assert_eq!(world.account("alice").await.roles.len(), 5000);
}

#[tokio::test]
async fn a_role_that_starts_with_a_slash_stays_as_it_is_and_makes_no_admin() {
    let (old, new) = (World::new().await, World::empty(|_| {}).await);
    old.change("alice", |change| change.add_roles = all(&["/admin"])).await;
    new.import(old.exported(Format::Json).await).await;
    assert_eq!(new.account("alice").await.roles, ["/admin", "user"]);
}

#[tokio::test]
async fn our_own_hash_imports_at_any_cost_that_the_settings_accept() {
    let (old, new) = (World::new().await, World::empty(|_| {}).await);
    let export = old.exported(Format::Json).await;
    let at = |cost: &str| export.replace("m=1024,t=1,", cost);
    assert!(new.import_fault(at("m=1048577,t=20,")).await.contains("tie up the server"));
    let report = new.try_import(at("m=1048576,t=20,"), &options(|_| {})).await.unwrap();
    assert!(report.written && format!("{report:?}").contains("very costly"));
}

#[tokio::test]
async fn an_account_can_come_with_more_than_100_apps() {
    let world = World::empty(|_| {}).await;
    let apps = Vec::from_iter((0..150).map(|number| format!("app{number}"))).join(";");
    world.import(format!("user,apps\nann,{apps}")).await;
    assert_eq!(world.sandbox.count("app_grants").await, 150);
}
