//! Keycloak's old exports, and the users whom it only copies.

use serde_json::json;

use super::*;

#[tokio::test]
async fn an_old_export_brings_its_password_and_its_authenticator() {
    let world = World::empty(|_| {}).await;
    // From Python's hashlib. The code is that of mbkauthe's sample, which has the same key.
    let credentials = json!([
        {
            "type": "password", "algorithm": "pbkdf2", "hashIterations": 100, "digits": 0, "period": 0,
            "salt": "c2l4dGVlbiBieXRlIHNsdA==",
            "hashedSaltedValue": "zgfsZejWRdKYZlhvgw9kFlQxWzeVXhWWLdJfo1HldrX4Nu/hUvlPdk+BQuK2ZIj8Q1sb1be82DrfSS7kqk6Ebg==",
        },
        { "type": "totp", "hashedSaltedValue": "1234567890", "hashIterations": 0, "digits": 0, "period": 0 },
    ]);
    let users = json!([{ "username": "kai", "enabled": true, "credentials": credentials }]);
    world.import(users.to_string()).await;
    world.upgrades("kai", PASSWORD, "pbkdf2", "SecondFactor").await;
    let device = world.device();
    device.start("kai", PASSWORD).await;
    assert_eq!(verdict(device.give_code("388890").await), "SignedIn");
}

#[tokio::test]
async fn a_federated_user_is_left_out_by_name_unless_keycloak_has_their_password() {
    let world = World::empty(|_| {}).await;
    let password = json!([{ "type": "password", "value": PASSWORD }]);
    let users = json!([
        { "username": "lea", "enabled": true, "federationLink": "ldap" },
        { "username": "max", "enabled": true, "federationLink": "ldap", "credentials": password },
    ]);
    let report = world.import(users.to_string()).await;
    assert!(lines(&report.skipped)[0].contains("lea: It is a federated user"));
    assert_eq!((noted(&report, "federated"), report.created), ("max".into(), vec!["max".into()]));
}
