//! `portico import` and `export`, and the upload.

use std::{fs, os::unix::fs::PermissionsExt};

use serde_json::json;
use testkit::Sandbox;

use crate::{json::*, portal::*};

const HTPASSWD: &str = include_str!("../../../auth/tests/samples/htpasswd");
const MBKAUTHE: &str = include_str!("../../../auth/tests/samples/mbkauthe.sql");

async fn mbkauthe(sandbox: Sandbox) -> Sandbox {
    fs::write(sandbox.folder().join("portico.db"), "").unwrap();
    sandbox.execute(MBKAUTHE).await;
    sandbox
}

#[tokio::test]
async fn an_import_says_what_it_does_and_a_running_server_lets_its_people_in() {
    let portal = Install::empty().await.serve();
    fs::write(portal.path("users"), format!("{HTPASSWD}e\u{1b}[2J:x\n")).unwrap();
    let stopped = portal.run("import users");
    assert!(stopped.status == 1 && stopped.stderr.contains("nothing was imported"), "{stopped:?}");
    assert!(stopped.stdout.contains("Line 7, e\u{fffd}[2J: A username can"), "{stopped:?}");
    let dry = portal.run("import users --dry-run --skip-invalid --json");
    assert_eq!(
        json!([
            dry.status,
            dry.json()["created"],
            dry.json()["refused"][0]["line"],
            dry.json()["written"]
        ]),
        json!([0, ["alice", "bob", "carol", "dave"], 7, false])
    );
    let noted = portal
        .run_with_input("import - --dry-run --json", "user,password,shoe\nzed,one for the road,9")
        .json();
    let accounts = noted["notes"].as_array().unwrap().iter().map(|note| &note["accounts"]);
    assert_eq!(json!(Vec::from_iter(accounts)), json!([[], ["zed"]]), "{noted}");
    assert!(portal.fails("import users --format authelia").contains("not Authelia's"));
    assert_eq!(portal.run("import users --map-role admin").status, 2);
    assert!(
        portal.fails("import nothing").contains("cannot import nothing: The file cannot be read")
    );
    assert_eq!(portal.sandbox.count("users").await, 0);

    let piped = portal.run_with_input("import -", HTPASSWD);
    assert!(piped.stdout.starts_with("Imported an htpasswd file: 4 created."), "{piped:?}");
    portal.signed_in("bob").await;
    Api::new(&portal).ok("POST login", json!({ "username": "dave", "password": "short" })).await;
}

#[tokio::test]
async fn a_dry_run_or_a_missing_file_makes_no_database() {
    let install = Install::empty().await.with("DATABASE_URL", "");
    assert_eq!(install.run_with_input("import - --dry-run", HTPASSWD).status, 0);
    assert!(install.fails("import nothing").contains("cannot be read"));
    assert_eq!(fs::read_dir(install.sandbox.folder()).unwrap().count(), 0);
}

#[tokio::test]
async fn mbkauthes_database_is_named_by_url_and_its_pepper_by_a_variable() {
    let theirs = mbkauthe(Sandbox::new().await).await;
    let portal = Install::empty().await.with("IMPORT_PEPPER", "test-pepper").serve();
    let output = portal.run(&format!("import {}", theirs.database_url));
    assert!(
        output.status == 0 && !format!("{output:?}").to_lowercase().contains("pepper"),
        "{output:?}"
    );
    let added = portal.run("app add wiki --url https://wiki.test").stderr;
    assert!(added.contains("access to it from an import: 1."), "{added}");
    let login = json!({ "username": "alice", "password": "correct horse" });
    assert_eq!(Api::new(&portal).ok("POST login", login).await["twoFactorRequired"], true);
    let token =
        Api::authorized(&portal, "Bearer mbk_writer").ok("POST tokens/verify", json!({})).await;
    assert_eq!([&token["username"], &token["scope"]], ["alice", "write"]);
    for url in ["postgres://me:hunter2@[bad/db", "mysql://me:hunter2@localhost/db"] {
        assert!(!portal.fails(&format!("import {url}")).contains("hunter2"));
    }
}

