//! A command that is interrupted leaves no file behind.

use std::{
    fs,
    io::{BufRead, BufReader},
    path::Path,
    process::Stdio,
};

use testkit::Sandbox;

use crate::portal::*;

fn files_in(folder: &Path) -> Vec<String> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    entries.map(|entry| entry.file_name().into_string().unwrap()).collect()
}

fn signal(process: &Process, name: &str) {
    shell(&format!("kill -{name} {}", process.0.id()));
}

/// Waits until it has a file in `folder` open.
async fn until_writing(process: &Process, folder: &Path) {
    let is_there =
        |fd: fs::DirEntry| fs::read_link(fd.path()).is_ok_and(|file| file.starts_with(folder));
    let open = format!("/proc/{}/fd", process.0.id());
    eventually(async || fs::read_dir(&open).ok()?.flatten().any(is_there).then_some(())).await;
}

/// Large enough that a backup or a restore is caught at work.
async fn with_many_rows() -> Install {
    let install = Install::on(Sandbox::sqlite().await);
    install.add_user("alice");
    let rows = "WITH RECURSIVE numbers(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM numbers WHERE n < 50000)
        INSERT INTO failure_counts SELECT 'count/' || n, 1, 0, 0 FROM numbers";
    install.sandbox.execute(rows).await;
    install
}

#[tokio::test]
async fn a_backup_that_is_killed_leaves_nothing() {
    let install = with_many_rows().await;
    let folder = install.path("backups");
    fs::create_dir(&folder).unwrap();
    // Not SIGINT, which the tests inherit as ignored when a script starts them in the background.
    for name in ["TERM", "KILL"] {
        let mut backup = Process(install.command().args(["backup", "backups/b"]).spawn().unwrap());
        until_writing(&backup, &folder).await;
        signal(&backup, name);
        assert!(!backup.0.wait().unwrap().success());
        assert_eq!(files_in(&folder), [""; 0]);
    }
    install.ok("backup backups/b");
    assert_eq!(files_in(&folder), ["b"]);
}

#[tokio::test]
async fn a_restore_that_is_interrupted_leaves_neither_a_database_nor_the_secret() {
    let old = with_many_rows().await;
    old.ok("backup b");
    let new = Install::on(Sandbox::sqlite().await).with("DATABASE_URL", "");
    for name in ["INT", "TERM", "KILL"] {
        let mut restore = Process(new.command().arg("restore").arg(old.path("b")).spawn().unwrap());
        eventually(async || new.path("data/portico.db-wal").exists().then_some(())).await;
        signal(&restore, name);
        assert!(!restore.0.wait().unwrap().success());
        let mut left = files_in(&new.path("data"));
        left.retain(|file| name != "KILL" || !file.starts_with("portico.db"));
        assert_eq!(left, [""; 0]);
    }
}

#[tokio::test]
async fn a_demo_goes_with_its_terminal_and_the_next_removes_what_a_killed_one_left() {
    let install = Install::on(Sandbox::sqlite().await);
    let temporary = install.path("tmp");
    fs::create_dir_all(temporary.join("portico-demo-notes")).unwrap();
    let start = || {
        let mut command = install.command();
        command.args(["demo", "--json"]).env("TMPDIR", &temporary).stdout(Stdio::piped());
        let mut demo = Process(command.spawn().unwrap());
        BufReader::new(demo.0.stdout.take().unwrap()).read_line(&mut String::new()).unwrap();
        demo
    };
    drop(start());
    let left = files_in(&temporary);
    assert_eq!(left.len(), 2);
    assert!(left.iter().all(|name| !temporary.join(name).join("data/secret.key").exists()));

    let mut demo = start();
    // Tests that run under `nohup` pass the ignoring of that signal on.
    let status = fs::read_to_string(format!("/proc/{}/status", demo.0.id())).unwrap();
    let ignored = crate::client::between(&status, "SigIgn:\t", "\n").next().unwrap();
    signal(&demo, if u64::from_str_radix(ignored, 16).unwrap() & 1 == 0 { "HUP" } else { "TERM" });
    assert!(demo.0.wait().unwrap().success());
    assert_eq!(files_in(&temporary), ["portico-demo-notes"]);
}
