//! Changing the master secret.

use auth::{base::keys::MasterSecret, transfer::import::Upload};

use crate::{export::Belongings, import::*, oidc::Rp};

/// The portal as it is after a start with `secret`.
async fn restarted(old: World, secret: MasterSecret) -> World {
    let (now, settings) = (old.auth.now(), old.auth.settings().clone());
    World::resumed(old.sandbox, secret, now, |same| *same = settings).await
}

async fn rotated(old: World) -> World {
    let secret = MasterSecret::generate();
    assert_eq!(old.auth.rotate_secret(&admin(), &secret).await.unwrap().unreadable, 0);
    restarted(old, secret).await
}

#[tokio::test]
async fn every_credential_and_job_survives_and_all_that_the_old_secret_signed_is_void() {
    let old = World::empty(|_| {}).await;
    let belongings = Belongings::gather(&old).await;
    let cookie = old.cookie(&belongings.device.me().await.unwrap(), "wiki").await;
    let tokens = belongings.wiki.tokens(&belongings.device, "openid+offline_access").await;
    let keys = old.auth.jwks().await.unwrap();
    old.auth.request_reset(&old.device().caller(), "alice").await.unwrap();
    old.add_admin("root").await;
    let root = old.signed_in("root").await.0.admin().await;
    let upload = Upload { name: "more".into(), pepper: None };
    let upload = old.auth.keep_upload(&root, &upload, b"user\ncarol").await.unwrap();

    // Twice, so that nothing is opened with the first secret.
    let new = rotated(rotated(old).await).await;
    assert_eq!(new.count("secret_rotated").await, 2);
    assert_eq!(new.device().holding(&belongings.device.cookie()).who().await.unwrap(), "alice");
    assert_ne!(new.ask_verify("GET wiki/", &cookie).await, "alice");
    let wiki = Rp { auth: new.auth.clone(), ..belongings.wiki.clone() };
    assert_eq!(wiki.alive(&tokens).await, [false; 2]);
    assert!(wiki.refresh(&tokens).await.is_err());
    let published = new.auth.jwks().await.unwrap().to_string();
    let is_withdrawn = |key: &serde_json::Value| !published.contains(key["kid"].as_str().unwrap());
    assert!(keys["keys"].as_array().unwrap().iter().all(is_withdrawn));

    new.email("Reset your password").await;
    assert!(new.auth.import_upload(&root, &upload, &Options::default()).await.unwrap().written);
    belongings.all_work_in(&new).await;
}

#[tokio::test]
async fn a_node_with_the_old_secret_is_told_to_stop_and_loses_nothing_that_it_stored_meanwhile() {
    let (old, secret) = (World::new().await, MasterSecret::generate());
    let me = old.signed_in("alice").await.1;
    old.auth.catch_up().await.unwrap();
    old.node(|_| {}).await.rotate_secret(&admin(), &secret).await.unwrap();
    let app = old.enrol(&me).await;
    old.import(format!("bob:{HASH}")).await;
    old.auth.request_reset(&old.device().caller(), "alice").await.unwrap();
    assert_eq!(failure(old.auth.catch_up().await), "WrongSecret");
    let again = old.auth.rotate_secret(&admin(), &MasterSecret::generate()).await;
    assert_eq!(failure(again), "WrongSecret");

    let new = rotated(restarted(old, secret).await).await;
    let device = new.device();
    device.start("alice", PASSWORD).await;
    assert_eq!(verdict(device.give_code(&app.code()).await), "SignedIn");
    new.signed_in("bob").await;
    new.email("Reset your password").await;
}

#[tokio::test]
async fn only_a_command_rotates_and_a_failure_changes_nothing() {
    let world = World::new().await;
    world.add_admin("root").await;
    world.import(format!("bob:{HASH}")).await;
    let (root, secret) = (world.signed_in("root").await.0.admin().await, MasterSecret::generate());
    world.sandbox.execute("ALTER TABLE oidc_devices RENAME TO in_the_way").await;
    let before = world.sandbox.dump().await;
    assert_eq!(failure(world.auth.rotate_secret(&root, &secret).await), "NotAdmin");
    assert_eq!(failure(world.auth.rotate_secret(&admin(), &world.secret).await), "BadField");
    assert_eq!(failure(world.auth.rotate_secret(&admin(), &secret).await), "Database");
    assert_eq!(world.sandbox.dump().await, before);
}

#[tokio::test]
async fn a_damaged_value_is_counted_and_stops_nothing() {
    let world = World::empty(|_| {}).await;
    world.import(HTPASSWD).await;
    world.fill_queue("mail", "", 300).await;
    let done = world.auth.rotate_secret(&admin(), &MasterSecret::generate()).await.unwrap();
    assert_eq!((done.resealed, done.unreadable), (4, 300));
}

/// A new one must be resealed, or be left out here with its reason.
#[tokio::test]
async fn no_sealed_column_is_forgotten() {
    let world = World::on(testkit::Sandbox::sqlite().await, |_| {}).await;
    let query = "SELECT t.name || '.' || c.name FROM sqlite_master t, pragma_table_info(t.name) c
                 WHERE t.type = 'table' AND c.name LIKE '%sealed%'";
    let rotation = include_str!("../../src/operations/secret_rotation.rs");
    let mut columns = world.sandbox.column(query).await;
    columns.retain(|name| !rotation.contains(&name.replace('.', "\", column: \"")));
    columns.sort();
    // A reply lasts a minute, and the signing keys are replaced.
    assert_eq!(columns, ["replies.sealed", "signing_keys.sealed_private_key"]);
}
