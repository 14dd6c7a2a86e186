//! How the JSON API reads bodies and queries.

use serde_json::{Value, json};

use crate::{admin_api::managed, json::*, portal::*};

const NOTHING: Value = Value::Null;

#[tokio::test]
async fn a_field_or_a_parameter_that_is_wrong_is_named() {
    let (_portal, mut api) = managed(Install::new().await).await;
    let (mail, missing) = ("POST admin/mail/test", "The field `email` is missing.");
    for (route, body, code, says) in [
        (mail, NOTHING, 1001, missing),
        (mail, json!({ "email": null }), 1001, missing),
        (mail, json!({ "email": "" }), 1001, missing),
        (mail, json!({ "email": 7 }), 1001, "The field `email` must be a string."),
        (mail, json!([]), 1001, "not a JSON object"),
        ("GET admin/explain?user=alice&url=", NOTHING, 1001, "The field `url` is missing."),
        ("GET admin/users?perPage=x", NOTHING, 1004, "The parameter `perPage` is malformed."),
        ("GET admin/mail?page=-1", NOTHING, 1004, "The parameter `page` is malformed."),
        ("GET admin/audit?before=x", NOTHING, 1008, "must be the id of a line"),
        ("GET admin/audit.csv?perPage=1", NOTHING, 1008, "no parameter `perPage`"),
    ] {
        let reply = api.send(route, body).await;
        assert!(failure(&reply) == (400, code) && reply.says(says), "{route}: {reply:?}");
    }
}

#[tokio::test]
async fn a_field_that_only_some_requests_need_is_checked_when_it_is_needed() {
    let portal = Portal::new().await;
    let mut alice = Api::as_alice(&portal).await;
    for (body, says) in [
        (NOTHING, "`password` is missing"),
        (json!({ "password": 7 }), "`password` must be a string"),
        (json!({ "password": PASSWORD }), "`newPassword` is missing"),
    ] {
        let reply = alice.send("POST me/password", body).await;
        assert!(failure(&reply) == (400, 1001) && reply.says(says), "{reply:?}");
    }
}

#[tokio::test]
async fn an_empty_parameter_counts_as_left_out() {
    let (_portal, mut api) = managed(Install::new().await).await;
    assert_eq!(api.get("admin/users?role=&status=&page=&perPage=").await["total"], 2);
}

#[tokio::test]
async fn a_caller_who_may_not_use_a_route_is_told_that_and_not_which_field_is_missing() {
    let portal = Portal::new().await;
    for (route, error) in [
        ("POST me/password", (401, 803)),
        ("GET me/activity?before=x", (401, 803)),
        ("POST confirm-email", (401, 803)),
        ("POST verify-2fa", (401, 801)),
        ("POST register", (403, 901)),
    ] {
        assert_eq!(Api::new(&portal).fails(route, NOTHING).await, error, "{route}");
    }
}
