use crate::portal::*;

/// The exit status, and "name status: detail" for each check.
fn check(install: &Install) -> (i32, String) {
    let output = install.run("check --json");
    let line = |check: &serde_json::Value| {
        format!("{} {}: {}\n", check["name"], check["status"], check["detail"]).replace('"', "")
    };
    (output.status, output.json()["checks"].as_array().unwrap().iter().map(line).collect())
}

#[tokio::test]
async fn a_new_installation_passes_and_is_left_as_it_was() {
    let install = Install::empty().await;
    assert_eq!(check(&install).0, 0);
    assert_eq!(install.sandbox.folder().read_dir().unwrap().count(), 0);
    install.add_user("alice");
    assert!(check(&install).1.contains("database ok: connected; up to date\nkeys ok"));
}

#[tokio::test]
async fn a_variable_names_the_settings_file_unless_it_is_empty() {
    let install = Install::empty().await.with("CONFIG", "");
    assert_eq!(check(&install).0, 0);
    let (status, report) = check(&install.with("CONFIG", "missing.toml"));
    assert!(status == 1 && report.contains("missing.toml"), "{report}");
}

#[tokio::test]
async fn every_problem_is_reported_with_its_remedy() {
    let install = Install::empty().await;
    install.add_user("alice");
    let refusing = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let address = refusing.local_addr().unwrap();
    std::thread::spawn(move || refusing.incoming().take(100).for_each(drop));
    let install = install
        .with("SECRET", &"x".repeat(40))
        .with("MAIL__SMTP_URL", &format!("smtp://user:hunter2@{address}"));

    let (status, report) = check(&install.with("LISTN", "x"));
    assert_eq!(status, 1);
    assert!(report.contains("settings warning: PORTICO_LISTN is not a setting"), "{report}");
    assert!(
        report.contains("keys failed: wrong master secret")
            && report.contains("Restore the original"),
        "{report}"
    );
    assert!(
        report.contains(&format!("mail failed: mail server {address}"))
            && !report.contains("hunter2"),
        "{report}"
    );
}

#[tokio::test]
async fn accounts_whose_kind_has_left_the_settings_are_warned_of() {
    let install = Install::empty().await.with_file("[kinds.customer]");
    install.ok("user add bob --kind customer --password-stdin");
    assert!(!check(&install).1.contains("accounts warning"));
    let install = install.with_file("");
    let warning = "no `kinds.customer`, so its accounts (1) cannot sign in";
    assert!(check(&install).1.contains(warning));
    let portal = install.serve();
    assert!(portal.log().contains(warning));
    portal.ok("user add root --role admin --password-stdin");
    let mut root = portal.signed_in("root").await;
    assert!(root.get("/admin/users?kind=customer").await.says("bob"));
    assert!(root.get("/admin/users?kind=nothing").await.says("no such kind"));
    assert!(root.get("/admin/users/bob/edit").await.says("customer (not in the settings)"));
}

#[tokio::test]
async fn a_file_that_is_no_database_is_reported() {
    let install = Install::empty().await.with("DATABASE_URL", "sqlite:notes.txt");
    std::fs::write(install.path("notes.txt"), "not a database ".repeat(100)).unwrap();
    assert!(check(&install).1.contains("database failed: cannot open notes.txt"));
}

/// No file may grow past 256 KiB, which leaves room to open the database.
#[tokio::test]
async fn a_disk_without_room_is_reported() {
    let install = Install::on(testkit::Sandbox::sqlite().await);
    install.add_user("alice");
    let mut command = std::process::Command::new("env");
    command.args([
        "--ignore-signal=XFSZ",
        "prlimit",
        "--fsize=262144",
        env!("CARGO_BIN_EXE_portico"),
    ]);
    command.arg("check").env("PORTICO_DATABASE_URL", &install.sandbox.database_url);
    let output = command.current_dir(install.sandbox.folder()).output().unwrap();
    let report = String::from_utf8(output.stdout).unwrap();
    let is_full = |line: &str| line.starts_with("disk") && line.contains("there is no room");
    assert!(output.status.code() == Some(1) && report.lines().any(is_full), "{report}");
}
