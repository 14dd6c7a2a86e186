use crate::{client::*, portal::*};

#[tokio::test]
async fn the_whole_return_address_survives_a_wrong_password_and_the_second_factor() {
    let portal = Portal::new().await;
    let codes = portal.signed_in("alice").await.enrol().await;
    let (mut client, target) = (portal.client(), "/account/sessions?a=1&b=%26+x&c=%2F");
    let page = client.sign_in(target, "alice", "not the password").await;
    let page =
        client.submit(&page, "sign-in", &[("username", "alice"), ("password", PASSWORD)]).await;
    let page = client.submit(&page, "verify-code", &[("code", "not a code")]).await;
    assert_eq!(client.submit(&page, "verify-code", &[("code", &codes[0])]).await.path, target);
}

#[tokio::test]
async fn two_tabs_each_reach_their_own_target() {
    let portal = Portal::new().await;
    let mut client = portal.client();
    let tabs =
        [client.get("/login?rd=/account").await, client.get("/login?redirect=/account/2fa").await];
    for (tab, target) in tabs.iter().zip(["/account", "/account/2fa"]) {
        assert_eq!(
            client
                .submit(tab, "sign-in", &[("username", "alice"), ("password", PASSWORD)])
                .await
                .path,
            target
        );
    }
}

#[tokio::test]
async fn no_field_or_header_leads_off_the_portal() {
    let portal = Portal::new().await;
    let mut client = portal.client().with("referer", "https://evil.test/");
    let page = client.get("/login").await;
    for evil in [
        "//evil.test",
        "/\\evil.test",
        "https://evil.test/",
        "/.//evil.test",
        "/\r\nX: y",
        "http://localhost.evil.test/",
    ] {
        let with = |password| {
            [("username", "alice"), ("password", password), ("rd", evil), ("page", evil)]
        };
        assert_eq!(client.submit(&page, "sign-in", &with(PASSWORD)).await.path, "/", "{evil}");
        assert_eq!(client.submit(&page, "sign-in", &with("wrong")).await.path, "/", "{evil}");
        assert_eq!(
            client.open(&format!("/cookie-check?rd={}", encode(evil))).await.path,
            "/",
            "{evil}"
        );
    }
}

#[tokio::test]
async fn a_browser_that_drops_the_cookie_is_told_and_does_not_loop() {
    let portal = Portal::new().await;
    for password in [PASSWORD, "not the password"] {
        let form = portal
            .client()
            .get("/login")
            .await
            .form("sign-in", &[("username", "alice"), ("password", password)]);
        let reply = portal.client().post("sign-in", &form).await;
        let page = portal.client().follow(reply).await;
        assert!(page.status == 400 && page.says("Your browser dropped our cookie"), "{page:?}");
    }
}

#[tokio::test]
async fn an_https_portal_opened_over_plain_http_says_so() {
    let portal = Install::new().await.with("PUBLIC_URL", "https://login.example.org").serve_alice();
    let warning = "Signing in cannot work at this address";
    assert!(portal.client().get("/login").await.says(warning));
    assert!(
        portal
            .client()
            .with("host", "login.example.org")
            .with("x-forwarded-proto", "http")
            .get("/login")
            .await
            .says(warning)
    );
    for (name, value) in
        [("host", "login.example.org"), ("x-forwarded-proto", "https"), ("sec-fetch-site", "none")]
    {
        assert!(!portal.client().with(name, value).get("/login").await.says(warning), "{name}");
    }

    let page = portal
        .client()
        .with("origin", format!("http://{}", portal.address))
        .sign_in("/login", "alice", PASSWORD)
        .await;
    assert!(
        page.status == 400 && page.says("This portal is set up for https://login.example.org"),
        "{page:?}"
    );
    assert_eq!(portal.sandbox.count("sessions").await, 0);
}

#[tokio::test]
async fn signing_in_never_leads_to_a_form_or_back_to_itself() {
    let portal = Portal::new().await;
    for rd in ["/login", "/login?username=bob", "/forms/sign-out-all"] {
        let start = format!("/login?rd={}", encode(rd));
        assert_eq!(portal.client().sign_in(&start, "alice", PASSWORD).await.path, "/", "{rd}");
    }
}

#[tokio::test]
async fn a_final_slash_is_dropped_without_leaving_the_portal() {
    let portal = Portal::new().await;
    for (path, target) in [("/account/?a=1", "/account?a=1"), ("//evil.test/", "/")] {
        assert_eq!(portal.client().get(path).await.header("location"), target);
    }
}
