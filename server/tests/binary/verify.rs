use reqwest::Method;

use crate::{client::*, portal::*, proxy::*};

const ALICE: [(&str, &str); 2] = [("username", "alice"), ("password", PASSWORD)];

fn identity(reply: &Reply) -> [String; 5] {
    let header = |name| {
        String::from_utf8(reply.headers[format!("remote-{name}")].as_bytes().into()).unwrap()
    };
    ["user", "groups", "name", "email", "impersonator"].map(header)
}

#[tokio::test]
async fn both_endpoints_lead_through_sign_in_to_the_whole_first_url() {
    let portal = Portal::with_wiki().await;
    portal.ok("user set alice --name Zoë山田 --add-role ops");
    let long = format!("{WIKI}/find?q={}", "(a:b,c)/".repeat(800));
    for (nginx, url) in [(false, "https://wiki.test/a%20b/?c=1&d=%26+e&rd=%2F"), (true, &long)] {
        let (mut browser, mut app) = (portal.client(), portal.at_app(nginx));
        let first = app.ask("GET", url).await;
        assert_eq!(first.status, if nginx { 401 } else { 302 });
        assert!(
            first.header("location").starts_with("http://login.test/login?rd=")
                && first.header("location").len() < 8000
        );

        let page = app.open(&mut browser, url).await;
        assert!(
            page.says("to continue to <strong><bdi>wiki")
                && !page.header("content-security-policy").contains("form-action")
        );
        let page = app
            .submit(&mut browser, &page, "sign-in", &[("username", "alice"), ("password", "wrong")])
            .await;
        let reply = app.submit(&mut browser, &page, "sign-in", &ALICE).await;
        assert_eq!((reply.status, reply.path.as_str()), (200, url));
        assert_eq!(identity(&reply), ["alice", "ops,user", "Zoë山田", "alice@example.org", ""]);
        assert_eq!(app.client.cookies.len(), 2, "the state cookie was not reused");
    }
}

#[tokio::test]
async fn cookies_on_an_apps_host_have_the_portals_attributes_and_are_useless_elsewhere() {
    let portal = Portal::with_wiki().await;
    portal.ok("app add shop --url https://shop.test --everyone");
    let (mut browser, mut app) = (portal.signed_in("alice").await, portal.at_app(false));
    let start = app.ask("POST", "https://wiki.test/").await;
    let back =
        browser.get(start.header("location").strip_prefix("http://login.test").unwrap()).await;
    let done = app.ask("GET", back.header("location")).await;
    assert_eq!((start.status, done.status), (303, 302));
    for line in [start.header("set-cookie"), done.header("set-cookie")] {
        assert!(
            line.starts_with("__Host-portico_")
                && line.contains("; HttpOnly; SameSite=Lax; Secure; Path=/; Max-Age="),
            "{line}"
        );
    }

    let value = between(done.header("set-cookie"), "=", ";").next().unwrap();
    let mut thief = portal.at_app(false);
    thief.open(&mut browser, "https://shop.test/").await;
    thief.client.cookies.insert("portico".into(), String::new());
    thief.client.cookies.values_mut().for_each(|held| *held = value.into());
    assert_eq!(thief.ask("GET", "https://shop.test/").await.status, 302);
    assert!(!thief.client.is_signed_in().await);
    thief.client.cookies = browser.cookies;
    assert_eq!(thief.status("GET", "/").await, 302);
}

#[tokio::test]
async fn tabs_that_start_before_any_has_a_cookie_all_arrive() {
    let portal = Portal::with_wiki().await;
    let (mut browser, mut app) = (portal.signed_in("alice").await, portal.at_app(false));
    let mut starts = Vec::new();
    for tab in 0..10 {
        let mut alone = portal.at_app(false);
        starts.push(alone.ask("GET", &format!("{WIKI}/{tab}")).await);
        app.client.cookies.extend(alone.client.cookies);
    }
    for start in starts {
        let reply = app.clone().open(&mut browser, start.header("location")).await;
        assert_eq!((reply.status, reply.path), (200, start.path));
    }
    assert_eq!(portal.sandbox.count("handshakes").await, 10);
}

#[tokio::test]
async fn a_browser_that_drops_the_apps_cookies_is_told_after_one_more_try() {
    let portal = Portal::with_wiki().await;
    let mut browser = portal.signed_in("alice").await;
    let mut reply = portal.at_app(false).ask("GET", "https://wiki.test/a").await;
    for _ in 0..2 {
        let back =
            browser.get(reply.header("location").strip_prefix("http://login.test").unwrap()).await;
        reply = portal.at_app(false).ask("GET", back.header("location")).await;
    }
    assert!(
        reply.status == 403
            && reply.says("Allow cookies for https://wiki.test")
            && reply.says("href=\"https://wiki.test/a\""),
        "{reply:?}"
    );
}

