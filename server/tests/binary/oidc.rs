//! What is particular to HTTP and the command line in OpenID Connect. The rules are tested in `auth`.

use reqwest::Method;
use serde_json::{Value, json};

use crate::{client::*, json::*, portal::*};

const SECRET: &str = "a secret of thirty-two characters";

fn body(reply: &Reply) -> Value {
    serde_json::from_str(&reply.body).unwrap()
}

async fn with_declared_client() -> Portal {
    let install = Install::new().await.with_file(
        "public_url = 'http://login.test'\n[apps.wiki]\nurl = 'https://wiki.test'\neveryone = true\nclient_secret_file = 'secret'\n\
         redirect_uris = ['https://wiki.test/cb?a=1']\nclient_credentials = true",
    );
    std::fs::write(install.path("secret"), format!("{SECRET}\n")).unwrap();
    install.serve_alice()
}

#[tokio::test]
async fn every_advertised_endpoint_answers_and_browsers_elsewhere_may_call_those_for_programs() {
    let portal = with_declared_client().await;
    let mut spa =
        portal.client().with("origin", "https://spa.test").with("sec-fetch-site", "cross-site");
    let discovery = spa.get("/.well-known/openid-configuration").await;
    assert_eq!(spa.get("/.well-known/oauth-authorization-server").await.body, discovery.body);
    let path = |name: &str| {
        body(&discovery)[name]
            .as_str()
            .unwrap()
            .strip_prefix("http://login.test")
            .unwrap()
            .to_owned()
    };
    let keys = spa.get(&path("jwks_uri")).await;
    assert!(body(&keys)["keys"].as_array().unwrap().len() == 2 && !keys.says("\"d\""));
    for name in ["token", "userinfo", "revocation", "introspection", "device_authorization"] {
        let path = path(&format!("{name}_endpoint"));
        let preflight = spa
            .send(Method::OPTIONS, &path, |request| {
                request.header("access-control-request-method", "POST")
            })
            .await;
        let reply = spa.send(Method::POST, &path, |request| request).await;
        assert!(
            preflight.status == 200
                && preflight.header("access-control-allow-headers").contains("authorization"),
            "{name}"
        );
        assert_eq!(
            (
                reply.status,
                reply.header("access-control-allow-origin"),
                reply.header("cache-control")
            ),
            (401, "*", "no-store"),
            "{name}"
        );
        assert!(body(&reply)["error"].is_string() && !reply.header("www-authenticate").is_empty());
    }
    for name in ["authorization_endpoint", "end_session_endpoint"] {
        let reply =
            spa.send(Method::POST, &path(name), |request| request.body("state=a%20b&x=%0d")).await;
        assert_eq!(
            (reply.status, reply.header("location")),
            (303, &*format!("{}?state=a+b&x=%0D", path(name)))
        );
        assert_eq!(spa.get(&path(name)).await.header("access-control-allow-origin"), "");
    }
}

