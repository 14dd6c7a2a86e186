use crate::{client::*, portal::*};

#[tokio::test]
async fn posts_from_other_sites_and_from_sibling_subdomains_are_refused() {
    let portal =
        Install::empty().await.with("PUBLIC_URL", "http://login.example.org").serve_alice();
    for (name, value, allowed) in [
        ("sec-fetch-site", "cross-site", false),
        ("sec-fetch-site", "same-site", false),
        ("origin", "http://wiki.example.org", false),
        ("origin", "null", false),
        ("sec-fetch-site", "same-origin", true),
        ("origin", "http://login.example.org", true),
        ("user-agent", "curl/8", true),
    ] {
        let mut client = portal.client().with(name, value);
        let page = client.sign_in("/login", "alice", PASSWORD).await;
        assert_eq!(
            (page.status, client.is_signed_in().await),
            (if allowed { 200 } else { 403 }, allowed),
            "{name}: {value}"
        );
    }
}

#[tokio::test]
async fn every_page_is_locked_down_and_uncached() {
    let portal = Portal::new().await;
    let mut client = portal.signed_in("alice").await;
    for path in ["/login", "/account", "/2fa", "/nothing", "/reset-password?token=x"] {
        let reply = client.get(path).await;
        let policy = reply.header("content-security-policy");
        assert!(
            policy.starts_with("default-src 'none'") && policy.contains("frame-ancestors 'none'"),
            "{path}"
        );
        assert!(!policy.contains("'unsafe-"));
        let others = [
            "cache-control",
            "x-content-type-options",
            "referrer-policy",
            "strict-transport-security",
        ];
        assert_eq!(
            others.map(|name| reply.header(name)),
            ["no-store", "nosniff", "same-origin", ""],
            "{path}"
        );
    }
}

#[tokio::test]
async fn on_https_the_cookie_is_bound_to_the_host_and_hsts_is_sent() {
    let portal =
        Install::empty().await.with("PUBLIC_URL", "https://login.example.org").serve_alice();
    let mut client = portal.client();
    let form = client
        .get("/login")
        .await
        .form("sign-in", &[("username", "alice"), ("password", PASSWORD)]);
    let reply = client.post("sign-in", &form).await;
    let value = client.cookies.remove("__Host-portico").unwrap();
    assert_eq!(
        reply.header("set-cookie"),
        format!("__Host-portico={value}; HttpOnly; SameSite=Lax; Secure; Path=/; Max-Age=34560000")
    );
    assert_eq!(reply.header("strict-transport-security"), "max-age=31536000");
    client.cookies.insert("portico".into(), value);
    assert!(!client.is_signed_in().await);
}

#[tokio::test]
async fn anonymous_pages_write_no_row_and_set_no_cookie() {
    let portal = Portal::new().await;
    let before = portal.sandbox.dump().await;
    let mut client = portal.client();
    for path in [
        "/",
        "/login",
        "/accounts",
        "/forgot-password",
        "/reset-password?token=x",
        "/setup?token=x",
        "/account",
    ] {
        client.open(path).await;
        assert!(client.cookies.is_empty(), "{path}");
    }
    assert_eq!(portal.sandbox.dump().await, before);
}

#[tokio::test]
async fn a_request_with_a_stale_cookie_neither_deletes_nor_replaces_it() {
    let portal = Portal::new().await;
    let mut client = portal.signed_in("alice").await;
    let mut in_flight = client.clone();
    let page = client.get("/accounts").await;
    client.submit(&page, "switch-account", &[]).await;
    assert_ne!(client.cookies["portico"], in_flight.cookies["portico"]);

    let stale = in_flight.cookies["portico"].clone();
    assert!(in_flight.open("/account").await.path.starts_with("/login"));
    in_flight.submit(&page, "switch-account", &[]).await;
    in_flight.submit(&page, "sign-out-all", &[]).await;
    assert_eq!(in_flight.cookies["portico"], stale);
    assert!(client.is_signed_in().await);
}

#[tokio::test]
async fn odd_headers_do_no_harm() {
    let portal = Portal::new().await;
    let client = portal
        .client()
        .with("cookie", b"a=\xff; ; portico=%; portico_flash=\"; =")
        .with("user-agent", b"\xc3<script>");
    let mut client = client.with("x-forwarded-for", b"\xff, ,");
    assert_eq!(client.sign_in("/login", "alice", PASSWORD).await.path, "/");
    assert!(client.get("/account/sessions").await.says("127.0.0.1"));
}

#[tokio::test]
async fn a_forwarded_address_is_believed_only_from_a_trusted_proxy() {
    for (trusted, shown, warnings) in
        [("127.0.0.1", "192.0.2.14", 0), ("10.0.0.0/8", "127.0.0.1", 1)]
    {
        let portal = Install::empty().await.with("TRUSTED_PROXIES", trusted).serve_alice();
        let mut client = portal.client().with("x-forwarded-for", "198.51.100.1, 192.0.2.14");
        assert!(client.sign_in("/account/sessions", "alice", PASSWORD).await.says(shown));
        assert_eq!(portal.log().matches("add it to trusted_proxies").count(), warnings);
    }
}

#[tokio::test]
async fn the_log_holds_no_secret_even_at_its_most_detailed() {
    let portal = Install::empty().await.with("LOG__LEVEL", "debug").serve_alice();
    let mut client = portal.signed_in("alice").await;
    let mut secrets = client.enrol().await;
    portal.client().sign_in("/login", "typed\nin the wrong field", "a wrong password").await;
    for link in [portal.ok("user reset-link alice"), portal.setup_link.clone().unwrap()] {
        client.get(&format!("/{}", link.trim().rsplit_once('/').unwrap().1)).await;
        secrets.push(link.trim().split_once("token=").unwrap().1.into());
    }
    secrets.extend(
        [PASSWORD, "in the wrong field", "a wrong password", &client.cookies["portico"]]
            .map(str::to_owned),
    );
    let log = portal.log();
    assert!(log.contains("signed_in") && log.contains("/reset-password"));
    assert_eq!(secrets.iter().find(|secret| log.contains(*secret)), None);
}

#[tokio::test]
async fn assets_are_compressed_on_request_and_cached_for_good() {
    let portal = Portal::new().await;
    let page = portal.client().get("/login").await;
    let stylesheet = between(&page.body, "rel=\"stylesheet\" href=\"", "\"").next().unwrap();
    for (offered, used) in [("gzip, br", "br"), ("br;q=0, gzip", "gzip"), ("identity", "")] {
        let reply = portal.client().with("accept-encoding", offered).get(stylesheet).await;
        assert_eq!(
            (reply.header("content-encoding"), reply.says(".visually-hidden {")),
            (used, used.is_empty())
        );
        assert!(reply.header("cache-control").contains("immutable"));
    }
}