#[tokio::test]
async fn only_a_navigation_is_redirected() {
    let portal = Portal::with_wiki().await;
    for nginx in [false, true] {
        let app = portal.at_app(nginx);
        for (name, value, path, json) in [
            ("sec-fetch-mode", "cors", "/", false),
            ("sec-fetch-mode", "websocket", "/.portico/callback?code=x", false),
            ("accept", "*/*", "/", false),
            ("accept", "*/*", "/api/pages", true),
            ("accept", "application/json", "/", true),
        ] {
            let reply = app.with(name, value).ask("GET", &format!("{WIKI}{path}")).await;
            assert_eq!(
                (reply.status, reply.header("location"), reply.header("set-cookie")),
                (401, "", ""),
                "{value}"
            );
            assert_eq!(reply.says("\"errorCode\":803"), json, "{value} {path}");
        }
        let reply = app
            .with("sec-fetch-mode", "navigate")
            .with("accept", "*/*")
            .ask("GET", "https://WIKI.test:443/api/x")
            .await;
        assert!(reply.header("location").contains(&encode("https://wiki.test/api/x")));
    }
}

#[tokio::test]
async fn missing_doubled_or_foreign_forwarded_headers_get_400_and_an_unknown_host_403() {
    let portal = Portal::with_wiki().await;
    let (_, app) = portal.in_wiki("alice").await;
    for (name, value) in [
        ("x-forwarded-host", "wiki.test"),
        ("x-forwarded-uri", "/"),
        ("x-forwarded-method", "GET"),
        ("x-forwarded-proto", "https"),
    ] {
        let send = |request: reqwest::RequestBuilder| {
            let all = [
                ("x-forwarded-host", "wiki.test"),
                ("x-forwarded-uri", "/"),
                ("x-forwarded-method", "GET"),
                ("x-forwarded-proto", "https"),
                (name, value),
            ];
            all.into_iter().fold(request, |request, (name, value)| request.header(name, value))
        };
        let reply = app.client.clone().send(Method::GET, "/api/authz/forward-auth", send).await;
        assert!(reply.status == 400 && reply.says(&format!("{name} was sent twice")), "{reply:?}");
        assert_eq!(
            app.client.clone().send(Method::GET, "/api/authz/auth-request", send).await.status,
            400
        );
    }
    let mut only_nginx = app
        .client
        .clone()
        .with("x-original-url", "https://wiki.test/")
        .with("x-original-method", "GET");
    assert_eq!(only_nginx.get("/api/authz/forward-auth").await.status, 400);
    assert_eq!(only_nginx.get("/api/authz/auth-request").await.status, 200);
    for (url, status) in [
        ("https://wiki.test@evil.test/", 400),
        ("gopher://wiki.test/", 400),
        ("http://wiki.test/", 403),
        ("https://wiki.test:8443/", 403),
        ("https://other.test/", 403),
    ] {
        assert_eq!(app.clone().ask("GET", url).await.status, status, "{url}");
    }
    assert_eq!(
        portal.client().with("portico-refusal", "forged").get("/api/authz/refusal").await.status,
        403
    );
}

#[tokio::test]
async fn what_a_client_sends_is_neither_believed_nor_fatal() {
    let portal = Portal::with_wiki().await;
    portal.run_args(&["app", "set", "wiki", "--rule", "/open public"]);
    let (_, app) = portal.in_wiki("alice").await;
    let odd = |app: &AtApp| {
        app.with("remote-user", "root")
            .with("cookie", b"a=\xff\xfe; ;=; \"b; portico_app_=x")
            .with("x-forwarded-for", b"\xff,")
    };
    assert_eq!(identity(&odd(&app).ask("GET", "https://wiki.test/é").await)[0], "alice");
    assert_eq!(odd(&portal.at_app(false)).status("GET", "/").await, 302);
    assert_eq!(
        identity(&odd(&portal.at_app(false)).ask("GET", "https://wiki.test/open").await),
        [""; 5]
    );
    for path in ["/open/../admin", "/open/%2e%2e/admin", "//open/../admin"] {
        assert_eq!(portal.at_app(true).status("GET", path).await, 403, "{path}");
    }
    assert_eq!(portal.at_app(true).status("GET", "//open").await, 401);
}

