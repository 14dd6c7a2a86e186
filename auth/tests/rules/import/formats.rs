use auth::{
    directory::accounts::fields::Editor, flows::providers::Purpose, transfer::import::Format,
};
use serde_json::json;
use testkit::Sandbox;

use super::*;
use crate::upstream::Upstream;

#[tokio::test]
async fn htpasswd_users_sign_in_with_their_old_passwords_however_short() {
    let world = World::empty(|_| {}).await;
    assert_eq!(world.import(HTPASSWD).await.format, Format::Htpasswd);
    assert!(!world.sandbox.dump().await.contains(&HASH[5..]));
    world.upgrades("alice", PASSWORD, "bcrypt", "SignedIn").await;
    world.upgrades("bob", PASSWORD, "md5-crypt", "SignedIn").await;
    world.upgrades("carol", PASSWORD, "sha1", "SignedIn").await;
    world.upgrades("dave", "short", "sha-crypt", "SignedIn").await;
    assert_eq!(world.sandbox.count("passwords WHERE sealed_foreign_hash IS NOT NULL").await, 0);
}

#[tokio::test]
async fn authelia_users_keep_names_addresses_groups_and_being_disabled() {
    let world = World::empty(|_| {}).await;
    let report = world.import(AUTHELIA).await;
    assert_eq!(
        world.listing().await,
        [
            "alice,alice@example.org,Zoë Müller,\"admins, dev\",,yes",
            "bob,bob@example.org,Bob,\"admins, dev\",,yes",
            "carol,,007,user,,yes",
            "dave,,Dave,user,,no",
        ]
    );
    assert_eq!([noted(&report, "phone_number"), noted(&report, "second factors")], ["bob", ""]);
    world.upgrades("alice", PASSWORD, "argon2", "SignedIn").await;
    world.upgrades("bob", PASSWORD, "scrypt", "SignedIn").await;
    world.upgrades("carol", PASSWORD, "pbkdf2", "SignedIn").await;
    assert_eq!(world.device().try_password("dave", PASSWORD).await, "Disabled");
}

#[tokio::test]
async fn keycloak_users_keep_their_id_roles_password_and_authenticator() {
    let team = optional_field("team", Editor::User);
    let world = World::empty(|settings| settings.fields = vec![team]).await;
    let report = world.import(KEYCLOAK).await;
    assert_eq!(
        world.listing().await,
        [
            "alice,alice@example.org,Zoë Müller,\"lead, reader, staff/ops, writer\",,yes,person,Blue",
            "bob,,,\"lead, writer\",,yes,person,",
            "carol_example.org,carol@example.org,,user,,yes,person,",
            "dave,,,user,,no,person,",
        ]
    );
    assert_eq!(world.account("alice").await.id.to_string(), "6f1e0c0a-3d55-4c5e-9a57-0d8c1b7e2a11");
    assert_eq!(
        ["locale", "roles for the client grafana", "webauthn", "not verified", "service account"]
            .map(|words| noted(&report, words)),
        ["alice", "alice", "bob", "bob", ""]
    );
    world.upgrades("alice", PASSWORD, "argon2", "SecondFactor").await;
    world.upgrades("bob", PASSWORD, "pbkdf2", "SecondFactor").await;
    assert_eq!(world.device().try_password("carol@example.org", PASSWORD).await, "NewPassword");
    assert_eq!(world.device().try_password("dave", PASSWORD).await, "Disabled");

    // From oathtool: SHA-256, 8 digits and 60 seconds; and SHA-512 with a secret of 80 bits.
    for (name, code) in [("alice", "34216513"), ("bob", "323427")] {
        let device = world.device();
        device.start(name, PASSWORD).await;
        let asked = world.auth.second_factor_due(&device.browser().await).await.unwrap();
        assert_eq!(usize::from(asked.digits), code.len());
        assert_eq!(verdict(device.give_code(&code[2..]).await), "WrongCode");
        assert_eq!(verdict(device.give_code(code).await), "SignedIn");
    }
}

