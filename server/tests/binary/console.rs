//! The console's forms, and acting as someone else, over HTTP.

use serde_json::{Value, json};

use crate::{client::*, json::*, portal::*, proxy::WIKI};

/// With alice, wiki, and the admin root signed in.
pub async fn console() -> (Portal, Client) {
    let portal = Portal::with_wiki().await;
    portal.ok("user add root --role admin --password-stdin");
    let root = portal.signed_in("root").await;
    (portal, root)
}

pub async fn page_of(root: &Client, name: &str) -> String {
    format!(
        "/admin/users/{}",
        Api(root.clone(), "/api").get(&format!("admin/users/{name}")).await["user"]["id"]
            .as_str()
            .unwrap()
    )
}

#[tokio::test]
async fn an_edit_that_was_left_open_does_not_undo_what_changed_meanwhile() {
    let (portal, mut root) = console().await;
    portal.ok("user set alice --add-role admin --add-app wiki");
    let form = root.get(&format!("{}/edit", page_of(&root, "alice").await)).await;
    portal.ok("user set alice --remove-role admin --remove-app wiki --email new@example.org");

    let typed = [
        ("username", "alice"),
        ("name", "Alice"),
        ("email", "alice@example.org"),
        ("roles", "admin, user, ops"),
        ("kind", "person"),
        ("tick-app-wiki", "on"),
    ];
    // Not after a mistake either, which also must not lead to a confirmation that would lose the form.
    portal.sandbox.execute("UPDATE sessions SET confirmed_at = confirmed_at - 660000").await;
    let form = root
        .submit(&form, "admin-save-user", &[&typed[..], &[("email", "a mistake")]].concat())
        .await;
    assert!(form.says("That is not an email address"));
    assert!(root.submit(&form, "admin-save-user", &typed).await.says("alice is saved."));
    let alice = portal.run("user list --json").json()[0].take();
    assert_eq!(
        json!([alice["name"], alice["emails"][0]["address"], alice["roles"], alice["apps"]]),
        json!(["Alice", "new@example.org", ["ops", "user"], []])
    );
}

#[tokio::test]
async fn a_failed_app_form_keeps_all_that_was_typed_or_cleared_however_long() {
    let (portal, mut root) = console().await;
    portal.ok("app set wiki --label Old");
    let edit = format!(
        "/admin/apps/{}/edit",
        portal.run("app list --json").json()[0]["id"].as_str().unwrap()
    );
    for lines in [1, 99] {
        let rules = format!(
            "{}/</textarea><b> nobody",
            "/some/long/path/of/an/app roles=someone\n".repeat(lines)
        );
        let typed = [
            ("field-name", "wiki"),
            ("field-url", WIKI),
            ("field-label", ""),
            ("field-rules", &rules),
            ("tick-consent", "on"),
        ];
        let page = root.fill(&edit, "admin-save-app", &typed).await;
        assert!(
            page.says(&format!(">{}</textarea>", html_escape::encode_text(&rules)))
                && page.says("id=\"field-rules-error\""),
            "{page:?}"
        );
        assert!(
            page.says("name=\"tick-consent\" checked")
                && !page.says("name=\"tick-everyone\" checked")
                && !page.says("value=\"Old\"")
        );
        assert_eq!(page.form("admin-save-app", &[])["page"], edit);
    }
}

#[tokio::test]
async fn a_change_after_15_minutes_leads_through_a_confirmation() {
    let (portal, mut root) = console().await;
    let page = page_of(&root, "alice").await;
    let form = root.get("/admin/users/new").await;
    portal.sandbox.execute("UPDATE sessions SET confirmed_at = confirmed_at - 900000").await;
    let form = root.submit(&form, "admin-add-user", &[("username", "carol")]).await;
    assert!(form.says("value=\"carol\"") && form.says("Confirm in a new tab"));
    assert!(root.open(&format!("{page}/act")).await.path.starts_with("/confirm"));
    let question = root.fill(&page, "admin-disable-user", &[]).await;
    assert!(question.says("Nothing was changed yet."));
    let back = root.submit(&question, "confirm", &[("password", PASSWORD)]).await;
    assert!(back.path == page && !back.says("Disabled by"));
    assert!(
        root.submit(&back, "admin-disable-user", &[]).await.says("Disabled by an administrator")
    );
}

#[tokio::test]
async fn acting_shows_a_banner_on_every_page_and_a_header_to_every_app() {
    let (portal, mut root) = console().await;
    let mut wiki = portal.at_app(false);
    let mut names = async |browser: &mut Client| {
        let reply = wiki.open(browser, &format!("{WIKI}/")).await;
        format!("{}/{}", reply.header("remote-user"), reply.header("remote-impersonator"))
    };
    assert_eq!(names(&mut root).await, "root/");
    let home = root
        .fill(
            &format!("{}/act", page_of(&root, "alice").await),
            "admin-impersonate",
            &[("field-reason", "a ticket")],
        )
        .await;
    assert_eq!(names(&mut root).await, "alice/root");
    assert_eq!(Api(root.clone(), "/api").get("me").await["impersonator"], "root");

    for path in app::page_paths()
        .filter(|path| !path.contains(['{', '.']) && !path.starts_with("/oauth"))
        .chain(["/nothing"])
    {
        assert!(root.open(path).await.says("Stop acting"), "{path}");
    }
    assert!(!root.submit(&home, "stop-impersonating", &[]).await.says("Stop acting"));
    assert_eq!(names(&mut root).await, "root/");
}

#[tokio::test]
async fn an_admin_is_told_when_the_acting_has_run_out() {
    let (portal, mut root) = console().await;
    root.fill(
        &format!("{}/act", page_of(&root, "alice").await),
        "admin-impersonate",
        &[("field-reason", "a ticket")],
    )
    .await;
    portal
        .sandbox
        .execute("UPDATE sessions SET expires_at = 0 WHERE impersonator_name = 'root'")
        .await;
    let chooser = root.open("/admin").await;
    assert!(chooser.says("You are no longer acting as alice."));
    assert_eq!(root.submit(&chooser, "switch-account", &[]).await.path, "/admin");
}

#[tokio::test]
async fn formulas_in_the_export_are_text() {
    let (_portal, root) = console().await;
    let mut api = Api(root, "/api");
    api.ok("POST admin/users/alice/impersonate", json!({ "reason": "a;=1+1, \"b\"" })).await;
    api.ok("DELETE impersonation", Value::Null).await;
    api.ok("PATCH admin/users/alice", json!({ "email": "=1+1@example.org" })).await;

    let export = api.0.get("/admin/audit.csv?user=alice").await;
    assert_eq!(export.header("content-type"), "text/csv; charset=utf-8");
    assert!(export.body.starts_with("\u{feff}id,at,kind,"));
    assert!(
        export.says(",'=1+1@example.org confirmed,")
            && export.says("this account: a;'=1+1, \"\"b\"\"\","),
        "{}",
        export.body
    );
    assert_eq!(api.0.get("/api/admin/audit.csv?user=alice").await.body, export.body);
}
