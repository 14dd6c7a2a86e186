//! Who may open each page and send each form.

use serde_json::Value;

use crate::{client::*, json::*, portal::*};

const PRIVATE_PAGES: &[&str] = &[
    "/",
    "/2fa/confirm",
    "/account",
    "/account/password",
    "/account/2fa",
    "/account/2fa/setup",
    "/account/2fa/off",
    "/account/2fa/email/off",
    "/account/activity",
    "/account/connections",
    "/account/passkeys",
    "/account/passkeys/new",
    "/consent",
    "/device",
    "/sign-out",
    "/account/data",
    "/account/data.json",
    "/account/delete",
    "/account/emails",
    "/account/emails/new",
    "/account/invites",
    "/account/invites/new",
    "/account/username",
    "/account/sessions",
    "/account/tokens",
    "/account/tokens/new",
    "/confirm",
];

const PRIVATE_FORMS: &[&str] = &[
    "add-address",
    "add-passkey",
    "confirm-by-passkey",
    "remove-passkey",
    "rename-passkey",
    "allow-device",
    "confirm-sign-out",
    "deny-device",
    "enter-device-code",
    "give-consent",
    "link-provider",
    "refuse-consent",
    "revoke-authorisation",
    "unlink-provider",
    "change-username",
    "confirm-address",
    "delete-own-account",
    "mail-step-up-code",
    "make-address-primary",
    "make-invite",
    "remove-address",
    "resend-confirmation",
    "revoke-invite",
    "turn-on-email-codes",
    "step-up",
    "change-profile",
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
const PUBLIC_FORMS: &[&str] = &[
    "confirm-address-and-sign-in",
    "register",
    "register-by-passkey",
    "sign-in-by-passkey",
    "request-reset",
    "request-sign-in-link",
    "reset-password",
    "set-up",
    "sign-in",
    "sign-in-by-link",
];

/// Each takes a sign-in that waits for just that step.
const STEP_FORMS: &[&str] = &[
    "choose-new-password",
    "enrol-at-sign-in",
    "mail-sign-in-code",
    "verify-code",
    "verify-passkey",
];

const PRIVATE_ROUTES: &[&str] = &[
    "GET me",
    "PATCH me",
    "DELETE me",
    "POST me/username",
    "GET me/data",
    "GET me/activity",
    "POST me/password",
    "GET me/emails",
    "POST me/emails",
    "DELETE me/emails",
    "POST me/emails/resend",
    "POST me/emails/primary",
    "GET me/2fa",
    "DELETE me/2fa",
    "POST me/2fa/app",
    "POST me/2fa/app/verify",
    "POST me/2fa/email",
    "POST me/2fa/recovery-codes",
    "GET me/sessions",
    "DELETE me/sessions",
    "DELETE me/sessions/1",
    "GET invites",
    "POST invites",
    "DELETE invites/1",
    "POST confirm-email",
    "POST jwt",
    "GET me/passkeys",
    "PATCH me/passkeys/1",
    "DELETE me/passkeys/1",
    "GET me/providers",
    "DELETE me/providers/a",
    "GET me/authorisations",
    "DELETE me/authorisations/1",
    "POST send-code",
    "POST confirm",
    "POST token",
    "GET tokens",
    "DELETE tokens/1",
];

/// Fields that would satisfy any form, aimed at `owner`'s session.
async fn everything_but_the_cookie(owner: &mut Client) -> Fields {
    let mut fields = owner
        .get("/account")
        .await
        .form("change-profile", &[("name", "Mallory"), ("code", "123456")]);
    fields.insert("target".into(), fields["session"].clone());
    fields.extend([
        ("scope".into(), "write".into()),
        ("days".into(), "7".into()),
        ("life".into(), "60".into()),
        ("token".into(), "x".into()),
        ("user_code".into(), "x".into()),
        ("passkey".into(), "{}".into()),
        ("username".into(), "mallory".into()),
        ("email".into(), "mallory@example.org".into()),
        ("tick-*".into(), "on".into()),
        ("password".into(), PASSWORD.into()),
        ("new_password".into(), "wick harbour lentil".into()),
    ]);
    fields
}

#[test]
fn every_server_function_is_classed_here() {
    let mut classed: Vec<String> = [PRIVATE_FORMS, &BROWSER_FORMS, PUBLIC_FORMS, STEP_FORMS]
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

#[tokio::test]
async fn a_step_of_a_sign_in_cannot_be_taken_out_of_turn() {
    let portal = Portal::new().await;
    let mut owner = portal.signed_in("alice").await;
    let fields = everything_but_the_cookie(&mut owner).await;
    owner.enrol().await;
    let mut halfway = portal.client();
    halfway.sign_in("/login", "alice", PASSWORD).await;
    for (mut client, forms) in
        [(portal.client(), STEP_FORMS), (owner, STEP_FORMS), (halfway, &STEP_FORMS[..2])]
    {
        for form in forms {
            let reply = client.post(form, &fields).await;
            assert!(client.follow(reply).await.says("That sign-in has expired"), "{form}");
        }
        for page in ["/login/new-password", "/2fa/enrol"] {
            assert_eq!(client.get(page).await.header("location"), "/login");
        }
    }
}

#[tokio::test]
async fn private_routes_refuse_strangers_the_half_signed_in_and_tokens() {
    let portal = Portal::new().await;
    let token = portal.ok("token add alice --scope write");
    portal.add_user("bob");
    portal.ok("user set bob --password-expires now");
    let mut halfway = Api::new(&portal);
    halfway
        .fails("POST login", serde_json::json!({ "username": "bob", "password": PASSWORD }))
        .await;
    for route in PRIVATE_ROUTES {
        for api in [&mut Api::new(&portal), &mut halfway] {
            assert_eq!(api.fails(route, Value::Null).await, (401, 803), "{route}");
        }
        if *route != "GET me" {
            assert_eq!(
                Api::authorized(&portal, &format!("Bearer {}", token.trim()))
                    .fails(route, Value::Null)
                    .await,
                (403, 1007),
                "{route}"
            );
        }
    }
}
