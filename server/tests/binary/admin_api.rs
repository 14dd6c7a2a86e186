//! The routes under `/api/admin/`, and `portico explain`.

use serde_json::{Value, json};

use crate::{json::*, portal::*};

pub const STATIC: &str = "a-long-secret-for-automation";
const NOTHING: Value = Value::Null;

/// With alice, the admin root and a token of root's.
pub async fn managed(install: Install) -> (Portal, Api) {
    let portal = install.serve_alice();
    portal.ok("user add root --role admin --password-stdin");
    let api = Api::authorized(
        &portal,
        &format!("Bearer {}", portal.ok("token add root --admin --scope write").trim()),
    );
    (portal, api)
}

#[tokio::test]
async fn it_takes_an_admin_token_or_the_static_one_and_a_read_only_token_only_reads() {
    let (portal, mut root) = managed(Install::new().await.with("ADMIN_TOKEN", STATIC)).await;
    assert_eq!(root.get("admin/overview").await["adminsWithoutSecondFactor"], 1);
    assert_eq!(root.fails("GET admin/nothing", NOTHING).await, (404, 1009));
    assert_eq!(
        root.fails("POST admin/users/alice/impersonate", json!({ "reason": "a" })).await,
        (403, 1007)
    );
    for header in [STATIC, &format!("Bearer {STATIC}")] {
        Api::authorized(&portal, header).ok("POST admin/users/alice/unlock", NOTHING).await;
    }
    assert_eq!(root.get("admin/audit?kind=unlocked").await["events"][0]["actor"], "admin-token");
    assert_eq!(
        Api::authorized(&portal, "Bearer a-guess").fails("GET admin/users", NOTHING).await,
        (401, 1005)
    );

    let mut session = Api(portal.signed_in("root").await, "/api");
    let made = session.ok("POST token", json!({ "name": "reports", "admin": true })).await;
    let mut reader =
        Api::authorized(&portal, &format!("Bearer {}", made["token"].as_str().unwrap()));
    assert_eq!(reader.get("admin/users").await["total"], 2);
    assert_eq!(reader.fails("DELETE admin/users/alice", NOTHING).await, (403, 1007));
    assert_eq!(
        Api::as_alice(&portal)
            .await
            .fails("POST token", json!({ "name": "a", "admin": true }))
            .await,
        (403, 902)
    );
    assert!(portal.fails("token add alice --admin").contains("Only an administrator"));
}

#[tokio::test]
async fn an_account_is_managed_from_its_making_to_its_deletion() {
    let (portal, mut api) = managed(Install::new().await).await;
    let made = api
        .ok(
            "POST admin/users",
            json!({ "username": "Jürgen", "email": "j+1@example.org", "roles": ["ops"] }),
        )
        .await;
    let token = token_in(made["link"].as_str().unwrap());
    Api::new(&portal)
        .ok("POST reset-password", json!({ "token": token, "newPassword": PASSWORD }))
        .await;
    let mut browser = portal.signed_in("jürgen").await;
    portal.ok("token add jürgen");

    let id = made["user"]["id"].as_str().unwrap();
    for key in [id, "j%C3%BCrgen", "J+1@example.org"] {
        assert_eq!(api.get(&format!("admin/users/{key}")).await["user"]["id"], id);
    }
    let changed = api
        .ok(
            &format!("PATCH admin/users/{id}"),
            json!({ "username": "jo", "addRoles": ["dev"], "removeRoles": ["ops"] }),
        )
        .await;
    assert_eq!(changed["user"]["roles"], json!(["dev"]));
    assert_eq!(
        api.get("admin/users?role=dev&search=J%2B1&perPage=1").await["users"][0]["username"],
        "jo"
    );
    assert_eq!(
        api.get("admin/roles").await["roles"][3],
        json!({ "name": "dev", "builtIn": false, "holders": 1, "opens": [], "inRulesOf": [] })
    );
    api.ok("DELETE admin/roles/dev", NOTHING).await;

    let jo = api.get("admin/users/jo").await;
    api.ok(&format!("DELETE admin/tokens/{}", jo["tokens"][0]["id"].as_str().unwrap()), NOTHING)
        .await;
    assert_eq!(
        api.get("admin/sessions?search=jo").await["sessions"][0]["session"],
        jo["sessions"][0]
    );
    api.ok(
        &format!("DELETE admin/sessions/{}", jo["sessions"][0]["sessionId"].as_str().unwrap()),
        NOTHING,
    )
    .await;
    assert!(!browser.is_signed_in().await);

    let temporary =
        api.ok("POST admin/users/jo/temporary-password", json!({ "expiresHours": 2 })).await;
    assert_eq!(
        browser.sign_in("/login", "jo", temporary["password"].as_str().unwrap()).await.path,
        "/login/new-password"
    );
    for action in ["reset-link", "reset-2fa", "logout", "disable", "enable"] {
        api.ok(&format!("POST admin/users/jo/{action}"), NOTHING).await;
    }
    api.ok("DELETE admin/users/jo", NOTHING).await;
    let events = api.get("admin/audit?user=jo&by=root&perPage=4").await;
    let kinds = Vec::from_iter(
        events["events"].as_array().unwrap().iter().map(|event| event["kind"].as_str().unwrap()),
    );
    assert_eq!(kinds, ["user_deleted", "reactivated", "deactivated", "reset_link_made"]);
}

