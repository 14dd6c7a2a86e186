//! What pages say will follow, and what they say has happened.

use serde_json::json;

use crate::{client::*, console::*, json::*, portal::*};

/// The text of the dialog that asks `question`.
fn dialog(page: &Reply, question: &str) -> String {
    let open = format!("aria-label=\"{question}\"");
    let text = between(&page.body, &open, "<form").next();
    text.unwrap_or_else(|| panic!("no {question} in {page:?}")).into()
}

#[tokio::test]
async fn a_dialog_names_what_it_acts_on_and_what_follows() {
    let (portal, mut root) = console().await;
    portal.ok("user set alice --add-role ops");
    portal.ok("app set wiki --role ops --redirect-uri https://wiki.test/cb");
    portal.ok("token add alice --name backup");
    portal.ok("invite --email bob@example.org");
    for (path, question, follows) in [
        ("/admin/users/alice", "Disable alice?", "The invites that it made are revoked."),
        ("/admin/users/alice", "Delete alice?", "Its API tokens are revoked."),
        ("/admin/users/alice", "Sign alice out everywhere?", "offline access included"),
        ("/admin/users/alice", "Revoke the token “backup” of alice?", "will be refused"),
        ("/admin/users/alice/password/expiry", "Expire the password of alice now?", "next sign-in"),
        ("/admin/apps/wiki", "Remove the app wiki?", "client id"),
        ("/admin/apps/wiki", "Make a new client secret for wiki?", "stops working at once"),
        ("/admin/roles", "Take the role “ops” from everyone?", "opens these apps to them: wiki."),
        ("/admin/invites", "Revoke the invite to bob@example.org?", "it is not sent"),
    ] {
        let text = dialog(&root.get(path).await, question);
        assert!(text.contains(follows) && !text.contains("your own account"), "{text}");
    }
    let disabled = root.fill("/admin/users/alice", "admin-disable-user", &[]).await;
    assert!(dialog(&disabled, "Enable alice?").contains("work again at once: “backup”"));
    assert!(portal.run("user enable alice").stderr.contains("API tokens"));
}

#[tokio::test]
async fn an_admin_is_warned_before_shutting_themselves_out() {
    let (portal, mut root) = console().await;
    portal.ok("user set alice --add-role admin");
    let own = root.get("/admin/users/root").await;
    for question in ["Disable root?", "Delete root?", "Sign root out everywhere?"] {
        assert!(dialog(&own, question).contains("This is your own account."));
    }
    let typed = [("username", "root"), ("roles", "user"), ("kind", "person")];
    let form = root.fill("/admin/users/root/edit", "admin-save-user", &typed).await;
    assert!(form.says("This would take the role “admin” from your own account."));
    root.submit(&form, "admin-save-user", &[&typed[..], &[("tick-step-down", "on")]].concat())
        .await;
    assert_eq!(root.get("/admin").await.status, 403);
}

#[tokio::test]
async fn a_token_is_not_called_ready_for_an_app_that_takes_none() {
    let portal = Portal::with_wiki().await;
    let mut alice = portal.signed_in("alice").await;
    for (proof, app, expected) in [
        ("bearer", "tick-wiki", "Your token is ready."),
        ("basic", "tick-wiki", "wiki accepts the token only by HTTP Basic"),
        ("cookie", "tick-wiki", "wiki does not accept API tokens"),
        ("cookie", "tick-*", "wiki does not accept API tokens"),
    ] {
        portal.ok(&format!("app set wiki --proof {proof}"));
        let typed = [("name", "a"), (app, "on"), ("scope", "write"), ("days", "7")];
        let page = alice.fill("/account/tokens/new", "make-token", &typed).await;
        assert!(
            page.says(expected)
                && page.says("is ready") == (proof == "bearer")
                && page.says("portico_")
        );
    }
    assert!(alice.get("/account/tokens/new").await.says("wiki (accepts no tokens)"));
    assert!(
        portal.run("token add alice --app wiki").stderr.contains("warning: wiki does not accept")
    );
    let made =
        Api(alice, "/api").ok("POST token", json!({ "name": "a", "allowedApps": ["wiki"] })).await;
    assert_eq!(made["warnings"].as_array().unwrap().len(), 1);
}

#[tokio::test]
async fn with_no_mail_server_an_admin_gets_the_link_of_an_invite_and_nobody_else_does() {
    let settings = "registration.mode = 'invite'\ninvites.allowed_for = ['user']";
    let portal = Install::new().await.with_file(settings).serve_alice();
    portal.ok("user add root --role admin --password-stdin");
    let typed = [("email", "bob@example.org"), ("life", "3600")];
    for (name, form, action) in [
        ("root", "/admin/invites/new", "admin-invite"),
        ("root", "/account/invites/new", "make-invite"),
        ("alice", "/account/invites/new", "make-invite"),
    ] {
        let page = portal.signed_in(name).await.fill(form, action, &typed).await;
        assert!(page.says("has no mail server") && !page.says("on its way"), "{page:?}");
        assert_eq!(page.says("/register?token="), name == "root");
    }
    assert!(
        portal.run("invite --email carol@example.org").stderr.contains("no mail server is set")
    );
}

#[tokio::test]
async fn an_admin_invites_while_registration_is_closed() {
    let (portal, mut root) = console().await;
    let page = root.fill("/admin/invites/new", "admin-invite", &[("life", "3600")]).await;
    let link =
        format!("/register?token={}", token_in(page.body.split_once("/register?").unwrap().1));
    let typed = [("username", "bob"), ("email", "bob@example.org"), ("new_password", PASSWORD)];
    let mut bob = portal.client();
    bob.fill(&link, "register", &typed).await;
    assert!(bob.is_signed_in().await);
    assert_eq!(bob.get("/account/invites/new").await.status, 403);
    assert_eq!(portal.client().get("/register").await.status, 403);
}
