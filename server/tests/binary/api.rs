use reqwest::Method;
use serde_json::{Value, json};

use crate::{json::*, portal::*};

#[tokio::test]
async fn signing_in_and_out_works_under_both_prefixes() {
    let portal = Portal::with_wiki().await;
    for prefix in ["/api", "/mbkauthe/api"] {
        let mut api = Api(portal.client(), prefix);
        assert_eq!(api.get("checkSession").await, json!({ "sessionValid": false, "expiry": null }));
        assert_eq!(api.fails("POST logout", Value::Null).await, (400, 803));
        for (redirect, kept) in
            [("https://wiki.test/a?b&c", "https://wiki.test/a?b&c"), ("//evil.test", "/")]
        {
            let reply = api
                .ok(
                    "POST login",
                    json!({ "username": " ALICE ", "password": PASSWORD, "redirect": redirect }),
                )
                .await;
            assert_eq!((&reply["success"], &reply["redirectUrl"]), (&json!(true), &json!(kept)));
        }
        let me = json!({ "username": "alice", "name": "", "email": "alice@example.org", "roles": ["user"], "apps": ["wiki"] });
        assert_eq!(api.get("me").await, me);
        assert!(api.0.is_signed_in().await && api.get("checkSession").await["expiry"].is_string());
        api.ok("POST logout", Value::Null).await;
        assert_eq!(api.fails("GET me", Value::Null).await, (401, 803));
    }
    for (old, new) in [
        ("login?redirect=%2Fa", "/login?redirect=%2Fa"),
        ("2fa", "/2fa"),
        ("accounts", "/accounts"),
        ("test", "/account"),
    ] {
        assert_eq!(portal.client().get(&format!("/mbkauthe/{old}")).await.header("location"), new);
    }
}

#[tokio::test]
async fn each_way_that_a_sign_in_fails_has_its_code() {
    let portal = Install::new().await.with("LOCKOUT__AFTER", "3").serve_alice();
    portal.add_user("bob");
    portal.ok("user disable bob");
    let mut api = Api::new(&portal);
    let login =
        |username: &str, password: &str| json!({ "username": username, "password": password });
    for (body, expected) in [
        (Value::Null, (400, 1001)),
        (json!([1]), (400, 1001)),
        (json!({ "username": "alice" }), (400, 1001)),
        (json!({ "username": { "$ne": 1 }, "password": PASSWORD }), (400, 1001)),
        (login("a' OR 1=1\0", PASSWORD), (400, 1002)),
        (login("alice", "short"), (400, 1003)),
        (login("nobody", "not the password"), (401, 601)),
        (login("bob", "not the password"), (401, 601)),
        (login("bob", PASSWORD), (403, 604)),
        (login("alice", "not the password"), (401, 601)),
    ] {
        assert_eq!(api.fails("POST login", body.clone()).await, expected, "{body}");
    }
    portal.client().sign_in("/login", "alice", "one more, on the page").await;
    let locked = api.send("POST login", login("alice", PASSWORD)).await;
    assert_eq!(failure(&locked), (429, 1101));
    assert!((1..=600).contains(&locked.header("retry-after").parse::<u32>().unwrap()));
}

#[tokio::test]
async fn the_second_factor_is_asked_for_and_the_redirect_is_kept() {
    let portal = Portal::new().await;
    let codes = portal.signed_in("alice").await.enrol().await;
    let mut api = Api::new(&portal);
    assert_eq!(api.fails("POST verify-2fa", json!({ "token": codes[0] })).await, (401, 801));
    let login = json!({ "username": "alice", "password": PASSWORD, "redirect": "/account" });
    assert_eq!(
        api.ok("POST login", login.clone()).await,
        json!({ "success": true, "twoFactorRequired": true, "redirectUrl": "/account" })
    );
    assert_eq!(api.get("checkSession").await["sessionValid"], false);
    for route in ["GET me", "GET tokens", "POST token", "POST confirm", "DELETE tokens/1"] {
        assert_eq!(api.fails(route, Value::Null).await, (401, 803), "{route}");
    }
    for (token, expected) in
        [("", (400, 1001)), ("12345", (400, 1004)), ("aaaa-aaaa-aaaa-aaaa", (401, 702))]
    {
        assert_eq!(api.fails("POST verify-2fa", json!({ "token": token })).await, expected);
    }
    assert_eq!(
        api.ok("POST verify-2fa", json!({ "token": codes[0], "trustDevice": true })).await["redirectUrl"],
        "/account"
    );
    api.ok("POST logout-all", Value::Null).await;
    assert_eq!(api.ok("POST login", login).await["message"], "You are signed in.");
}

#[tokio::test]
async fn accounts_are_listed_and_switched_on_their_own_browser_alone() {
    let portal = Portal::new().await;
    portal.add_user("bob");
    let mut api = Api::as_alice(&portal).await;
    let mut stale = api.clone();
    api.ok("POST login", json!({ "username": "bob", "password": PASSWORD })).await;
    let list = api.get("account-sessions").await;
    let [alice, bob] = [0, 1].map(|at| json!({ "sessionId": list["accounts"][at]["sessionId"] }));
    let entry = json!({ "sessionId": list["currentSessionId"], "username": "bob", "fullName": "bob", "image": null, "isCurrent": true });
    assert_eq!(list["accounts"][1], entry);
    assert_eq!(stale.fails("GET me", Value::Null).await, (401, 802));

    for mut other in [Api::new(&portal), Api::as_alice(&portal).await] {
        assert_eq!(other.fails("POST switch-session", alice.clone()).await, (403, 803));
        assert_eq!(other.ok("POST verifySession", bob.clone()).await["valid"], true);
        assert_eq!(other.ok("POST checkSession", bob.clone()).await["sessionValid"], true);
        assert_ne!(other.get("account-sessions").await["currentSessionId"], bob["sessionId"]);
    }
    assert_eq!(api.fails("POST switch-session", json!({ "sessionId": "1" })).await, (400, 1004));
    let switched =
        json!({ "success": true, "username": "alice", "fullName": "alice", "redirect": "/" });
    assert_eq!(api.ok("POST switch-session", alice).await, switched);

    portal.ok("user logout bob");
    assert_eq!(api.fails("POST switch-session", bob.clone()).await, (401, 801));
    assert_eq!(api.ok("POST verifySession", bob).await, json!({ "valid": false, "expiry": null }));
    assert_eq!(api.get("account-sessions").await["accounts"].as_array().unwrap().len(), 1);
    portal.ok("user logout alice");
    assert_eq!(api.fails("GET me", Value::Null).await, (401, 801));
}