#[tokio::test]
async fn a_declared_client_signs_in_and_its_token_opens_its_door() {
    let portal = with_declared_client().await;
    let (mut browser, mut app) = (portal.client(), portal.client());
    let request = format!(
        "/oauth/authorize?response_type=code&client_id=wiki&scope=openid&redirect_uri={}",
        encode("https://wiki.test/cb?a=1")
    );
    let refused = browser.get(&request.replace("wiki.test", "evil.test")).await;
    assert!(
        refused.status == 400
            && refused.says("not registered")
            && portal.log().contains("evil.test")
    );
    let page = browser.open(&request).await;
    assert!(page.says("to continue to <strong><bdi>wiki"));
    let mut reply = browser
        .post("sign-in", &page.form("sign-in", &[("username", "alice"), ("password", PASSWORD)]))
        .await;
    while reply.header("location").starts_with('/') {
        reply = browser.get(reply.header("location")).await;
    }
    let code =
        between(reply.header("location"), "https://wiki.test/cb?a=1&code=", "&").next().unwrap();
    let form = [
        ("grant_type", "authorization_code"),
        ("code", code),
        ("redirect_uri", "https://wiki.test/cb?a=1"),
    ];
    let tokens = body(
        &app.send(Method::POST, "/oauth/token", |request| {
            request.basic_auth("wiki", Some(SECRET)).form(&form)
        })
        .await,
    );
    let token = tokens["access_token"].as_str().unwrap();
    assert!(
        app.send(Method::POST, "/oauth/userinfo", |request| request
            .form(&[("access_token", token)]))
            .await
            .says("\"sub\"")
    );

    let own = Api(browser, "/api").ok("POST jwt", json!({ "app": "wiki" })).await;
    for (header, value) in [
        ("authorization", format!("Bearer {token}")),
        ("cookie", format!("portico_jwt={}; portico_jwt=stale", own["token"].as_str().unwrap())),
    ] {
        assert_eq!(
            portal
                .at_app(true)
                .with(header, value)
                .ask("GET", "https://wiki.test/")
                .await
                .header("remote-user"),
            "alice"
        );
    }
    assert_eq!(
        Api::authorized(&portal, &format!("Bearer {token}"))
            .fails("POST jwt", json!({ "app": "wiki" }))
            .await
            .0,
        401
    );
    assert!([code, token, SECRET].iter().all(|secret| !portal.log().contains(secret)));
}

#[tokio::test]
async fn commands_show_a_secret_once_and_refuse_what_cannot_work() {
    let portal = Portal::new().await;
    let added = portal.run("app add job --url https://job.test --client-credentials --json").json();
    let status = async |secret: &Value| {
        let form = [
            ("grant_type", "client_credentials"),
            ("client_id", added["client_id"].as_str().unwrap()),
            ("client_secret", secret.as_str().unwrap()),
        ];
        portal
            .client()
            .send(Method::POST, "/oauth/token", |request| request.form(&form))
            .await
            .status
    };
    assert_eq!(status(&added["client_secret"]).await, 200);
    let renewed = portal.run("app renew-secret job --json").json();
    eventually(async || {
        ([status(&added["client_secret"]).await, status(&renewed["client_secret"]).await]
            == [401, 200])
        .then_some(())
    })
    .await;
    assert!(!portal.ok("app list --json").contains("secret"));
    portal.ok("keys rotate");
    eventually(async || {
        (body(&portal.client().get("/oauth/jwks").await)["keys"].as_array().unwrap().len() == 4)
            .then_some(())
    })
    .await;

    assert!(
        portal
            .ok("app add spa --url https://spa.test --public --redirect-uri https://spa.test/cb")
            .contains("Client secret:  none")
    );
    for (flags, expected) in [
        ("--client-credentials", "A public app has no secret"),
        ("--redirect-uri /cb", "A redirect URI is"),
        ("--field email", "not a custom field"),
    ] {
        assert!(portal.fails(&format!("app set spa {flags}")).contains(expected), "{flags}");
    }
    assert!(portal.ok("app set spa --no-oidc --device-flow").contains("Client secret"));
    let listed = &portal.run("app list --json").json()[1];
    assert!(
        listed["redirect_uris"] == json!([])
            && listed["device_flow"] == true
            && listed["public"] == false
    );
    let keeps = |flags: &str| {
        portal.run(&format!("app set spa {flags}")).stderr.contains("It keeps the client secret")
    };
    assert_eq!(["--no-oidc", "--device-flow", "--consent"].map(keeps), [false, true, false]);
}

#[tokio::test]
async fn attempts_at_a_provider_do_not_pile_up_in_cookies() {
    let urls = ["authorize", "token", "userinfo"]
        .map(|name| format!("{name}_url = 'http://127.0.0.1/{name}'"))
        .join("\n");
    let portal = Install::new()
        .await
        .with_file(&format!("[providers.corp]\nclient_id = 'a'\n{urls}"))
        .serve();
    let mut browser = portal.client();
    for _ in 0..5 {
        assert_eq!(
            browser.get(&format!("/api/corp/login?rd=/{}", "a".repeat(2300))).await.status,
            303
        );
    }
    assert_eq!(browser.cookies.len(), 1);
}
