//! The console's forms for passwords, kept usernames, signing keys and a service's tokens.

use serde_json::Value;

use crate::{
    client::*,
    console::{console, page_of},
    json::*,
    portal::*,
};

const NEW: &str = "wick harbour lentil";

async fn lands_on(portal: &Portal, password: &str) -> String {
    portal.client().sign_in("/login", "alice", password).await.path
}

#[tokio::test]
async fn a_password_is_rotated_retired_and_replaced() {
    let (portal, mut root) = console().await;
    let mut alice = portal.signed_in("alice").await;
    let form = format!("{}/password", page_of(&root, "alice").await);
    let weak = [("new_password", "password"), ("tick-keep-old", "on")];
    let page = root.fill(&form, "admin-set-password", &weak).await;
    assert!(page.says("too common") && page.says("name=\"tick-keep-old\" checked"));

    let rotated = root.submit(&page, "admin-set-password", &[("new_password", NEW), weak[1]]).await;
    assert_eq!([lands_on(&portal, PASSWORD).await, lands_on(&portal, NEW).await], ["/", "/"]);
    assert!(!root.get(&form).await.says("tick-keep-old"));
    let retired = root.submit(&rotated, "admin-retire-old-password", &[]).await;
    assert!(retired.says("no longer works") && !retired.says("admin-retire-old-password"));
    assert_eq!(lands_on(&portal, PASSWORD).await, "/login");
    let from_another_tab = [("view", "another")];
    let again = root.submit(&rotated, "admin-retire-old-password", &from_another_tab).await;
    assert!(again.says("had no old password"));
    assert!(alice.is_signed_in().await);

    root.fill(&form, "admin-set-password", &[("new_password", PASSWORD)]).await;
    assert!(!alice.is_signed_in().await);
    assert_eq!([lands_on(&portal, PASSWORD).await, lands_on(&portal, NEW).await], ["/", "/login"]);
}

#[tokio::test]
async fn a_password_expires_on_a_date_now_or_never_and_an_edit_leaves_that_alone() {
    let (portal, mut root) = console().await;
    let page = page_of(&root, "alice").await;
    let form = format!("{page}/password/expiry");
    assert!(root.get(&page).await.says("It never expires"));
    for date in ["", "soon", "2027-02-30", "1969-12-31", "99999-01-01"] {
        let again = root.fill(&form, "admin-set-password-expiry", &[("field-date", date)]).await;
        assert!(again.says("id=\"field-date-error\""), "{date}");
    }
    root.fill(&form, "admin-set-password-expiry", &[("field-date", "2999-01-31")]).await;
    let edit = [
        ("username", "alice"),
        ("name", "Alice"),
        ("email", "alice@example.org"),
        ("roles", "user"),
        ("kind", "person"),
    ];
    let saved = root.fill(&format!("{page}/edit"), "admin-save-user", &edit).await;
    assert!(saved.says("alice is saved.") && saved.says("It expires on 2999-01-31 at 00:00 UTC"));

    assert!(root.fill(&form, "admin-expire-password", &[]).await.says("It expired on"));
    assert_eq!(lands_on(&portal, PASSWORD).await, "/login/new-password");
    assert!(root.fill(&form, "admin-remove-password-expiry", &[]).await.says("It never expires"));
    assert_eq!(lands_on(&portal, PASSWORD).await, "/");
}

#[tokio::test]
async fn the_pages_claim_no_password_and_no_expiry_that_cannot_be() {
    let settings =
        "[kinds.keyed]\nsign_in.ways = ['passkey']\n[kinds.aging]\npassword.max_age = '30d'";
    let portal = Install::new().await.with_file(settings).serve();
    portal.ok("user add root --role admin --password-stdin");
    portal.ok("user add alice --kind aging --password-stdin");
    let mut root = portal.signed_in("root").await;
    let form = format!("{}/password/expiry", page_of(&root, "alice").await);
    let late = root.fill(&form, "admin-set-password-expiry", &[("field-date", "2999-01-31")]).await;
    assert!(late.says("maximum age") && !late.says("2999-01-31"));

    let form = root.get(&form).await;
    for (name, flags, cause) in [
        ("ci", "--service --password-stdin", "password never expires"),
        ("new", "--link", "no password to expire"),
        ("keyed", "--kind keyed --link", "cannot sign in with a password"),
    ] {
        portal.ok(&format!("user add {name} {flags}"));
        let page = page_of(&root, name).await;
        let shown = root.get(&page).await;
        assert!(!shown.says("Set expiry") && shown.says("Set password") == (name != "keyed"));
        assert!(root.get(&format!("{page}/password/expiry")).await.says(cause), "{name}");
        assert!(root.submit(&form, "admin-expire-password", &[("target", name)]).await.says(cause));
    }
}

