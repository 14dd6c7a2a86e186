//! A page acts on what it showed, and says what will follow.

use serde_json::json;

use crate::{client::*, json::*, portal::*};

const NEW: &str = "wick harbour lentil";

#[tokio::test]
async fn a_step_in_one_tab_does_not_act_on_the_sign_in_of_another() {
    let portal = Install::new().await.serve();
    let (mut client, mut tabs) = (portal.client(), Vec::new());
    for name in ["tina", "tom"] {
        portal.add_user(name);
        let temporary = portal.ok(&format!("user temporary-password {name}"));
        tabs.push(client.sign_in("/login", name, temporary.trim()).await);
    }
    let page = client.submit(&tabs[0], "choose-new-password", &[("new_password", NEW)]).await;
    assert!(page.says("that page was out of date"), "{page:?}");
    for name in ["tina", "tom"] {
        assert_eq!(portal.client().sign_in("/login", name, NEW).await.path, "/login");
    }
    assert_eq!(
        client.submit(&tabs[1], "choose-new-password", &[("new_password", NEW)]).await.path,
        "/"
    );
}

#[tokio::test]
async fn a_stale_tab_gives_no_code_and_gets_no_passkey_challenge_for_another_account() {
    let portal = Portal::new().await;
    portal.add_user("bob");
    portal.signed_in("alice").await.enrol().await;
    let codes = portal.signed_in("bob").await.enrol().await;
    let mut client = portal.client();
    let hers = client.sign_in("/login", "alice", PASSWORD).await;
    let his = client.sign_in("/login", "bob", PASSWORD).await;
    assert!(client.submit(&hers, "verify-code", &[("code", &codes[0])]).await.says("out of date"));
    let pending = &hers.form("verify-code", &[])["pending"];
    let wish = json!({ "purpose": "second-factor", "shownTo": pending });
    assert!(
        Api(client.clone(), "/api").send("POST passkeys/challenge", wish).await.says("out of date")
    );

    client.submit(&his, "verify-code", &[("code", &codes[0])]).await;
    let session = client.get("/account/passkeys/new").await.form("sign-out", &[]).remove("session");
    let wish = json!({ "purpose": "add", "shownTo": session });
    Api(client.clone(), "/api").ok("POST passkeys/challenge", wish.clone()).await;
    portal.add_user("carol");
    client.sign_in("/login", "carol", PASSWORD).await;
    assert_eq!(Api(client, "/api").fails("POST passkeys/challenge", wish).await, (400, 1008));
}

#[tokio::test]
async fn signing_out_in_an_old_tab_ends_the_accounts_newer_session() {
    let portal = Portal::new().await;
    let mut client = portal.signed_in("alice").await;
    let tab = client.get("/").await;
    client.sign_in("/login", "alice", PASSWORD).await;
    assert!(client.submit(&tab, "sign-out", &[]).await.says("You have signed out"));
    assert_eq!(portal.sandbox.count("sessions").await, 0);
}

#[tokio::test]
async fn signing_in_again_to_reauthenticate_accepts_only_the_account_that_asked() {
    let portal = Portal::new().await;
    portal.add_user("bob");
    let mut client = portal.signed_in("alice").await;
    let alice = "SELECT id FROM users WHERE username = 'alice'";
    portal.sandbox.execute(&format!("DELETE FROM passwords WHERE user_id IN ({alice})")).await;
    portal.sandbox.execute("UPDATE sessions SET confirmed_at = 0").await;
    let asked = client.open("/account/data").await;
    let as_user = |name| [("username", name), ("password", PASSWORD)];
    let page = client.submit(&asked, "sign-in", &as_user("bob")).await;
    assert!(page.status == 403 && page.says("not the account that was asked"), "{page:?}");
    portal.ok("user set-password alice --password-stdin");
    assert_eq!(client.submit(&asked, "sign-in", &as_user("alice")).await.path, "/account/data");
}

#[tokio::test]
async fn a_password_change_that_needs_the_code_is_not_shown_as_made() {
    let portal = Portal::new().await;
    let mut client = portal.signed_in("alice").await;
    let form = client.get("/account/password").await;
    let codes = portal.signed_in("alice").await.enrol().await;
    assert!(client.open("/account/password").await.path.starts_with("/2fa/confirm"));
    let page = client
        .submit(&form, "change-password", &[("password", PASSWORD), ("new_password", NEW)])
        .await;
    assert!(page.says("Nothing was changed yet"));
    let page = client.submit(&page, "step-up", &[("code", &codes[0])]).await;
    assert_eq!(page.path, "/account/password");
    assert!(page.says("Your change was not saved") && !page.says("notice success"), "{page:?}");
}

#[tokio::test]
async fn pages_say_that_an_account_is_pushed_out_that_codes_are_voided_and_that_trust_stays() {
    let portal = Install::new()
        .await
        .with_file("session.max_per_browser = 2\ntwo_factor.email = true")
        .serve_alice();
    portal.add_user("bob");
    let mut client = portal.signed_in("bob").await;
    assert!(!client.get("/login").await.says("one more signs out"));
    client.sign_in("/login", "alice", PASSWORD).await;
    assert!(client.get("/login").await.says("one more signs out <strong><bdi>bob"));

    client.fill("/account/2fa", "turn-on-email-codes", &[]).await;
    let mut trusted = portal.client();
    let page = trusted.sign_in("/login", "alice", PASSWORD).await;
    let mail = portal.take_mail("The code for").await;
    let code = between(&mail, "account alice is ", "\n").next().unwrap().trim();
    trusted.submit(&page, "verify-code", &[("code", code), ("trust", "on")]).await;
    assert!(trusted.fill("/account/2fa", "start-enrolment", &[]).await.says("will stop working"));

    assert!(client.get("/account/sessions").await.says("Trusted browsers will still skip"));
    assert!(
        client.fill("/account/sessions", "end-other-sessions", &[]).await.says("still trusted")
    );
}