#[tokio::test]
async fn only_the_admin_token_ends_all_sessions() {
    let secret = "0123456789abcdef0123";
    let portal = Install::new().await.with("ADMIN_TOKEN", secret).serve_alice();
    portal.ok("user set alice --add-role admin");
    let token = format!("Bearer {}", portal.ok("token add alice --scope write").trim());
    for header in [secret.to_owned(), format!("Bearer {secret}")] {
        let mut alice = Api::as_alice(&portal).await;
        for mut other in [
            alice.clone(),
            Api::authorized(&portal, &token),
            Api::authorized(&portal, &secret[1..]),
        ] {
            assert_eq!(other.fails("POST terminateAllSessions", Value::Null).await, (401, 1005));
        }
        assert_eq!(alice.get("checkSession").await["sessionValid"], true);
        Api::authorized(&portal, &header).ok("POST terminateAllSessions", Value::Null).await;
        assert_eq!(alice.get("checkSession").await["sessionValid"], false);
    }
}

#[tokio::test]
async fn a_token_is_made_verified_and_revoked_but_can_do_none_of_that_itself() {
    let portal = Portal::with_wiki().await;
    portal.ok("app add vault --url https://vault.test");
    let mut api = Api::as_alice(&portal).await;
    for (body, expected) in [
        (json!({}), (400, 1001)),
        (json!({ "name": "a", "scope": "root" }), (400, 1008)),
        (json!({ "name": "a", "expiresDays": -1 }), (400, 1008)),
        (json!({ "name": "a", "expiresDays": 4_000_000_000_u32 }), (400, 1008)),
        (json!({ "name": "a", "allowedApps": ["vault"], "_csrf": "x" }), (403, 605)),
        (json!({ "name": "a", "allowedApp": ["wiki"] }), (400, 1001)),
    ] {
        assert_eq!(api.fails("POST token", body.clone()).await, expected, "{body}");
    }
    let made = api
        .ok(
            "POST token",
            json!({ "name": "backup", "scope": "write", "expiresDays": 7, "allowedApps": ["*"] }),
        )
        .await;
    let revoke = format!("DELETE tokens/{}", made["meta"]["id"].as_str().unwrap());
    assert_eq!(api.get("tokens").await["tokens"], json!([made["meta"]]));

    let mut script =
        Api::authorized(&portal, &format!("Bearer {}", made["token"].as_str().unwrap()));
    let verified =
        json!({ "success": true, "username": "alice", "scope": "write", "allowedApps": ["wiki"] });
    assert_eq!(script.ok("POST tokens/verify", Value::Null).await, verified);
    assert_eq!(script.get("me").await["username"], "alice");
    for route in ["POST token", "GET tokens", "POST confirm", &revoke] {
        assert_eq!(
            script.fails(route, json!({ "name": "another", "password": PASSWORD })).await,
            (403, 1007),
            "{route}"
        );
    }
    assert!(!script.0.is_signed_in().await);

    portal
        .sandbox
        .execute(
            "UPDATE sessions SET confirmed_at = 0; UPDATE api_tokens SET expires_at = created_at",
        )
        .await;
    assert_eq!(script.fails("POST tokens/verify", Value::Null).await, (401, 1006));
    assert_eq!(api.fails(&revoke, Value::Null).await, (403, 903));
    api.ok("POST confirm", json!({ "password": PASSWORD })).await;
    api.ok(&revoke, Value::Null).await;
    assert_eq!(api.fails(&revoke, Value::Null).await, (404, 1009));
    assert_eq!(script.fails("POST tokens/verify", Value::Null).await, (401, 1005));
}

#[tokio::test]
async fn programs_get_every_error_as_json_and_browsers_as_a_page() {
    let portal = Portal::new().await;
    let mut api = Api::as_alice(&portal).await;
    assert_eq!(api.fails("GET nothing", Value::Null).await, (404, 1009));
    assert_eq!(api.fails("GET login", Value::Null).await, (405, 1008));
    assert_eq!(api.fails("POST login", "x".repeat(70_000).into()).await, (413, 1008));
    let mut elsewhere = api.0.clone().with("sec-fetch-site", "same-site");
    assert_eq!(
        failure(&elsewhere.send(Method::POST, "/api/logout", |request| request).await),
        (403, 901)
    );

    let mut curl = portal.client().with("user-agent", "curl/8.5");
    assert_eq!(
        [failure(&curl.get("/nothing").await), failure(&curl.get("/account").await)],
        [(404, 1009), (401, 803)]
    );
    assert_eq!(failure(&curl.get("/reset-password?token=spent").await), (410, 1011));
    assert_eq!(curl.get("/").await.header("location"), "/login");
    for path in ["/api/nothing", "/api/me"] {
        assert!(
            portal
                .client()
                .with("sec-fetch-mode", "navigate")
                .get(path)
                .await
                .says("<!DOCTYPE html>"),
            "{path}"
        );
    }
}
