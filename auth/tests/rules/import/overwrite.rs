use auth::credentials::tokens::Scope;

use super::*;

fn overwrite() -> Options {
    options(|options| options.overwrite = true)
}

#[tokio::test]
async fn an_account_changes_only_if_asked_and_only_in_what_the_source_says() {
    let world = World::new().await;
    world.add_app("wiki", |app| app.roles = all(&["dev"])).await;
    world.change("alice", |change| change.add_apps = all(&["wiki"])).await;
    let (device, me) = world.signed_in("alice").await;
    let token = world.auth.make_token(&me, &new_token(Scope::Write, None)).await.unwrap().1;
    let file = format!("user,name,roles,password\nalice,Alice,guest,{NEW_PASSWORD}");
    world.import(&file).await;
    assert_eq!(world.listing().await, ["alice,alice@example.org,,user,wiki,yes"]);
    assert!(device.is_signed_in().await);

    let report = world.try_import(&file, &overwrite()).await.unwrap();
    assert_eq!(lines(&report.overwritten), ["Line 2, alice: Changes: name, roles, password."]);
    assert_eq!(world.listing().await, ["alice,alice@example.org,Alice,guest,wiki,yes"]);
    assert!(!device.is_signed_in().await);
    assert_eq!(device.try_password("alice", NEW_PASSWORD).await, "SignedIn");
    assert_eq!(
        world.ask_verify("GET wiki/", &Shown::Bearer(token.expose_secret().into())).await,
        "BadToken"
    );

    let file =
        format!("user,email,apps,totp,hash\nalice,new@example.org,git,GEZDGNBVGY3TQOJQ,{HASH}");
    world.try_import(file, &overwrite()).await.unwrap();
    assert_eq!(world.listing().await, ["alice,new@example.org,Alice,guest,git,yes"]);
    world.upgrades("alice", PASSWORD, "sha1", "SecondFactor").await;
    world.try_import("user,active\nalice,no", &overwrite()).await.unwrap();
    assert_eq!(device.try_password("alice", PASSWORD).await, "Disabled");
}

#[tokio::test]
async fn an_overwrite_spares_the_last_admin_and_other_accounts_addresses() {
    let world = World::new().await;
    world.add_admin("root").await;
    let before = world.sandbox.dump().await;
    let report =
        world.try_import("user,roles\nbob,dev\nalice,dev\nroot,dev", &overwrite()).await.unwrap();
    assert!(lines(&report.refused)[0].starts_with("Line 4, root: That is the last administrator"));
    let report =
        world.try_import("user,email\nalice,root@example.org", &overwrite()).await.unwrap();
    assert_eq!(
        lines(&report.refused),
        ["Line 2, alice: That email address belongs to another account."]
    );
    assert_eq!(world.sandbox.dump().await, before);
}

#[tokio::test]
async fn a_dry_run_does_not_tell_whether_a_password_is_the_right_one() {
    let world = World::new().await;
    let options = Options { dry_run: true, ..overwrite() };
    let report =
        world.try_import(format!("user,password\nalice,{PASSWORD}"), &options).await.unwrap();
    assert_eq!(lines(&report.overwritten), ["Line 2, alice: Changes: password."]);
}

#[tokio::test]
async fn an_overwrite_names_the_account_that_it_changes_and_makes_no_admin_of_a_squatter() {
    let world = World::new().await;
    let (alice, options) = (
        world.account("alice").await.id,
        Options { role_maps: all(&["admin=admin"]), ..overwrite() },
    );
    world.add("bob").await;
    let file = |name: &str, role: &str| {
        format!(
            r#"[{{"id": "{alice}", "username": "{name}", "enabled": true, "groups": ["{role}"]}}]"#
        )
    };
    let report = world.try_import(file("carol", "dev"), &options).await.unwrap();
    assert_eq!(lines(&report.overwritten), ["Line 1, alice: Changes: roles."]);
    assert_eq!(
        [noted(&report, "calls them carol"), noted(&report, "Nobody has the group")],
        ["alice", ""]
    );
    let report = world.try_import(file("bob", "ops"), &options).await.unwrap();
    assert!(lines(&report.refused)[0].contains("Its id is that of alice here"));

    world.auth.make_token_for(&admin(), alice, &new_token(Scope::Write, None)).await.unwrap();
    let report = world.try_import(file("alice", "admin"), &options).await.unwrap();
    assert!(lines(&report.refused)[0].contains("It would become an administrator"));
    assert_eq!(world.account("alice").await.roles, ["dev"]);
}