#[tokio::test]
async fn mistakes_are_refused_with_their_cause() {
    let (_portal, mut api) =
        managed(Install::new().await.with_file("[apps.wiki]\nurl = 'https://wiki.test'")).await;
    for (route, body, error, says) in [
        ("POST admin/users", json!({ "username": "ALICE" }), (409, 1010), "taken"),
        (
            "POST admin/users",
            json!({ "username": "bob", "role": "ops" }),
            (400, 1001),
            "unknown field `role`",
        ),
        (
            "POST admin/users",
            json!({ "username": "bob", "apps": ["shop"] }),
            (404, 1009),
            "no app named",
        ),
        (
            "PATCH admin/users/root",
            json!({ "removeRoles": ["admin"] }),
            (403, 901),
            "last administrator",
        ),
        ("GET admin/users/a%00b", NOTHING, (404, 1009), "No account"),
        ("GET admin/users?perPage=501", NOTHING, (400, 1008), "1 to 500"),
        ("GET admin/users?roles=ops", NOTHING, (400, 1008), "no parameter `roles`"),
        ("DELETE admin/sessions?search=alice", NOTHING, (400, 1008), "no parameter `search`"),
        ("DELETE admin/sessions?user=", NOTHING, (400, 1008), "no parameter `user`"),
        ("DELETE admin/sessions", json!({ "user": "bob" }), (400, 1008), "no parameter `user`"),
        ("GET admin/users?role=a&role=b", NOTHING, (400, 1008), "`role` is given twice"),
        ("GET admin/audit?since=yesterday", NOTHING, (400, 1008), "must be a date"),
        (
            "POST admin/apps",
            json!({ "name": "shop", "url": "https://WIKI.test/shop" }),
            (409, 1010),
            "already at that address",
        ),
        ("PATCH admin/apps/wiki", json!({ "everyone": true }), (403, 901), "settings file"),
        ("POST admin/apps/wiki/secret", NOTHING, (403, 901), "settings file"),
        (
            "GET admin/apps/wiki/proxy-config?proxy=nginx&upstream=http://a;b",
            NOTHING,
            (400, 1008),
            "upstream",
        ),
        ("POST admin/invites", json!({ "apps": ["nothing"] }), (404, 1009), "no app named"),
    ] {
        let reply = api.send(route, body).await;
        assert!(failure(&reply) == error && reply.says(says), "{route}: {reply:?}");
    }
}

#[tokio::test]
async fn apps_invites_and_mail_are_managed_as_by_the_commands() {
    let (portal, mut api) =
        managed(Install::new().await.with("REGISTRATION__MODE", "invite")).await;
    let wiki = json!({ "name": "wiki", "url": "https://wiki.test", "everyone": true, "redirect_uris": ["https://wiki.test/cb"] });
    let secret = api.ok("POST admin/apps", wiki).await["client_secret"].take();
    let renewed = api.ok("POST admin/apps/wiki/secret", NOTHING).await["client_secret"].take();
    assert!(secret.is_string() && renewed.is_string() && secret != renewed);
    let changed = api
        .ok("PATCH admin/apps/WIKI", json!({ "rules": ["/admin roles=ops", "/admin/a public"] }))
        .await;
    assert_eq!(changed["warnings"], json!(["Rule 2 never applies, because rule 1 matches first"]));
    assert_eq!(api.get("admin/apps").await["apps"], portal.run("app list --json").json());
    assert_eq!(
        api.get("admin/apps/wiki/proxy-config?proxy=caddy&upstream=http://app:1").await["config"],
        portal
            .run(&format!(
                "proxy-config caddy wiki --upstream http://app:1 --portal http://{} --json",
                portal.address
            ))
            .json()["config"]
    );

    assert_eq!(
        api.get("admin/explain?user=alice&url=https://wiki.test/admin").await,
        portal.run("explain alice https://wiki.test/admin --json").json()
    );
    assert_eq!(
        portal.ok("explain alice https://wiki.test/admin"),
        "Refused\n  wiki is open to everyone.\n  A rule for this path does not allow the account's roles.\n  Rule 1: /admin roles=ops\n"
    );

    let invite = api.ok("POST admin/invites", json!({ "apps": ["wiki"] })).await["invite"].take();
    assert_eq!(
        (&api.get("admin/invites").await["invites"], &invite["invitedBy"]),
        (&json!([invite]), &json!("root"))
    );
    api.ok(&format!("DELETE admin/invites/{}", invite["id"].as_str().unwrap()), NOTHING).await;
    api.ok("DELETE admin/apps/wiki", NOTHING).await;
    assert_eq!(api.fails("GET admin/apps/wiki", NOTHING).await, (404, 1009));

    std::fs::write(portal.path("data/outbox"), "in the way").unwrap();
    api.ok("POST admin/mail/test", json!({ "email": "ops@example.org" })).await;
    eventually(async || api.get("admin/mail").await["mail"][0]["lastError"].as_str().map(drop))
        .await;

    let mut alice = portal.signed_in("alice").await;
    api.ok("DELETE admin/sessions", NOTHING).await;
    assert!(!alice.is_signed_in().await);
}
