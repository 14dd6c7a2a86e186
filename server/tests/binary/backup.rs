//! `portico backup` and `restore`.

use std::{fs, os::unix::fs::PermissionsExt};

use crate::portal::*;

/// In its data folder, whichever database the tests run on.
async fn on_sqlite() -> Install {
    Install::empty().await.with("DATABASE_URL", "")
}

#[tokio::test]
async fn a_backup_of_a_running_portal_is_private_and_brings_its_secret_to_a_new_one() {
    let old = Portal::new().await;
    let mut browser = old.signed_in("alice").await;
    browser.enrol().await;
    assert!(old.ok("backup b").contains("The master secret is inside."));
    let file = old.path("b").display().to_string();
    assert_eq!(fs::metadata(&file).unwrap().permissions().mode() & 0o777, 0o600);
    old.ok("backup b");
    assert!(old.fails("backup data/secret.key").contains("is not a backup"));

    let new = on_sqlite().await;
    new.ok(&format!("restore {file} --dry-run"));
    assert!(!new.path("data").exists());
    new.ok(&format!("restore {file}"));
    assert_eq!(
        fs::read(new.path("data/secret.key")).unwrap(),
        fs::read(old.path("data/secret.key")).unwrap()
    );
    for name in ["data/secret.key", "data/portico.db"] {
        assert_eq!(fs::metadata(new.path(name)).unwrap().permissions().mode() & 0o777, 0o600);
    }
    let new = new.serve();
    let mut moved = new.client();
    moved.cookies = browser.cookies;
    assert!(moved.is_signed_in().await);
    assert_eq!(new.client().sign_in("/login", "alice", PASSWORD).await.path, "/2fa");
}

#[tokio::test]
async fn a_backup_without_the_secret_says_so_and_restores_only_where_that_is() {
    let (old, new) = (on_sqlite().await, Install::empty().await);
    assert!(old.fails("backup b").contains("there is no database"));
    old.add_user("alice");
    assert!(old.ok("backup b --without-secret").contains("The master secret is NOT inside."));
    assert_eq!(old.run("backup whole --json").json()["secretInside"], true);
    let [bare, whole] = ["b", "whole"].map(|name| format!("restore {}", old.path(name).display()));
    assert!(new.fails(&bare).contains("the master secret is not in this backup"));
    let new = new.with("SECRET", &"s".repeat(32));
    assert!(
        new.fails(&whole).contains("the `secret` setting is not the master secret of this backup")
    );
    let new = new.with("SECRET", fs::read_to_string(old.path("data/secret.key")).unwrap().trim());
    new.ok(&bare);
    new.serve().signed_in("alice").await;
}

#[tokio::test]
async fn a_forced_restore_keeps_the_old_secret_aside_and_stops_a_server_that_has_it() {
    let (source, target) = (Install::empty().await, Portal::new().await);
    source.add_user("bob");
    source.ok("backup b");
    let (restore, secret) = (
        format!("restore {}", source.path("b").display()),
        fs::read(target.path("data/secret.key")).unwrap(),
    );
    assert!(target.fails(&restore).contains("--force"));
    assert_eq!(fs::read(target.path("data/secret.key")).unwrap(), secret);
    target.signed_in("alice").await;

    target.ok(&format!("{restore} --force"));
    let target = target.wait_for_failure();
    assert!(fs::read_to_string(target.path("log")).unwrap().contains("another master secret"));
    let mut files = fs::read_dir(target.path("data")).unwrap().flatten();
    assert!(files.any(|file| fs::read(file.path()).is_ok_and(|content| content == secret)));
    target.serve().signed_in("bob").await;
}

#[tokio::test]
async fn a_restore_says_that_disabled_accounts_come_back_before_and_after_they_do() {
    let install = Install::new().await;
    install.add_user("alice");
    install.ok("backup b");
    install.ok("user disable alice");
    for line in ["restore b --dry-run", "restore b", "restore b --force"] {
        assert!(install.run(line).stderr.contains("Accounts that were disabled"), "{line}");
    }
    install.serve().signed_in("alice").await;
}