#[tokio::test]
async fn keycloaks_other_shapes_are_read_or_explained() {
    let world = World::empty(|_| {}).await;
    let user = |name: &str| json!([{ "username": name, "enabled": true, "groups": ["/ops"] }]);
    world.import(user("a").to_string()).await;
    world.import(json!({ "realm": "r", "users": user("b") }).to_string()).await;
    world.import(json!([{ "realm": "r", "users": user("c") }]).to_string()).await;
    assert_eq!(world.listing().await, ["a,,,ops,,yes", "b,,,ops,,yes", "c,,,ops,,yes"]);
    for (json, fault) in [
        (json!([{ "realm": "master" }, { "realm": "r" }]), "has 2 realms"),
        (json!({ "realm": "r" }), "has no users in it"),
        (
            json!([{ "username": "d", "credentials": "hunter2" }]),
            "d: `credentials` has a value of the wrong",
        ),
        (
            json!([{ "username": "d", "credentials": [{ "type": "otp" }] }]),
            "no readable secretData",
        ),
    ] {
        let said = world.import_fault(json.to_string()).await;
        assert!(said.contains(fault) && !said.contains("hunter2"), "{said}");
    }
}

#[tokio::test]
async fn a_table_brings_hashes_passwords_roles_and_apps() {
    let world = World::empty(|_| {}).await;
    world.add_app("wiki", |app| app.everyone = false).await;
    world.import(CSV).await;
    world.import(format!("Login\tPass word\ndave\t{PASSWORD}\nerin\t{HASH}\n")).await;
    world.upgrades("alice", PASSWORD, "argon2", "SignedIn").await;
    world.upgrades("carol", PASSWORD, "md5-crypt", "SignedIn").await;
    world.upgrades("erin", PASSWORD, "sha1", "SignedIn").await;
    world.signed_in("dave").await;
    assert_eq!(
        world.listing().await[..3],
        [
            "alice,alice@example.org,\"Müller, Zoë\",\"dev, ops\",wiki,yes",
            "bob,bob@example.org,Bob,user,,no",
            "carol,carol@example.org,Carol,dev,\"git, wiki\",yes",
        ]
    );
}

#[tokio::test]
async fn a_hash_just_like_ours_is_still_checked_against_the_password_as_typed() {
    let world = World::empty(full_cost).await;
    world.import("alice:$argon2id$v=19$m=19456,t=2,p=1$MDEyMzQ1Njc4OWFiY2RlZg$QIdj8Kyt2zNcRoeYKobMU9YdQCyAJp2UWA2lYK0518k").await;
    assert_eq!(world.device().try_password("alice", "five figs").await, "WrongPassword");
    world.upgrades("alice", "\u{fb01}ve \u{fb01}gs", "argon2", "SignedIn").await;
}

#[tokio::test]
async fn an_imported_password_works_beside_a_temporary_or_a_second_one() {
    let world = World::empty(|_| {}).await;
    world.import(HTPASSWD).await;
    let (alice, bob, new) =
        (world.account("alice").await, world.account("bob").await, NEW_PASSWORD.into());
    world.auth.set_temporary_password(&admin(), &alice, &new, DAY).await.unwrap();
    world.auth.rotate_password(&admin(), &bob, &new).await.unwrap();
    world.auth.set_password(&admin(), &world.account("carol").await, &new).await.unwrap();
    for (name, with_new, with_old) in [
        ("alice", "NewPassword", "SignedIn"),
        ("bob", "SignedIn", "SignedIn"),
        ("carol", "SignedIn", "WrongPassword"),
    ] {
        assert_eq!(world.device().try_password(name, NEW_PASSWORD).await, with_new, "{name}");
        assert_eq!(world.device().try_password(name, PASSWORD).await, with_old, "{name}");
    }
}

/// On the database that the tests run on.
pub async fn from_mbkauthe(world: &World, sql: &str, pepper: Option<&str>) -> Result<Report> {
    let theirs = Sandbox::new().await;
    let file = theirs.folder().join("portico.db");
    std::fs::write(&file, "").unwrap();
    theirs.execute(sql).await;
    let (before, origin) = (
        theirs.dump().await,
        match theirs.database_url.starts_with("sqlite") {
            true => Origin::File(file),
            false => Origin::Postgres(theirs.database_url.as_str().into()),
        },
    );
    let source = world
        .auth
        .read_source(&admin(), origin, None, pepper.map(Into::into), &Options::default())
        .await?;
    assert_eq!(theirs.dump().await, before);
    world.auth.import(&admin(), source, &Options::default(), &|_, _, _| {}).await
}

