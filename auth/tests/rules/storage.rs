use std::sync::Arc;

use auth::{
    PublicUrl,
    base::{clock::SystemClock, keys::MasterSecret},
};
use testkit::Sandbox;

use crate::world::*;

async fn start(sandbox: &Sandbox, secret: &MasterSecret) -> Result<Auth> {
    open(sandbox, secret, Settings::new(PublicUrl::localhost(3000)), Arc::new(SystemClock)).await
}

#[tokio::test]
async fn a_stolen_database_holds_no_secret() {
    let world = World::new().await;
    let (device, me) = world.signed_in("alice").await;
    let app = world.enrol(&me).await;
    world.device().guess("password typed as a name", 1).await;
    let link = world.auth.reset_link(&admin(), me.account().id).await.unwrap();
    world.auth.request_reset(&device.caller(), "another typed secret").await.unwrap();

    let dump = world.sandbox.dump().await;
    assert!(dump.contains("alice@example.org"));
    assert_eq!(world.sandbox.count("jobs").await, 2);
    let seed = app.totp.secret();
    for secret in [
        PASSWORD,
        "password typed as a name",
        "another typed secret",
        "now takes a code",
        &device.cookie(),
        &token_in(link.expose_secret()),
        &seed.to_base32(),
        &String::from_utf8_lossy(seed.as_bytes()),
        &app.recovery_codes[0],
        &app.recovery_codes[0].replace('-', ""),
    ] {
        assert!(!dump.contains(secret), "{secret}");
    }
}

#[tokio::test]
async fn a_database_opens_only_with_its_own_master_secret() {
    let (sandbox, secret) = (Sandbox::new().await, MasterSecret::generate());
    start(&sandbox, &secret).await.unwrap();
    assert!(matches!(start(&sandbox, &MasterSecret::generate()).await, Err(Error::WrongSecret)));
    start(&sandbox, &secret).await.unwrap();
}

#[tokio::test(flavor = "multi_thread")]
async fn several_processes_may_make_the_schema_at_once() {
    let (sandbox, secret) = (Sandbox::new().await, MasterSecret::generate());
    for node in join_all((0..4).map(|_| start(&sandbox, &secret))).await {
        node.unwrap().database().ping().await.unwrap();
    }
}

#[tokio::test]
async fn a_note_opens_only_unchanged_under_its_label_and_in_time() {
    let world = World::empty(|_| {}).await;
    let note = world.auth.seal_note("label", &"text", MINUTE).unwrap();
    let open = |label: &str, note: &str| world.auth.open_note::<String>(label, note);
    assert_eq!(open("label", &note).as_deref(), Some("text"));
    assert_eq!((open("other", &note), open("label", &note.to_lowercase())), (None, None));
    world.pass(MINUTE);
    assert_eq!(open("label", &note), None);
}

#[tokio::test]
async fn a_line_or_a_pending_sign_in_of_another_version_spoils_nothing_else() {
    let world = World::new().await;
    let (device, _) = world.signed_in("alice").await;
    let change = r#"UPDATE audit_events SET detail = '{"kind":"later"}' WHERE kind = 'user_created';
        UPDATE browsers SET data = replace(data, '"pending":null', '"pending":{"later":1}')"#;
    world.sandbox.execute(change).await;
    assert_eq!(world.sandbox.count("browsers WHERE data LIKE '%later%'").await, 1);
    assert_eq!((world.count("unreadable").await, world.count("signed_in").await), (1, 1));
    assert!(device.is_signed_in().await);
}
