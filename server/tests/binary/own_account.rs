//! What people do for themselves, through the JSON API.

use serde_json::{Value, json};

use crate::{json::*, portal::*};

const NEW_PASSWORD: &str = "wick harbour lentil";

fn code_for(enrolment: &Value) -> Value {
    let totp = totp_rs::Totp::from_url(enrolment["otpauthUrl"].as_str().unwrap()).unwrap();
    json!({ "token": totp.generate_current().to_string() })
}

#[tokio::test]
async fn a_profile_is_edited_downloaded_and_deleted() {
    let settings = "account = { allow_rename = true, allow_delete = true }\n[fields]\nteam = {}\ngrade.editable_by = 'admin'";
    let portal = Install::new().await.with_file(settings).serve_alice();
    let mut api = Api::as_alice(&portal).await;
    api.ok("PATCH me", json!({ "name": "Alice", "fields": { "team": "Blue" } })).await;
    assert_eq!(api.fails("PATCH me", json!({ "fields": { "grade": "9" } })).await, (400, 1008));
    assert_eq!(api.fails("PATCH me", json!({ "roles": ["admin"] })).await, (400, 1001));
    api.ok("POST me/username", json!({ "username": "alicia" })).await;
    let me = api.get("me").await;
    assert_eq!(
        (&me["username"], &me["name"], &me["fields"]),
        (&json!("alicia"), &json!("Alice"), &json!({ "team": "Blue", "grade": "" }))
    );
    let newest = &api.get("me/activity").await["events"][0];
    assert_eq!(newest["message"], "Username changed from alice");
    assert_eq!(
        api.get(&format!("me/activity?before={}", newest["id"])).await["events"][0]["kind"],
        "fields_changed"
    );
    assert_eq!(api.get("me/data").await["fields"]["team"], "Blue");
    assert!(
        api.0
            .get("/account/data.json")
            .await
            .header("content-disposition")
            .starts_with("attachment")
    );

    assert_eq!(api.fails("DELETE me", json!({ "password": NEW_PASSWORD })).await, (401, 601));
    api.ok("DELETE me", json!({ "password": PASSWORD })).await;
    assert_eq!(portal.sandbox.count("users").await, 0);
}

#[tokio::test]
async fn an_address_is_added_confirmed_made_primary_and_removed() {
    let portal = Portal::new().await;
    let (mut api, new) = (Api::as_alice(&portal).await, json!({ "address": "new@example.org" }));
    api.ok("POST me/emails", new.clone()).await;
    api.ok("POST me/emails/resend", new.clone()).await;
    assert_eq!(api.fails("POST me/emails/resend", new.clone()).await, (429, 1101));
    api.ok("POST confirm-email", json!({ "token": portal.mailed_token("Confirm your").await }))
        .await;
    api.ok("POST me/emails/primary", new).await;
    api.ok("DELETE me/emails", json!({ "address": "alice@example.org" })).await;
    let [email] = &api.get("me/emails").await["emails"].as_array().unwrap().clone()[..] else {
        panic!()
    };
    assert!(
        email["address"] == "new@example.org"
            && email["primary"] == true
            && email["confirmedAt"].is_string()
    );
}

#[tokio::test]
async fn the_steps_of_a_sign_in_are_errors_until_the_last_and_keep_the_redirect() {
    let portal = Install::new().await.with("TWO_FACTOR__REQUIRED", "true").serve_alice();
    portal.ok("user set alice --password-expires now");
    let mut api = Api::new(&portal);
    assert_eq!(
        api.fails(
            "POST login",
            json!({ "username": "alice", "password": PASSWORD, "redirect": "/account" })
        )
        .await,
        (403, 606)
    );
    assert_eq!(
        api.fails("POST new-password", json!({ "newPassword": PASSWORD })).await,
        (400, 1003)
    );
    assert_eq!(
        api.fails("POST new-password", json!({ "newPassword": NEW_PASSWORD })).await,
        (403, 607)
    );
    let code = code_for(&api.get("enrol").await);
    let done = api.ok("POST enrol", code).await;
    assert_eq!(
        (&done["redirectUrl"], done["recoveryCodes"].as_array().unwrap().len()),
        (&json!("/account"), 10)
    );
    assert_eq!(
        api.fails("DELETE me/2fa", json!({ "factor": "app", "password": NEW_PASSWORD })).await,
        (403, 901)
    );
}

#[tokio::test]
async fn factors_are_turned_on_used_and_turned_off() {
    let portal = Install::new().await.with("TWO_FACTOR__EMAIL", "true").serve_alice();
    let mut api = Api::as_alice(&portal).await;
    let code = code_for(&api.ok("POST me/2fa/app", Value::Null).await);
    let first = api.ok("POST me/2fa/app/verify", code).await;
    assert_ne!(
        api.ok("POST me/2fa/recovery-codes", Value::Null).await["recoveryCodes"],
        first["recoveryCodes"]
    );
    api.ok("POST me/2fa/email", Value::Null).await;

    let mut other = Api::as_alice(&portal).await;
    other.ok("POST send-code", Value::Null).await;
    assert_eq!(
        other.get("verify-2fa").await,
        json!({ "success": true, "app": true, "email": true, "emailSent": true })
    );
    let mail = portal.take_mail("Your sign-in code").await;
    other
        .ok("POST verify-2fa", json!({ "token": &mail.split_once("alice is ").unwrap().1[..6] }))
        .await;
    other.ok("DELETE me/2fa", json!({ "factor": "app", "password": PASSWORD })).await;
    let status = other.get("me/2fa").await;
    assert!(status["appSince"].is_null() && status["emailSince"].is_string());
}

#[tokio::test]
async fn passwords_and_sessions_are_managed() {
    let portal = Portal::new().await;
    let (mut api, mut second, mut third) =
        (Api::as_alice(&portal).await, Api::as_alice(&portal).await, Api::as_alice(&portal).await);
    let id = second.get("me/sessions").await["currentSessionId"].as_str().unwrap().to_owned();
    api.ok(&format!("DELETE me/sessions/{id}"), Value::Null).await;
    assert!(!second.0.is_signed_in().await && third.0.is_signed_in().await);
    api.ok("DELETE me/sessions", Value::Null).await;
    assert_eq!(api.get("me/sessions").await["sessions"].as_array().unwrap().len(), 1);

    api.ok("POST me/password", json!({ "password": PASSWORD, "newPassword": NEW_PASSWORD })).await;
    assert_eq!(
        second.fails("POST login", json!({ "username": "alice", "password": PASSWORD })).await,
        (401, 601)
    );
    second.ok("POST forgot-password", json!({ "username": "alice" })).await;
    second.ok("POST reset-password", json!({ "token": portal.mailed_token("Subject: Reset your").await, "newPassword": PASSWORD })).await;
    assert!(Api::as_alice(&portal).await.0.is_signed_in().await && !api.0.is_signed_in().await);
}
