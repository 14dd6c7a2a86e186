use auth::flows::accounts::AccountChange;

use crate::world::*;

#[tokio::test]
async fn names_and_addresses_are_taken_in_every_letter_case() {
    let world = World::new().await;
    let add = async |name: &str, email: &str| {
        let new = NewAccount {
            email: Some(email.parse().unwrap()),
            ..NewAccount::named(name.parse().unwrap())
        };
        world.auth.add_account(&admin(), &new, &PASSWORD.into()).await
    };
    assert!(matches!(add("ALICE", "other@example.org").await, Err(Error::UsernameTaken)));
    assert!(matches!(add("bob", "ALICE@example.org").await, Err(Error::EmailTaken)));
    assert_eq!((world.sandbox.count("users").await, world.count("user_created").await), (1, 1));
}

#[tokio::test]
async fn a_change_of_roles_reaches_a_live_session() {
    let world = World::new().await;
    world.add_admin("root").await;
    let (device, me) = world.signed_in("alice").await;
    assert_eq!(me.account().roles, ["user"]);
    let change = async |add: &[&str], remove: &[&str]| {
        let roles = |names: &[&str]| names.iter().map(|name| name.parse().unwrap()).collect();
        let change = AccountChange {
            add_roles: roles(add),
            remove_roles: roles(remove),
            ..Default::default()
        };
        world.auth.change_account(&admin(), me.account().id, &change).await.unwrap();
        device.me().await.unwrap().account().roles.clone()
    };
    assert_eq!(change(&["Admin", "Ops Team", "ADMIN"], &["USER"]).await, ["admin", "ops team"]);
    assert!(change(&[], &["admin", "ops team"]).await.is_empty());
}

#[tokio::test]
async fn sessions_and_trust_do_not_come_back_when_an_account_is_enabled_again() {
    let world = World::new().await;
    let (device, me) = world.signed_in("alice").await;
    let app = world.enrol(&me).await;
    device.start("alice", PASSWORD).await;
    assert!(device.finish(&app.code(), true).await.is_ok());
    world.auth.disable_account(&admin(), me.account().id).await.unwrap();
    world.auth.enable_account(&admin(), me.account().id).await.unwrap();
    assert!(!device.is_signed_in().await);
    device.start("alice", PASSWORD).await;
}

#[tokio::test]
async fn deleting_an_account_leaves_only_its_history() {
    let world = World::new().await;
    let (device, me) = world.signed_in("alice").await;
    world.enrol(&me).await;
    world.mailed_reset_token("alice").await;
    world.auth.delete_account(&admin(), me.account().id).await.unwrap();
    for table in [
        "users",
        "emails",
        "user_roles",
        "passwords",
        "totp_factors",
        "recovery_codes",
        "links",
        "sessions",
        "known_browsers",
    ] {
        assert_eq!(world.sandbox.count(table).await, 0, "{table}");
    }
    assert_eq!(world.events().await.last(), Some(&Event::UserDeleted));
    world.auth.release_username(&admin(), &"alice".parse().unwrap()).await.unwrap();
    world.add("alice").await;
    assert_eq!((device.who().await, device.listed().await), (None, vec![]));
}
