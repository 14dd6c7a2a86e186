//! Passwords, tokens, kept usernames and signing keys in the admin API.

use serde_json::{Value, json};

use crate::{
    admin_api::{STATIC, managed},
    json::*,
    portal::*,
};

const NOTHING: Value = Value::Null;
const NEW: &str = "wick harbour lentil";

fn login(username: &str, password: &str) -> Value {
    json!({ "username": username, "password": password })
}

async fn sign_in_status(portal: &Portal, password: &str) -> u16 {
    Api::new(portal).send("POST login", login("alice", password)).await.status
}

fn bearer(portal: &Portal, token: &str) -> Api {
    Api::authorized(portal, &format!("Bearer {}", token.trim()))
}

#[tokio::test]
async fn a_password_expires_at_the_date_given_until_null_takes_that_away() {
    let (portal, mut api) = managed(Install::new().await).await;
    let route = "PATCH admin/users/alice";
    api.ok(route, json!({ "passwordExpires": "2001-01-31" })).await;
    api.ok(route, json!({ "name": "Leaves the date alone" })).await;
    assert_eq!(Api::new(&portal).fails("POST login", login("alice", PASSWORD)).await, (403, 606));
    api.ok(route, json!({ "passwordExpires": null })).await;
    assert_eq!(sign_in_status(&portal, PASSWORD).await, 200);
    api.ok(route, json!({ "passwordExpires": "9999-12-31T23:59:59Z" })).await;
    assert_eq!(sign_in_status(&portal, PASSWORD).await, 200);

    for (date, error) in [(json!("soon"), 1008), (json!(""), 1008), (json!(7), 1001)] {
        assert_eq!(api.fails(route, json!({ "passwordExpires": date })).await, (400, error));
    }
    portal.ok("user add robot --service --password-stdin");
    let reply =
        api.send("PATCH admin/users/robot", json!({ "passwordExpires": "2099-01-31" })).await;
    assert!(failure(&reply) == (400, 1008) && reply.says("never expires"), "{reply:?}");
}

#[tokio::test]
async fn a_new_password_replaces_the_old_one_and_ends_the_sessions() {
    let (portal, mut api) = managed(Install::new().await).await;
    let (route, mut alice) = ("POST admin/users/alice/password", portal.signed_in("alice").await);
    for (body, error) in [
        (NOTHING, 1001),
        (json!({ "password": "short" }), 1003),
        (json!({ "password": NEW, "keep_old": true }), 1001),
    ] {
        assert_eq!(api.fails(route, body).await, (400, error));
    }
    assert!(alice.is_signed_in().await);
    api.ok(route, json!({ "password": NEW })).await;
    assert!(!alice.is_signed_in().await);
    assert_eq!(
        [sign_in_status(&portal, PASSWORD).await, sign_in_status(&portal, NEW).await],
        [401, 200]
    );
}

#[tokio::test]
async fn an_old_password_that_is_kept_works_until_it_is_retired() {
    let (portal, mut api) = managed(Install::new().await).await;
    let (set, retire) =
        ("POST admin/users/alice/password", "DELETE admin/users/alice/old-password");
    let mut alice = portal.signed_in("alice").await;
    api.ok(set, json!({ "password": NEW, "keepOld": true })).await;
    assert!(alice.is_signed_in().await);
    assert_eq!(
        [sign_in_status(&portal, PASSWORD).await, sign_in_status(&portal, NEW).await],
        [200, 200]
    );
    let third = api.send(set, json!({ "password": "quince ladder moss", "keepOld": true })).await;
    assert!(failure(&third) == (400, 1008) && third.says("Retire it first"), "{third:?}");

    api.ok(retire, NOTHING).await;
    assert_eq!(
        [sign_in_status(&portal, PASSWORD).await, sign_in_status(&portal, NEW).await],
        [401, 200]
    );
    assert_eq!(api.fails(retire, NOTHING).await, (404, 1009));
}

#[tokio::test]
async fn a_kept_username_can_be_taken_once_it_is_released() {
    let (_portal, mut api) = managed(Install::new().await).await;
    api.ok("PATCH admin/users/alice", json!({ "username": "alicia" })).await;
    assert_eq!(api.fails("POST admin/users", json!({ "username": "alice" })).await, (409, 1010));
    api.ok("DELETE admin/kept-usernames/ALICE", NOTHING).await;
    api.ok("POST admin/users", json!({ "username": "alice" })).await;
    assert_eq!(api.fails("DELETE admin/kept-usernames/alice", NOTHING).await, (404, 1009));
    assert_eq!(api.fails("DELETE admin/kept-usernames/a%00b", NOTHING).await, (400, 1002));
}