const MBKAUTHE: &str = include_str!("../../samples/mbkauthe.sql");

#[tokio::test]
async fn mbkauthe_users_keep_password_authenticator_tokens_apps_and_links() {
    let upstream = Upstream::start().await;
    let world =
        World::empty(|settings| settings.providers = vec![upstream.provider("github")]).await;
    world.add_app("wiki", |app| app.everyone = false).await;
    let report = from_mbkauthe(&world, MBKAUTHE, Some("test-pepper")).await.unwrap();
    assert_eq!(
        world.listing().await,
        [
            "alice,alice@example.org,Alice,user,\"git, wiki\",yes",
            "Bob,,,admin,,yes",
            "carol,,,guest,,no",
            "support,,,admin,,yes"
        ]
    );
    assert_eq!(world.account("alice").await.created_at.to_string(), "2024-05-06T07:08:09Z");
    assert_eq!(
        ["administrators", "has expired", "providers.google", "sample account"]
            .map(|words| noted(&report, words)),
        ["Bob support", "alice", "Bob", "support"]
    );
    let dump = world.sandbox.dump().await;
    assert!(
        ["test-pepper", "12345670", "gho_theirs", "GEZDGNBV"]
            .iter()
            .all(|secret| !dump.contains(secret))
    );
    for (name, default) in [("support", "12345678"), ("Bob", "12345670")] {
        assert_eq!(world.device().try_password(name, default).await, "WrongPassword");
    }
    world.upgrades("alice", "correct horse", "mbkauthe", "SecondFactor").await;
    world.upgrades("Bob", PASSWORD, "mbkauthe", "SignedIn").await;
    let device = world.device();
    device.start("alice", "correct horse").await;
    assert_eq!(verdict(device.give_code("388890").await), "SignedIn");
    assert_eq!(
        upstream.visit_as("github", &device, Purpose::SignIn(None), json!({ "sub": "7" })).await,
        "SignedIn"
    );
    assert_eq!(device.who().await.unwrap(), "Bob");

    assert_eq!(noted(&report, "There is no app git"), "alice");
    assert_eq!(world.auth.accounts_waiting_for(&admin(), "Git").await.unwrap(), 1);
    for name in ["Git", "other"] {
        world.add_app(name, |app| app.everyone = false).await;
    }
    for (token, request, expected) in [
        ("mbk_reader", "GET wiki/", "alice"),
        ("mbk_reader", "POST wiki/", "ReadOnlyToken"),
        ("mbk_reader", "GET git/", "TokenForOtherApps"),
        ("mbk_writer", "POST git/", "alice"),
        ("mbk_writer", "GET other/", "NoAccess"),
        ("mbk_expired", "GET wiki/", "BadToken"),
    ] {
        assert_eq!(
            world.ask_verify(request, &Shown::Bearer(token.into())).await,
            expected,
            "{token} {request}"
        );
    }
    world.pass(30 * DAY);
    assert_eq!(
        world.ask_verify("GET wiki/", &Shown::Bearer("mbk_reader".into())).await,
        "TokenExpired"
    );
}

#[tokio::test]
async fn an_old_mbkauthe_database_lacks_columns_and_another_database_is_refused() {
    let world = World::empty(|_| {}).await;
    let old = r#"CREATE TABLE "Users" ("UserName" text, "Password" text); INSERT INTO "Users" VALUES ('old', 'in the clear')"#;
    let report = from_mbkauthe(&world, old, None).await.unwrap();
    assert_eq!([noted(&report, "no password"), noted(&report, "No pepper")], ["old", ""]);
    assert_eq!(world.sandbox.count("passwords").await, 0);
    let other = from_mbkauthe(&world, "CREATE TABLE notes (body text)", None).await;
    assert!(other.unwrap_err().to_string().contains("no table \"Users\""));
}
