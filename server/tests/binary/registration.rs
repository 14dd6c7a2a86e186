//! Registration and invites, by form, JSON and command.

use serde_json::{Value, json};

use crate::{client::*, json::*, portal::*};

fn wish(name: &str, email: &str) -> Value {
    json!({ "username": name, "email": email, "password": PASSWORD })
}

#[tokio::test]
async fn by_default_nobody_registers_invites_or_asks_for_a_link() {
    let portal = Portal::new().await;
    let mut alice = portal.signed_in("alice").await;
    for page in
        ["/register", "/login/link", "/account/invites/new", "/account/username", "/account/delete"]
    {
        assert_eq!(alice.get(page).await.status, 403, "{page}");
    }
    let fields = [("username", "bob"), ("email", "bob@example.org"), ("new_password", PASSWORD)];
    alice.post("register", &fields.map(|(name, value)| (name.into(), value.into())).into()).await;
    assert_eq!(
        Api::new(&portal).fails("POST register", wish("bob", "bob@example.org")).await,
        (403, 901)
    );
    assert_eq!(Api(alice, "/api").fails("POST invites", json!({})).await, (403, 902));
    assert_eq!(portal.sandbox.count("users").await, 1);
}

#[tokio::test]
async fn open_registration_answers_the_same_for_a_taken_address() {
    let portal = Install::new()
        .await
        .with_file("registration = { mode = 'open', domains = ['@Example.org'], per_address = 3 }")
        .serve_alice();
    let mut api = Api::new(&portal);
    let free = api.ok("POST register", wish("bob", "bob@example.org")).await;
    assert_eq!(api.ok("POST register", wish("mallory", "alice@example.org")).await, free);
    assert!(free["confirmationRequired"] == true && api.0.cookies.is_empty());
    assert_eq!(api.fails("POST register", wish("bob", "b@example.org")).await, (409, 1010));
    assert_eq!(api.fails("POST register", wish("carol", "c@example.org")).await, (429, 1101));
    assert_eq!(api.fails("POST login", wish("bob", "")).await, (403, 608));

    let token = portal.mailed_token("Confirm your email address").await;
    api.ok("POST confirm-email", json!({ "token": token, "password": PASSWORD })).await;
    assert_eq!(api.get("me").await["email"], "bob@example.org");
}

#[tokio::test]
async fn invites_are_made_listed_and_revoked_by_command_and_by_json() {
    let portal = Install::new()
        .await
        .with_file("registration.mode = 'invite'\ninvites.allowed_for = ['lead']")
        .serve_alice();
    let mut alice = Api::as_alice(&portal).await;
    assert_eq!(alice.fails("POST invites", json!({})).await, (403, 902));
    portal.ok("user set alice --add-role lead");
    assert_eq!(alice.fails("POST invites", json!({ "roles": ["admin"] })).await, (403, 902));
    assert_eq!(
        alice.fails("POST invites", json!({ "expiresDays": 4_000_000_000_u32 })).await,
        (400, 1008)
    );
    assert_eq!(alice.fails("POST invites", json!({ "role": ["lead"] })).await, (400, 1001));
    assert_eq!(alice.fails("POST invites", json!({ "email": "bob" })).await, (400, 1002));
    let (hers, other) = (
        alice.ok("POST invites", json!({})).await,
        portal.run("invite --role ops --expires 2h --json").json(),
    );
    assert_eq!(alice.get("invites").await["invites"], json!([hers["invite"]]));
    assert_eq!(portal.run("invite list --json").json(), json!([other["invite"], hers["invite"]]));
    assert_eq!(
        alice
            .fails(
                &format!("DELETE invites/{}", other["invite"]["id"].as_str().unwrap()),
                Value::Null
            )
            .await,
        (404, 1009)
    );
    portal.ok(&format!("invite revoke {}", hers["invite"]["id"].as_str().unwrap()));

    let with = |made: &Value| json!({ "username": "bob", "email": "bob@example.org", "password": PASSWORD, "invite": token_in(made["link"].as_str().unwrap()) });
    let mut bob = Api::new(&portal);
    assert_eq!(bob.fails("POST register", with(&hers)).await, (410, 1011));
    bob.ok("POST register", with(&other)).await;
    assert_eq!(
        bob.get("me").await,
        json!({ "username": "bob", "name": "", "email": null, "roles": ["ops"], "apps": [] })
    );
}

#[tokio::test]
async fn a_failed_registration_keeps_what_was_typed_and_a_good_one_goes_on_to_the_app() {
    let settings = "public_url = 'http://login.test'\nregistration.mode = 'open'\nfields.team = { label = '<Team>', required = true }\n\
                    apps.wiki = { url = 'https://wiki.test', everyone = true }";
    let portal = Install::new().await.with_file(settings).serve();
    let (mut browser, mut app) = (portal.client(), portal.at_app(false));
    let login = app.open(&mut browser, "https://wiki.test/page").await;
    let link = between(&login.body, "href=\"/register", "\"").next().unwrap().replace("&amp;", "&");
    let mut typed = vec![
        ("username", "bob"),
        ("email", "bob@example.org"),
        ("field-team", "\"Blue"),
        ("new_password", "short"),
    ];
    let page = browser.fill(&format!("/register{link}"), "register", &typed).await;
    assert!(
        page.says("too short") && page.says("value=\"&quot;Blue\"") && page.says("&lt;Team&gt;")
    );
    typed.push(("new_password", PASSWORD));
    let inside = app.submit(&mut browser, &page, "register", &typed).await;
    assert_eq!(
        (inside.path.as_str(), inside.header("remote-user"), inside.header("remote-email")),
        ("https://wiki.test/page", "bob", "")
    );
}
