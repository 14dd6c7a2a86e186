//! Who may open each page and send each form.

use crate::{client::*, portal::*};

const PRIVATE_PAGES: &[&str] = &[
    "/",
    "/2fa/confirm",
    "/account",
    "/account/password",
    "/account/2fa",
    "/account/2fa/setup",
    "/account/2fa/off",
    "/account/sessions",
    "/account/tokens",
    "/account/tokens/new",
    "/confirm",
];

const PRIVATE_FORMS: &[&str] = &[
    "step-up",
    "change-name",
    "change-password",
    "confirm",
    "end-other-sessions",
    "end-session",
    "finish-enrolment",
    "make-token",
    "renew-recovery-codes",
    "revoke-token",
    "revoke-trust",
    "start-enrolment",
    "turn-off-two-factor",
];

/// Their authority is the browser's cookie, and they act only on what is on that browser.
const BROWSER_FORMS: [&str; 4] = ["remove-account", "sign-out", "sign-out-all", "switch-account"];

/// They take a proof, a link or nothing.
const PUBLIC_FORMS: [&str; 5] =
    ["request-reset", "reset-password", "set-up", "sign-in", "verify-code"];

/// Fields that would satisfy any form, aimed at `owner`'s session.
async fn everything_but_the_cookie(owner: &mut Client) -> Fields {
    let mut fields =
        owner.get("/account").await.form("change-name", &[("name", "Mallory"), ("code", "123456")]);
    fields.insert("target".into(), fields["session"].clone());
    fields.extend([
        ("scope".into(), "write".into()),
        ("days".into(), "7".into()),
        ("tick-*".into(), "on".into()),
        ("password".into(), PASSWORD.into()),
        ("new_password".into(), "wick harbour lentil".into()),
    ]);
    fields
}

#[test]
fn every_server_function_is_classed_here() {
    let mut classed: Vec<String> = [PRIVATE_FORMS, &BROWSER_FORMS, &PUBLIC_FORMS]
        .concat()
        .iter()
        .map(|name| format!("/forms/{name}"))
        .collect();
    let mut registered: Vec<&str> = app::form_paths().collect();
    classed.sort();
    registered.sort_unstable();
    assert_eq!(registered, classed);
}

#[tokio::test]
async fn strangers_and_the_half_signed_in_reach_nothing_private() {
    let portal = Portal::new().await;
    let mut owner = portal.signed_in("alice").await;
    owner.enrol().await;
    let mut halfway = portal.client();
    assert_eq!(halfway.sign_in("/login", "alice", PASSWORD).await.path, "/2fa");
    let (fields, events) =
        (everything_but_the_cookie(&mut owner).await, portal.sandbox.count("audit_events").await);

    for mut client in [portal.client(), halfway] {
        for &page in PRIVATE_PAGES {
            let expected =
                if page == "/" { "/login".into() } else { format!("/login?rd={}", encode(page)) };
            assert_eq!(client.get(page).await.header("location"), expected);
        }
        for form in PRIVATE_FORMS.iter().chain(&BROWSER_FORMS) {
            let reply = client.post(form, &fields).await;
            assert!(client.follow(reply).await.path.starts_with("/login"), "{form}");
        }
    }
    assert_eq!(portal.sandbox.count("audit_events").await, events);
    assert!(owner.is_signed_in().await);
}

#[tokio::test]
async fn a_form_from_before_a_switch_is_refused() {
    let portal = Portal::new().await;
    portal.add_user("bob");
    let mut client = portal.signed_in("alice").await;
    let mut fields = everything_but_the_cookie(&mut client).await;
    client.sign_in("/login", "bob", PASSWORD).await;
    let events = portal.sandbox.count("audit_events").await;

    for _ in 0..2 {
        for form in PRIVATE_FORMS {
            let reply = client.post(form, &fields).await;
            assert!(
                client.follow(reply).await.says(
                    "Nothing was changed: that page was out of date. You are now signed in as bob."
                ),
                "{form}"
            );
        }
        fields.remove("session");
    }
    assert_eq!(portal.sandbox.count("audit_events").await, events);
}

#[tokio::test]
async fn recovery_codes_are_shown_once_and_only_to_the_session_that_made_them() {
    let portal = Portal::new().await;
    portal.add_user("bob");
    let (mut alice, mut bob) = (portal.signed_in("alice").await, portal.signed_in("bob").await);
    assert_eq!(alice.enrol().await.len(), 10);
    let page = alice.get("/account/2fa").await;
    assert!(!page.says("<li><code>"));

    alice.post("renew-recovery-codes", &page.form("renew-recovery-codes", &[])).await;
    bob.cookies.insert("portico_flash".into(), alice.cookies["portico_flash"].clone());
    assert!(!bob.get("/account/2fa").await.says("<li><code>"));
    assert!(alice.get("/account/2fa").await.says("<li><code>"));
}
