//! Forms that were left open, and grants for an app that does not exist yet, over HTTP.

use serde_json::{Value, json};

use crate::{console::*, json::*, proxy::WIKI};

#[tokio::test]
async fn a_second_save_of_an_app_keeps_the_first_and_shows_a_conflict_before_it_overwrites() {
    let (portal, mut root) = console().await;
    let form = root.get("/admin/apps/wiki/edit").await;
    portal.run_args(&["app", "set", "wiki", "--rule", "/<payroll> roles=hr"]);
    let typed = |more: &[(&'static str, &'static str)]| {
        let usual = [
            ("field-name", "wiki"),
            ("field-url", WIKI),
            ("tick-everyone", "on"),
            ("tick-proof-cookie", "on"),
            ("tick-proof-bearer", "on"),
        ];
        [&usual[..], more].concat()
    };
    let stored = || {
        let app = portal.run("app show wiki --json").json();
        json!([app["label"], app["rules"]])
    };
    assert!(
        root.submit(&form, "admin-save-app", &typed(&[("field-label", "Wiki")]))
            .await
            .says("wiki is saved.")
    );
    assert_eq!(stored(), json!(["Wiki", ["/<payroll> roles=hr"]]));

    portal.ok("app set wiki --no-everyone --consent --proof basic");
    let mine = typed(&[("field-rules", "/a public")]);
    let again = root.submit(&form, "admin-save-app", &mine).await;
    assert!(
        again.says("someone else has also changed “Path rules”")
            && again.says("/&lt;payroll&gt; roles=hr")
            && again.says(">/a public</textarea>"),
        "{again:?}"
    );
    assert_eq!(stored(), json!(["Wiki", ["/<payroll> roles=hr"]]));
    // What was not edited comes back as it now is, so that the form shows what it will save.
    let ticked = ["everyone", "proof-cookie", "proof-basic", "consent"];
    let ticked = ticked.map(|name| again.says(&format!("name=\"tick-{name}\" checked")));
    assert!(ticked == [false, false, true, true] && again.says("value=\"Wiki\""));
    let mine = [
        ("field-name", "wiki"),
        ("field-url", WIKI),
        ("field-label", "Wiki"),
        ("field-rules", "/a public"),
    ];
    assert!(root.submit(&again, "admin-save-app", &mine).await.says("wiki is saved."));
    assert_eq!(stored(), json!(["Wiki", ["/a public"]]));
}

#[tokio::test]
async fn a_stale_profile_or_user_form_neither_undoes_nor_silently_overwrites_a_change() {
    let (portal, mut root) = console().await;
    let mut alice = portal.signed_in("alice").await;
    let (profile, form) = (alice.get("/account").await, root.get("/admin/users/alice/edit").await);
    portal.ok("user set alice --name Adams --email new@example.org");
    let name = || portal.run("user show alice --json").json()["user"]["name"].take();
    assert!(alice.submit(&profile, "change-profile", &[("name", "")]).await.says("is saved"));
    let typed = [
        ("username", "alice"),
        ("name", "A"),
        ("email", "alice@example.org"),
        ("roles", "user"),
        ("kind", "person"),
    ];
    let [own, by_root] = [
        alice.submit(&profile, "change-profile", &[("name", "Ally")]).await,
        root.submit(&form, "admin-save-user", &typed).await,
    ];
    for page in [&own, &by_root] {
        assert!(
            page.says("someone else has also changed “Full name”") && page.says("<bdi>Adams</bdi>")
        );
    }
    assert!(by_root.says("value=\"new@example.org\"") && by_root.says("value=\"A\""));
    assert_eq!(name(), "Adams");
    alice.submit(&own, "change-profile", &[("name", "Ally")]).await;
    assert!(root.submit(&by_root, "admin-save-user", &typed).await.says("Nothing was saved"));
    assert_eq!(name(), "Ally");
}

#[tokio::test]
async fn a_grant_for_an_app_that_does_not_exist_is_shown_and_removed_by_every_front() {
    let (portal, mut root) = console().await;
    let file = "username,apps\nbob,payroll\ncarol,payroll\ndan,payroll\neve,payroll\n";
    assert_eq!(portal.run_with_input("import -", file).status, 0);
    let mut api = Api(root.clone(), "/api");
    assert_eq!(api.get("admin/users/bob").await["pendingApps"], json!(["payroll"]));
    assert_eq!(
        api.get("admin/apps").await["pending"],
        json!([{ "name": "payroll", "accounts": 4 }])
    );
    assert_eq!(
        portal.run("user list --app payroll --json").json()[3]["pendingApps"],
        json!(["payroll"])
    );
    assert!(portal.ok("user show bob").contains("payroll (does not exist yet)"));
    assert!(portal.run("app list").stderr.contains("payroll does not exist yet"));
    assert!(root.get("/admin/users/bob").await.says("payroll (does not exist yet)"));

    let edit = [("username", "bob"), ("roles", "user"), ("kind", "person")];
    root.fill("/admin/users/bob/edit", "admin-save-user", &edit).await;
    portal.ok("user set carol --remove-app payroll");
    api.ok("PATCH admin/users/dan", json!({ "removeApps": ["payroll"] })).await;
    let apps = root.get("/admin/apps").await;
    assert!(apps.says("Accounts that were given it: 1."));
    assert_eq!(
        Api::as_alice(&portal).await.fails("DELETE admin/apps/payroll", Value::Null).await.0,
        403
    );
    assert!(root.submit(&apps, "admin-remove-app", &[]).await.says("payroll is removed."));
    assert_eq!(api.get("admin/users/eve").await["pendingApps"], json!([]));
}
