//! `portico secret rotate`.

use std::{fs, os::unix::fs::PermissionsExt, process::Stdio, time::Instant};

use crate::portal::*;

const NEW: &str = "a new master secret of more than 32 characters";

/// With an imported hash, which is sealed.
async fn with_sealed_data(install: Install) -> Install {
    fs::write(install.path("people"), crowd("u", 300)).unwrap();
    install.ok("import people");
    install
}

fn key(install: &Install, suffix: &str) -> std::path::PathBuf {
    install.path(&format!("data/secret.key{suffix}"))
}

#[tokio::test]
async fn a_running_server_stops_and_starts_again_with_the_new_secret() {
    let portal = with_sealed_data(Install::empty().await).await.serve();
    let (old, said) =
        (fs::read_to_string(key(&portal, "")).unwrap(), portal.run("secret rotate --json"));
    let (new, said) = (fs::read_to_string(key(&portal, "")).unwrap(), said.json().to_string());
    assert!(said.contains("encrypted again: 300") && said.contains("What stays exposed"), "{said}");
    assert!(new != old && !said.contains(new.trim()) && !key(&portal, ".new").exists());
    assert_eq!(fs::metadata(key(&portal, "")).unwrap().permissions().mode() & 0o777, 0o600);
    let kept = said.split_once("kept as ").unwrap().1.split_once(',').unwrap().0;
    assert_eq!(fs::read_to_string(portal.path(kept)).unwrap(), old);

    let portal = portal.wait_for_failure().serve();
    portal.signed_in("u7").await;
    assert!(portal.ok("audit").contains("Master secret rotated"));
    fs::write(key(&portal, ""), old).unwrap();
    assert!(portal.fails("user list").contains("wrong master secret"));
    assert!(portal.fails("secret rotate").contains("wrong master secret"));
    assert!(!key(&portal, ".new").exists());
}

#[tokio::test]
async fn a_rotation_that_stopped_before_or_after_its_commit_leaves_a_portal_that_works() {
    let install = with_sealed_data(Install::empty().await).await;
    let old = fs::read(key(&install, "")).unwrap();
    fs::write(key(&install, ".new"), NEW).unwrap();
    install.ok("export");
    fs::write(install.path("other"), NEW.replace("new", "other")).unwrap();
    assert!(install.fails("secret rotate --new-secret-file other").contains("has not finished"));
    install.ok("secret rotate");

    fs::rename(key(&install, ""), key(&install, ".new")).unwrap();
    fs::write(key(&install, ""), old).unwrap();
    let portal = install.serve();
    portal.signed_in("u7").await;
    let said = portal.run("secret rotate --json").json().to_string();
    assert!(said.contains("was interrupted") && said.contains("no further secret"));
    assert_eq!(fs::read_to_string(key(&portal, "")).unwrap(), NEW);
    assert_eq!(portal.sandbox.count("audit_events WHERE kind = 'secret_rotated'").await, 1);
}

#[tokio::test]
async fn a_kill_at_any_moment_loses_nothing() {
    let install = with_sealed_data(Install::empty().await).await;
    let users = || install.run("export --json").json()["users"].clone();
    let (before, start) = (users(), Instant::now());
    install.ok("secret rotate");
    let whole = start.elapsed();
    for tenth in 1..=12 {
        let mut command = install.command();
        let rotation =
            Process(command.args(["secret", "rotate"]).stderr(Stdio::null()).spawn().unwrap());
        tokio::time::sleep(whole * tenth / 10).await;
        drop(rotation);
        assert!(users() == before, "after {tenth} tenths");
    }
    install.ok("secret rotate");
    assert!(users() == before);
}

#[tokio::test]
async fn a_secret_in_the_settings_is_rotated_only_to_one_that_the_operator_has_saved() {
    let old = NEW.replace("new", "first");
    let install = with_sealed_data(Install::empty().await.with("SECRET", &old)).await;
    assert!(install.fails("secret rotate").contains("pass --new-secret-file"));
    for (content, fault) in [("short", "at least 32 characters"), (&old, "is the one in use")] {
        fs::write(install.path("new"), content).unwrap();
        assert!(install.fails("secret rotate --new-secret-file new").contains(fault));
    }
    fs::write(install.path("new"), NEW).unwrap();
    for words in ["is rotated", "to that one already"] {
        let said = install.run("secret rotate --new-secret-file new --json").json().to_string();
        assert!(said.contains(words) && said.contains("`secret` setting of every node"), "{said}");
    }
    assert!(install.fails("user list").contains("every node needs the new one"));
    assert!(!key(&install, "").exists());
    install.with("SECRET", NEW).serve().signed_in("u7").await;
}