#[tokio::test]
async fn a_bad_token_of_ours_is_refused_and_any_other_authorization_is_ignored() {
    let portal = Portal::with_wiki().await;
    let (_, app) = portal.in_wiki("alice").await;
    let token = portal.ok("token add alice");
    let mut script = portal
        .at_app(false)
        .with("accept", "application/json")
        .with("authorization", format!("bearer {}", token.trim()));
    assert_eq!(script.status("GET", "/").await, 200);
    assert!(script.ask("POST", "https://wiki.test/").await.says("\"errorCode\":1007"));
    assert_eq!(app.with("authorization", "Bearer portico_wrong").status("GET", "/").await, 401);
    for foreign in [&b"Bearer the-apps-own"[..], b"Basic YWxpY2U6d3Jvbmc=", b"Basic !", b"\xff"] {
        assert_eq!(app.with("authorization", foreign).status("GET", "/").await, 200);
        assert_eq!(
            portal.at_app(false).with("authorization", foreign).status("GET", "/").await,
            302
        );
    }
    assert_eq!(portal.sandbox.count("failure_counts WHERE failures > 0").await, 0);
}

#[tokio::test]
async fn basic_and_preflights_pass_only_where_the_app_allows_them() {
    let portal = Portal::with_wiki().await;
    portal.ok("user add ci --service --password-stdin");
    let program = portal.at_app(false).with("accept", "*/*");
    // ci and its password.
    let mut basic = program.with("authorization", "Basic Y2k6cGx1bSBvcmJpdCBjYW55b24=");
    let mut preflight =
        program.with("origin", "https://shop.test").with("access-control-request-method", "PUT");
    assert_eq!(
        (basic.status("GET", "/").await, preflight.status("OPTIONS", "/").await),
        (401, 401)
    );
    assert_eq!(
        program.clone().ask("GET", "https://wiki.test/").await.header("www-authenticate"),
        ""
    );

    portal.ok("app set wiki --proof cookie,basic --cors-preflight");
    eventually(async || (basic.status("GET", "/").await == 200).then_some(())).await;
    let statuses = [
        preflight.status("OPTIONS", "/").await,
        preflight.status("PUT", "/").await,
        program.clone().status("OPTIONS", "/").await,
    ];
    assert_eq!(statuses, [200, 401, 401]);
    assert!(
        program
            .clone()
            .ask("GET", "https://wiki.test/")
            .await
            .header("www-authenticate")
            .starts_with("Basic realm=")
    );
}

#[tokio::test]
async fn a_command_closes_an_app_to_a_running_server_and_the_page_offers_to_switch() {
    let portal = Portal::with_wiki().await;
    let (mut browser, mut app) = portal.in_wiki("alice").await;
    portal.ok("app set wiki --no-everyone");
    eventually(async || (app.status("GET", "/").await == 403).then_some(())).await;

    let switch = format!("/accounts?rd={}\"", encode("https://wiki.test/a?b"));
    let at_app = app.ask("GET", "https://wiki.test/a?b").await;
    assert!(
        at_app.says(&format!("href=\"http://login.test{switch}"))
            && at_app.says("href=\"http://login.test/assets/"),
        "{at_app:?}"
    );
    let at_portal = portal.at_app(false).open(&mut browser, "https://wiki.test/a?b").await;
    for page in [at_app, at_portal] {
        assert!(
            page.status == 403 && page.says("You are signed in as alice") && page.says(&switch),
            "{page:?}"
        );
    }
    assert!(
        app.with("user-agent", "curl/8")
            .ask("GET", "https://wiki.test/")
            .await
            .says("\"errorCode\":605")
    );
}

#[tokio::test]
async fn half_a_sign_in_gets_no_code_and_the_handshake_survives_the_second_factor() {
    let portal = Portal::with_wiki().await;
    let codes = portal.signed_in("alice").await.enrol().await;
    let (mut browser, mut app) = (portal.client(), portal.at_app(false));
    let page = app.open(&mut browser, "https://wiki.test/a").await;
    let page = app.submit(&mut browser, &page, "sign-in", &ALICE).await;
    assert!(app.open(&mut browser, "https://wiki.test/a").await.path.starts_with("/login?"));
    assert_eq!(portal.sandbox.count("handshakes").await, 0);
    let reply = app.submit(&mut browser, &page, "verify-code", &[("code", &codes[0])]).await;
    assert_eq!((reply.status, reply.path.as_str()), (200, "https://wiki.test/a"));
}

#[tokio::test]
async fn an_app_cookie_of_an_older_session_does_not_loop_at_a_second_factor_path() {
    let portal = Portal::with_wiki().await;
    portal.run_args(&["app", "set", "wiki", "--rule", "/pay second-factor"]);
    let (_lost, mut app) = portal.in_wiki("alice").await;
    let mut browser = portal.signed_in("alice").await;
    browser.enrol().await;
    assert_eq!(app.open(&mut browser, "https://wiki.test/pay").await.status, 200);
}