#[tokio::test]
async fn an_admin_who_expires_or_sets_their_own_password_is_led_back_in() {
    let (_portal, mut root) = console().await;
    let page = page_of(&root, "root").await;
    let change = root.fill(&format!("{page}/password/expiry"), "admin-expire-password", &[]).await;
    assert!(change.says("Your password has expired."));
    assert_eq!(root.get("/admin").await.status, 403);
    root.submit(&change, "change-password", &[("password", PASSWORD), ("new_password", NEW)]).await;

    let typed = [("new_password", PASSWORD)];
    let login = root.fill(&format!("{page}/password"), "admin-set-password", &typed).await;
    assert!(login.says("root has a new password, and is signed out everywhere."));
    assert_eq!(root.sign_in(&login.path, "root", PASSWORD).await.path, "/admin");
}

#[tokio::test]
async fn only_a_kept_username_is_released() {
    let (portal, mut root) = console().await;
    portal.ok("user delete alice");
    let mut release = async |name| {
        let typed = [("field-username", name)];
        root.fill("/admin/users/release-name", "admin-release-username", &typed).await
    };
    for (name, cause) in [("root", "not being kept"), ("bob", "not being kept"), ("a/b", "but not")]
    {
        let page = release(name).await;
        assert!(page.says("id=\"field-username-error\"") && page.says(cause), "{name}");
    }
    portal.fails("user add alice --link");
    assert!(release("ALICE").await.says("Another account can now be called ALICE."));
    portal.ok("user add alice --link");
}

#[tokio::test]
async fn old_signing_keys_stay_published_unless_they_are_withdrawn() {
    let (portal, mut root) = console().await;
    let published = async || {
        let mut client = portal.client();
        let discovery = client.get("/.well-known/openid-configuration").await.body;
        let discovery: Value = serde_json::from_str(&discovery).unwrap();
        let url = url::Url::parse(discovery["jwks_uri"].as_str().unwrap()).unwrap();
        let keys = client.get(url.path()).await.body;
        Vec::from_iter(between(&keys, "\"kid\":\"", "\"").map(str::to_owned))
    };
    let first = published().await;
    assert!(root.fill("/admin/apps/keys", "admin-rotate-keys", &[]).await.says("stay published"));
    let both = published().await;
    assert!(both.len() == 2 * first.len() && first.iter().all(|key| both.contains(key)));
    root.fill("/admin/apps/keys", "admin-withdraw-keys", &[]).await;
    let last = published().await;
    assert!(!last.is_empty() && last.iter().all(|key| !both.contains(key)));
}

#[tokio::test]
async fn a_token_is_made_for_a_service_and_shown_once_but_none_for_a_person() {
    let (portal, mut root) = console().await;
    portal.ok("user add ci --service --link");
    let (service, person) = (page_of(&root, "ci").await, page_of(&root, "alice").await);
    assert!(
        root.get(&service).await.says("New token") && !root.get(&person).await.says("New token")
    );
    assert_eq!(root.get(&format!("{person}/token/new")).await.status, 403);

    let typed = [("name", "deploy"), ("scope", "write"), ("days", "7"), ("tick-wiki", "on")];
    let form = root.fill(&format!("{service}/token/new"), "admin-make-token", &typed[..3]).await;
    assert!(form.says("Choose at least one app") && form.says("value=\"deploy\""));
    let for_alice = [&typed[..], &[("target", "alice")]].concat();
    assert!(root.submit(&form, "admin-make-token", &for_alice).await.says("People make their own"));

    let made = root.submit(&form, "admin-make-token", &typed).await;
    let secret = between(&made.body, "id=\"secret\"", "</code>").next().unwrap();
    let secret = secret.rsplit('>').next().unwrap();
    let me = Api::authorized(&portal, &format!("Bearer {secret}")).get("me").await;
    assert_eq!(me["username"], "ci");
    assert!(!root.get(&service).await.says(secret));
    let tokens = portal.run("token list --json").json();
    assert!(
        tokens[0]["allowedApps"][0] == "wiki"
            && tokens[0]["scope"] == "write"
            && tokens[1].is_null()
    );
}
