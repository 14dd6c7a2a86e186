//! Each page has a way on.

use serde_json::Value;

use crate::{client::*, portal::*};

fn secret_on(page: &Reply) -> &str {
    between(&page.body, "secret=", "&").next().unwrap()
}

#[tokio::test]
async fn going_back_during_enrolment_keeps_the_qr_code_for_that_browser_alone() {
    let portal = Portal::new().await;
    let (mut client, mut other) =
        (portal.signed_in("alice").await, portal.signed_in("alice").await);
    let scanned = client.fill("/account/2fa", "start-enrolment", &[]).await;
    let again = client.fill("/account/2fa", "start-enrolment", &[]).await;
    let elsewhere = other.fill("/account/2fa", "start-enrolment", &[]).await;
    assert!(secret_on(&scanned) == secret_on(&again) && secret_on(&again) != secret_on(&elsewhere));

    let portal = portal.kill().with_file("two_factor.required = true").serve();
    let mut client = portal.client();
    let scanned = client.sign_in("/login", "alice", PASSWORD).await;
    assert!(scanned.says("Back to sign in"));
    client.sign_in("/login", "alice", PASSWORD).await;
    let done = client.submit(&scanned, "enrol-at-sign-in", &[("code", &scanned.totp_code())]).await;
    assert!(done.says("Save your recovery codes"), "{done:?}");
    assert!(portal.client().sign_in("/login", "alice", PASSWORD).await.says("Back to sign in"));
}

#[tokio::test]
async fn mailed_links_lead_on_to_the_return_address() {
    let portal = Install::new().await.with("REGISTRATION__MODE", "open").serve();
    // As long as the request of an OpenID Connect app.
    let query = "a".repeat(500);
    let (mut client, rd) = (portal.client(), format!("?rd=%2Faccount%2Fsessions%3F{query}"));
    let link_in = async |subject| {
        let mail = portal.take_mail(subject).await;
        let line =
            mail.lines().find(|line| line.starts_with("http") && line.contains("token=")).unwrap();
        format!("/{}", line.splitn(4, '/').last().unwrap())
    };
    let typed = [("username", "bob"), ("email", "bob@example.org"), ("new_password", PASSWORD)];
    client.fill(&format!("/register{rd}"), "register", &typed).await;
    let page = client.fill(&link_in("Confirm your email").await, "confirm-address", &[]).await;
    assert_eq!(page.path, format!("/account/sessions?{query}"));

    client.fill(&format!("/forgot-password{rd}"), "request-reset", &[("username", "bob")]).await;
    let link = link_in("Reset your password").await;
    let page =
        client.fill(&link, "reset-password", &[("new_password", "wick harbour lentil")]).await;
    assert_eq!(page.path, format!("/login{rd}"));
}

#[tokio::test]
async fn the_device_page_keeps_a_mistyped_code_and_names_an_account_that_may_not() {
    let portal = Portal::new().await;
    let app = portal.run("app add tv --url https://tv.test --device-flow --public --json").json();
    let mut client = portal.signed_in("alice").await;
    let page = client.fill("/device", "enter-device-code", &[("user_code", "BBBB-BBBC")]).await;
    assert!(page.says("That code is wrong") && page.says("value=\"BBBB-BBBC\""), "{page:?}");

    let ask = |request: reqwest::RequestBuilder| {
        request.form(&[("client_id", app["client_id"].as_str())])
    };
    let started = portal.client().send(reqwest::Method::POST, "/oauth/device", ask).await;
    let started: Value = serde_json::from_str(&started.body).unwrap();
    let path = format!("/device?user_code={}", started["user_code"].as_str().unwrap());
    let page = client.get(&path).await;
    assert!(page.status == 403 && page.says("signed in as alice"), "{page:?}");
    assert!(page.says(&format!("/accounts?rd={}", encode(&path))));

    portal.ok("app set tv --everyone");
    let page = client.get(&path).await;
    for _ in 0..2 {
        assert!(client.submit(&page, "allow-device", &[]).await.says("Your device is connected"));
    }
}

#[tokio::test]
async fn logout_asks_first_and_a_new_portal_points_to_its_setup_link() {
    let portal = Install::new().await.serve();
    assert!(portal.client().open("/").await.says("open the setup link"));
    portal.add_user("alice");
    let page = portal.client().open("/logout").await;
    assert!(page.path == "/login" && !page.says("setup link"));

    let mut client = portal.signed_in("alice").await;
    let page = client.get("/logout").await;
    assert!(page.says("may stay signed in") && client.is_signed_in().await);
    assert!(client.submit(&page, "confirm-sign-out", &[]).await.says("You have signed out"));
    assert!(!client.is_signed_in().await);
}

#[tokio::test]
async fn a_page_that_promises_a_mail_says_so_if_there_is_no_mail_server() {
    let ask = async |portal: Portal| {
        let typed = [("username", "nobody")];
        portal
            .client()
            .fill("/forgot-password", "request-reset", &typed)
            .await
            .says("no mail server")
    };
    assert!(ask(Install::new().await.serve()).await);
    let mail = "[mail]\nsmtp_url = 'smtp://127.0.0.1:1'\nfrom = 'portico@example.org'";
    assert!(!ask(Install::new().await.with_file(mail).serve()).await);
}