async fn published_keys(portal: &Portal) -> Vec<Value> {
    let mut client = portal.client();
    let discovery: Value =
        serde_json::from_str(&client.get("/.well-known/openid-configuration").await.body).unwrap();
    let url = url::Url::parse(discovery["jwks_uri"].as_str().unwrap()).unwrap();
    let set: Value = serde_json::from_str(&client.get(url.path()).await.body).unwrap();
    set["keys"].as_array().unwrap().clone()
}

#[tokio::test]
async fn rotated_keys_stay_published_unless_they_are_revoked() {
    let (portal, mut api) = managed(Install::new().await).await;
    let (route, first) = ("POST admin/keys/rotate", published_keys(&portal).await);
    assert_eq!(api.fails(route, json!({ "revoked": true })).await, (400, 1001));
    let kept = api.ok(route, NOTHING).await;
    let both = published_keys(&portal).await;
    assert!(both.len() > first.len() && first.iter().all(|key| both.contains(key)));

    let revoked = api.ok(route, json!({ "revoke": true })).await;
    let last = published_keys(&portal).await;
    assert!(!last.is_empty() && last.iter().all(|key| !both.contains(key)));
    assert!(revoked["oldKeysPublishedUntil"].as_str() < kept["oldKeysPublishedUntil"].as_str());
}

#[tokio::test]
async fn only_an_admins_session_makes_a_token_and_only_for_a_service_account() {
    let (portal, by_token) = managed(Install::new().await.with("ADMIN_TOKEN", STATIC)).await;
    portal.ok("user add robot --service --password-stdin");
    let (route, wanted) =
        ("POST admin/users/robot/tokens", json!({ "name": "deploy", "scope": "write" }));
    for (mut caller, error) in [
        (by_token, (403, 1007)),
        (bearer(&portal, STATIC), (403, 1007)),
        (Api::as_alice(&portal).await, (403, 902)),
        (Api::new(&portal), (401, 803)),
    ] {
        assert_eq!(caller.fails(route, wanted.clone()).await, error);
    }
    let mut root = Api(portal.signed_in("root").await, "/api");
    assert_eq!(root.fails("POST admin/users/alice/tokens", wanted.clone()).await, (403, 901));
    assert_eq!(
        root.fails(route, json!({ "name": "a", "allowedApps": ["shop"] })).await,
        (404, 1009)
    );
    assert_eq!(root.fails(route, json!({ "name": "a", "apps": ["shop"] })).await, (400, 1001));
    assert_eq!(root.get("admin/users/robot/tokens").await["tokens"], json!([]));

    let made = root.ok(route, wanted.clone()).await;
    let verified =
        bearer(&portal, made["token"].as_str().unwrap()).ok("POST tokens/verify", NOTHING).await;
    assert_eq!((&verified["username"], &verified["scope"]), (&json!("robot"), &json!("write")));
    assert_eq!(root.get("admin/users/robot/tokens").await["tokens"][0]["id"], made["meta"]["id"]);

    portal.sandbox.execute("UPDATE sessions SET confirmed_at = 0").await;
    assert_eq!(root.fails(route, wanted).await, (403, 903));
}

#[tokio::test]
async fn a_read_only_token_lists_tokens_and_changes_no_credential() {
    let (portal, _) = managed(Install::new().await).await;
    portal.ok("token add alice");
    let mut reader = bearer(&portal, &portal.ok("token add root --admin"));
    let mut owners = async |path: &str| {
        let tokens = reader.get(path).await["tokens"].take();
        Value::from_iter(tokens.as_array().unwrap().iter().map(|token| token["username"].clone()))
    };
    assert_eq!(owners("admin/tokens").await, json!(["root", "alice", "root"]));
    assert_eq!(owners("admin/users/alice/tokens").await, json!(["alice"]));
    assert_eq!(reader.fails("GET admin/users/nobody/tokens", NOTHING).await, (404, 1009));
    assert_eq!(reader.fails("GET admin/tokens?user=alice", NOTHING).await, (400, 1008));

    for (route, body) in [
        ("PATCH admin/users/alice", json!({ "passwordExpires": "2001-01-31" })),
        ("POST admin/users/alice/password", json!({ "password": NEW })),
        ("POST admin/users/alice/password", json!({ "password": NEW, "keepOld": true })),
        ("DELETE admin/users/alice/old-password", NOTHING),
        ("DELETE admin/kept-usernames/bob", NOTHING),
        ("POST admin/keys/rotate", NOTHING),
    ] {
        assert_eq!(reader.fails(route, body).await, (403, 1007), "{route}");
    }
    assert_eq!(sign_in_status(&portal, PASSWORD).await, 200);
}
