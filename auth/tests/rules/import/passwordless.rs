//! Hashes that cannot be checked here.

use super::*;

const COSTLY: &str = "$argon2id$v=19$m=2097152,t=1,p=4$c2FsdHNhbHRzYWx0c2FsdA$AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA";

fn dropping() -> Options {
    options(|options| options.drop_unusable_hashes = true)
}

#[tokio::test]
async fn an_account_with_an_unusable_hash_comes_in_without_a_password_only_if_asked() {
    let keycloak = serde_json::json!([{ "username": "a", "enabled": true, "credentials": [{
        "type": "password",
        "secretData": r#"{"value": "hunter2hunter2"}"#,
        "credentialData": r#"{"algorithm": "whirlpool", "hashIterations": 1}"#,
    }] }]);
    for (file, typed, cause) in [
        (format!("users:\n  a:\n    password: '{COSTLY}'"), COSTLY, "tie up the server"),
        ("a:rl0uE2e3xK0Zo".into(), "rl0uE2e3xK0Zo", "no known kind"),
        ("user,hash\na,$2y$10$short".into(), "$2y$10$short", "cut short"),
        (format!("user,password\na,{}", "5f".repeat(16)), &"5f".repeat(16), "looks like a hash"),
        (keycloak.to_string(), "hunter2hunter2", "whirlpool"),
    ] {
        let world = World::empty(|_| {}).await;
        let said = world.import_fault(&file).await;
        assert!(said.contains(cause) && said.contains("--drop-unusable-hashes"), "{said}");
        let report = world.try_import(&file, &dropping()).await.unwrap();
        assert_eq!([noted(&report, cause), noted(&report, "have no password")], ["a", "a"]);
        assert_eq!(world.sandbox.count("passwords").await, 0);
        assert_eq!(world.device().try_password("a", typed).await, "WrongPassword");
    }
}

#[tokio::test]
async fn such_an_account_can_be_invited_and_one_that_exists_keeps_its_password() {
    let world = World::new().await;
    let yescrypt = "$y$j55$b3Lr9cQx1NfE6yGa0pWk5/$BKBze1tOtJsPbPY7CU1ZONklOcAIH2N8CBwWxbNsP06";
    let file =
        format!("user;email;hash\nalice;;{COSTLY}\nbob;bob@x.org;{COSTLY}\ncy;cy@x.org;{yescrypt}");
    let options = Options { invite: true, overwrite: true, ..dropping() };
    assert_eq!(world.try_import(file, &options).await.unwrap().invited, 1);
    world.reset(&world.email("Your new account").await.token(), PASSWORD).await.unwrap();
    world.signed_in("bob").await;
    world.signed_in("alice").await;
    world.upgrades("cy", PASSWORD, "yescrypt", "SignedIn").await;
}
