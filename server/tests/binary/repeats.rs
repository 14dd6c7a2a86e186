//! A second click, a lost reply, and a caller that hangs up.

use std::io::Write;

use crate::{client::*, portal::*};

/// The browser drops the first reply. Returns the page that the second leads to.
async fn click_twice(
    client: &mut Client,
    page: &Reply,
    action: &str,
    typed: &[(&str, &str)],
) -> Reply {
    let (form, mut dropped) = (page.form(action, typed), client.clone());
    let (first, second) = tokio::join!(dropped.post(action, &form), client.post(action, &form));
    assert_eq!(first.header("location"), second.header("location"), "{action}");
    assert_eq!(dropped.cookies, client.cookies, "{action}");
    client.follow(second).await
}

#[tokio::test]
async fn a_double_click_signs_in_once_and_keeps_the_other_accounts() {
    let portal = Portal::new().await;
    portal.add_user("bob");
    let mut client = portal.signed_in("alice").await;
    let page = client.get("/login").await;
    click_twice(&mut client, &page, "sign-in", &[("username", "bob"), ("password", PASSWORD)])
        .await;
    assert_eq!(portal.sandbox.count("sessions").await, 2);

    let page = client.get("/accounts").await;
    client.clone().post("switch-account", &page.form("switch-account", &[])).await;
    let page = client.get("/accounts").await;
    assert!(page.says("Sign out alice") && page.says("Sign out bob"), "{page:?}");
}

#[tokio::test]
async fn a_double_click_shows_the_recovery_codes_and_makes_one_token() {
    let portal = Portal::new().await;
    portal.ok("app add wiki --url https://wiki.test --everyone");
    let mut client = portal.signed_in("alice").await;
    let page = client.fill("/account/2fa", "start-enrolment", &[]).await;
    let page =
        click_twice(&mut client, &page, "finish-enrolment", &[("code", &page.totp_code())]).await;
    assert_eq!(between(&page.body, "<li><code>", "</code>").count(), 10);

    let typed = [("name", "ci"), ("scope", "write"), ("days", "30"), ("tick-wiki", "on")];
    for made in 1..=2 {
        let page = client.get("/account/tokens/new").await;
        click_twice(&mut client, &page, "make-token", &typed).await;
        assert_eq!(portal.sandbox.count("api_tokens").await, made);
    }
}

#[tokio::test]
async fn a_repeat_is_answered_after_the_first_reply_arrived_but_not_after_a_revocation() {
    let portal = Portal::new().await;
    portal.add_user("bob");
    let codes = portal.signed_in("alice").await.enrol().await;
    let mut client = portal.signed_in("bob").await;
    let page = client.sign_in("/login", "alice", PASSWORD).await;
    for _ in 0..2 {
        assert_eq!(client.submit(&page, "verify-code", &[("code", &codes[0])]).await.path, "/");
    }
    portal.ok("user reset-2fa alice");
    let reply = client.post("verify-code", &page.form("verify-code", &[("code", &codes[0])])).await;
    assert_eq!(reply.header("location"), "/login");
}

#[tokio::test]
async fn a_spent_link_reports_success_to_the_same_browser_alone() {
    let portal = Install::new().await.with("REGISTRATION__MODE", "open").serve();
    let (mut client, mut other) = (portal.client(), portal.client());
    let page = client.get("/register").await;
    let typed = [("username", "bob"), ("email", "bob@example.org"), ("new_password", PASSWORD)];
    assert!(
        click_twice(&mut client, &page, "register", &typed).await.says("Your account is ready")
    );

    let link = format!("/confirm-email?token={}", portal.mailed_token("Confirm your").await);
    let page = client.get(&link).await;
    assert!(click_twice(&mut client, &page, "confirm-address", &[]).await.says("is confirmed"));

    let link = format!("/reset-password?token={}", token_in(&portal.ok("user reset-link bob")));
    let mut client = portal.client();
    let (page, _) = (client.get(&link).await, other.get(&link).await);
    let typed = [("new_password", "wick harbour lentil")];
    assert!(click_twice(&mut client, &page, "reset-password", &typed).await.says("is changed"));
    for mut stranger in [other, portal.client()] {
        assert_eq!(stranger.submit(&page, "reset-password", &typed).await.status, 410);
    }
    let retyped = [("new_password", "another long one")];
    assert_eq!(client.submit(&page, "reset-password", &retyped).await.status, 410);
}

#[tokio::test]
async fn a_change_is_finished_although_its_caller_hangs_up() {
    let token = "a".repeat(40);
    let portal = Install::new().await.with("ADMIN_TOKEN", &token).serve_alice();
    portal.signed_in("alice").await;
    let held = portal.sandbox.hold("UPDATE users SET epoch = epoch").await;
    let mut caller = std::net::TcpStream::connect(&portal.address).unwrap();
    let head = format!(
        "DELETE /api/admin/sessions HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer {token}\r\n\r\n"
    );
    caller.write_all(head.as_bytes()).unwrap();
    // Each round trip gives the server time to notice what came before it.
    portal.client().get("/login").await;
    drop(caller);
    portal.client().get("/login").await;
    drop(held);
    eventually(async || (portal.sandbox.count("sessions").await == 0).then_some(())).await;
}

#[tokio::test]
async fn a_copy_of_the_old_cookie_cannot_fetch_the_answer_with_the_new_one() {
    let portal = Portal::new().await;
    let mut client = portal.signed_in("alice").await;
    let mut thief = client.clone();
    let (own_page, page) = (thief.get("/accounts").await, client.get("/accounts").await);
    let mut form = page.form("switch-account", &[]);
    for _ in 0..2 {
        thief.cookies = client.cookies.clone();
        let reply = client.post("switch-account", &form).await;
        client.follow(reply).await;
        thief.cookies.insert("portico_visitor".into(), thief.cookies["portico"].clone());
        form.remove("view");
        for guess in [&form, &own_page.form("switch-account", &[])] {
            thief.post("switch-account", guess).await;
            assert!(!thief.is_signed_in().await);
        }
    }
}