#[tokio::test]
async fn an_export_is_private_replaces_no_file_and_imports_elsewhere() {
    let (old, new) = (Install::empty().await, Install::empty().await);
    old.add_user("alice");
    old.ok("export all.json");
    old.ok("export list.csv");
    assert_eq!(fs::metadata(old.path("all.json")).unwrap().permissions().mode() & 0o777, 0o600);
    assert!(old.fails("export all.json").contains("exists already"));
    assert_eq!(fs::read_to_string(old.path("list.csv")).unwrap(), old.ok("export --format csv"));
    assert_eq!(old.run("export --format csv --json").status, 2);
    assert_eq!(old.run("export --json").json()["version"], 1);
    new.ok(&format!("import {}", old.path("all.json").display()));
    new.serve().signed_in("alice").await;
}

#[tokio::test]
async fn an_upload_has_its_own_limit_and_only_an_admins_is_read() {
    let portal = Portal::new().await;
    portal.ok("user add root --role admin --password-stdin");
    let (mut root, mut alice) = (portal.signed_in("root").await, portal.signed_in("alice").await);
    let form =
        root.get("/admin/import").await.form("admin-upload-import", &[("pepper", "test-pepper")]);
    let big = "# a remark\n".repeat(100_000) + HTPASSWD;
    assert_eq!(alice.upload(&form, big.as_bytes()).await.status, 403);
    assert!(
        portal.client().upload(&form, big.as_bytes()).await.header("location").contains("login")
    );
    let mut forged = root.clone().with("sec-fetch-site", "same-site");
    assert_eq!(forged.upload(&form, big.as_bytes()).await.status, 403);
    let too_big = root.upload(&form, &vec![b'a'; (16 << 20) + 1]).await;
    assert!(too_big.status == 413 && too_big.says("16 MiB"), "{}", too_big.status);
    assert_eq!(portal.sandbox.count("import_uploads").await, 0);

    let sent = root.upload(&form, big.as_bytes()).await;
    let first = root.follow(sent).await;
    assert!(first.says("&lt;b&gt;.csv is an htpasswd file") && first.says("3 created, 1 skipped"));

    portal.ok("user delete alice");
    portal.ok("user release-name alice");
    let theirs = mbkauthe(Sandbox::sqlite().await).await;
    let sent = root.upload(&form, &fs::read(theirs.folder().join("portico.db")).unwrap()).await;
    let second = root.follow(sent).await;
    assert!(root.submit(&first, "admin-run-import", &[]).await.says("no longer here"));
    assert!(root.submit(&second, "admin-run-import", &[]).await.says("Imported: 4 created."));
    assert_eq!(portal.client().sign_in("/login", "alice", "correct horse").await.path, "/2fa");
}

#[tokio::test]
async fn the_import_button_does_what_was_previewed_or_previews_again() {
    let portal = Portal::new().await;
    portal.ok("user add root --role admin --password-stdin");
    let mut root = portal.signed_in("root").await;
    let form = root.get("/admin/import").await.form("admin-upload-import", &[]);
    let sent = root.upload(&form, b"Who,Team\nerin,admin").await;
    let unread = root.follow(sent).await;
    let maps = |role| [("map-column", "Who=username\r\nTeam=roles"), ("map-role", role)];
    let update = [&maps("admin=admin")[..], &[("update", "on")]].concat();
    let preview = root.submit(&unread, "admin-run-import", &update).await;
    assert!(preview.says("What each account gets") && preview.says("1 created"));

    let again = root.submit(&preview, "admin-run-import", &maps("admin=staff")).await;
    assert!(again.says("Nothing was imported, because you changed the options"));
    assert_eq!(portal.sandbox.count("users").await, 2);
    assert!(
        root.submit(&again, "admin-run-import", &maps("admin=staff")).await.says("Imported: 1")
    );
    assert_eq!(portal.sandbox.count("user_roles WHERE role = 'staff'").await, 1);

    fs::write(portal.path("more.csv"), "Who,Secret\nfinn,$2y$10$short").unwrap();
    portal.ok(
        "import more.csv --map-column Who=username --map-column Secret=hash --drop-unusable-hashes",
    );
    assert_eq!(portal.run("import more.csv --map-column Who").status, 2);
}
