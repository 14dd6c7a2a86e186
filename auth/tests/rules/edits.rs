//! Forms that were open while someone else made a change, and what the log says of a changed app.

use auth::{
    directory::{
        accounts::fields::{Editor, FieldValues},
        apps::{APP_OPTIONS, AppChange},
        edits::{Editable, Shown},
    },
    flows::accounts::{AccountChange, editable},
};
use serde_json::{Value, json};

use crate::{door::*, world::*};

/// What a form sends that had sent `before`, and now shows `values`.
fn shown(before: &Shown, values: &[Editable]) -> Shown {
    let marks = Vec::from_iter(values.iter().map(|now| (now.key.as_str(), before.marks(now))));
    marks.iter().map(|(key, marks)| (*key, marks.as_str())).collect()
}

fn conflict<T>(result: Result<T>) -> String {
    match result {
        Err(Error::BadField { fault, .. }) => fault.split(['“', '”']).nth(1).unwrap().into(),
        other => failure(other),
    }
}

#[tokio::test]
async fn an_apps_form_saves_only_its_edits_and_never_over_a_change_that_it_has_not_shown() {
    let world = World::new().await;
    let opened = world.add_app("wiki", |app| app.roles = all(&["a", "b"])).await;
    let values = async || {
        let spec = world.auth.app(&admin(), "wiki").await.unwrap().spec;
        Vec::from_iter(APP_OPTIONS.iter().map(|option| option.editable(&spec)))
    };
    let save = async |shown: &Shown, edits: Value| {
        let mut form = opened.options();
        form.extend(edits.as_object().unwrap().clone());
        let form: AppChange = serde_json::from_value(form.into()).unwrap();
        conflict(
            world.auth.change_app(&admin(), "wiki", |spec| form.apply_edits(shown, spec)).await,
        )
    };
    let (first, token) = (shown(&Shown::default(), &values().await), world.token("alice").await);
    assert_eq!(save(&first, json!({ "rules": ["/payroll roles=hr"], "roles": ["c"] })).await, "Ok");
    // Another spelling of the roles that it showed is no edit.
    assert_eq!(save(&first, json!({ "label": "Wiki", "roles": ["B", "a"] })).await, "Ok");
    assert_eq!(world.ask_verify("GET wiki/payroll", &token).await, "RoleMissing");
    assert_eq!(save(&first, json!({ "label": "Wiki" })).await, "Ok");

    let mine = json!({ "rules": ["/a public"], "everyone": false });
    assert_eq!(save(&first, mine.clone()).await, "Path rules");
    assert_eq!(world.ask_verify("GET wiki/", &token).await, "alice");
    let second = shown(&first, &values().await);
    world.change_app("wiki", |app| app.rules = all(&["/third signed-in"])).await;
    assert_eq!(save(&second, mine.clone()).await, "Path rules");
    assert_eq!(save(&shown(&second, &values().await), mine).await, "Ok");
    let spec = world.auth.app(&admin(), "wiki").await.unwrap().spec;
    assert_eq!(
        (spec.label.as_str(), spec.roles, spec.rules),
        ("Wiki", all(&["c"]), all(&["/a public"]))
    );
}

#[tokio::test]
async fn an_accounts_forms_keep_what_another_changed_and_refuse_to_overwrite_it() {
    let fields = vec![optional_field("team", Editor::User), optional_field("pay", Editor::Admin)];
    let world = World::with(|settings| settings.fields = fields).await;
    let (account, (_, me)) = (world.account("alice").await, world.signed_in("alice").await);
    let values = editable(&account, &world.auth.fields_of(&account).await.unwrap(), Editor::Admin);
    let stale = shown(&Shown::default(), &values);
    let field = |key: &str, value: &str| FieldValues::from([(key.into(), value.into())]);
    let own = async |name: &str, fields| {
        conflict(world.auth.edit_profile(&me, name.parse().ok(), fields, &stale).await)
    };
    let by_admin = async |change| {
        conflict(world.auth.edit_account(&admin(), account.id, change, &stale).await)
    };
    world
        .change("alice", |change| {
            (change.name, change.email) =
                ("Alice Adams".parse().ok(), "new@example.org".parse().ok())
        })
        .await;

    assert_eq!(own("", field("team", "Blue")).await, "Ok");
    assert_eq!(own("Ally", field("team", "Blue")).await, "Full name");
    assert_eq!(own("", field("team", "Red")).await, "team");
    // Only an administrator can change it.
    assert_eq!(own("", field("pay", "1")).await, "pay");
    let none = AccountChange::default;
    for (change, label) in [
        (AccountChange { name: "A".parse().ok(), add_roles: all(&["ops"]), ..none() }, "Full name"),
        (AccountChange { email: "a@example.org".parse().ok(), ..none() }, "Email"),
        (AccountChange { remove_emails: all(&["new@example.org"]), ..none() }, "Email"),
        (AccountChange { fields: field("team", "Red"), ..none() }, "team"),
        (
            AccountChange {
                email: "alice@example.org".parse().ok(),
                fields: field("pay", "2"),
                ..none()
            },
            "Ok",
        ),
    ] {
        assert_eq!(by_admin(change).await, label);
    }
    let now = world.account("alice").await;
    assert_eq!(
        (&*now.name, now.email(), now.roles.len()),
        ("Alice Adams", Some("new@example.org"), 1)
    );
    let fields = world.auth.fields_of(&now).await.unwrap();
    assert_eq!(Vec::from_iter(fields.iter().map(|(_, value)| value)), ["Blue", "2"]);
}

#[tokio::test]
async fn the_log_says_what_changed_in_an_app_but_no_secret() {
    let world = World::new().await;
    world.add_app("wiki", |app| app.rules = all(&["/a public", "/b public"])).await;
    let last = async || world.events().await.pop().unwrap().to_string();
    world
        .change_app("wiki", |app| {
            (app.everyone, app.rules) = (false, all(&["/a public", "/c signed-in"]))
        })
        .await;
    assert_eq!(
        last().await,
        "App wiki changed: everyone from on to off; rules gained “/c signed-in” and lost “/b public”"
    );
    world.change_app("wiki", |_| {}).await;
    assert_eq!(world.count("app_changed").await, 1);

    world
        .change_app("wiki", |app| {
            app.oidc.redirect_uris = all(&["https://wiki.test/cb?key=hunter2"]);
            app.oidc.backchannel_logout_uri = "https://wiki.test/hunter2".parse().ok();
        })
        .await;
    assert_eq!(
        last().await,
        "App wiki changed: redirect_uris gained “https://wiki.test/cb?…”; backchannel_logout_uri; client_secret"
    );
    world.auth.renew_client_secret(&admin(), "wiki").await.unwrap();
    let lines = world.sandbox.column("SELECT detail FROM audit_events ORDER BY id").await;
    assert!(
        lines.last().unwrap().ends_with(r#"[{"option":"client_secret","from":null,"to":null}]}"#)
    );
    assert!(!lines.concat().contains("hunter2"));

    let declared = world.node(|settings| settings.apps = vec![spec("wiki")]).await;
    declared.apply_declared_apps().await.unwrap();
    assert!(last().await.ends_with("declared from off to on"));
    let of_0_1_0: Event = serde_json::from_str(r#"{"kind":"app_changed","app":"wiki"}"#).unwrap();
    assert_eq!(of_0_1_0.to_string(), "App wiki changed");
}
