//! PostgreSQL as it is run: through its socket, behind PgBouncer, with locks held and nodes frozen.

use std::{fs, os::unix::fs::MetadataExt, process::Command, time::Duration};

use futures::future::join_all;
use serde_json::json;
use url::Url;

use crate::{faults::*, json::*, nodes::own_address, portal::*};

/// `None` when the tests run on SQLite.
async fn on_postgres() -> Option<Install> {
    std::env::var_os("TEST_POSTGRES_URL")?;
    Some(Install::empty().await)
}

/// The folder of the server's socket, and the name of the database.
fn place(install: &Install) -> (String, String) {
    let url = Url::parse(&install.sandbox.database_url).unwrap();
    let (_, folder) = url.query_pairs().find(|(key, _)| key == "host").unwrap();
    (folder.into(), url.path()[1..].into())
}

/// With PgBouncer's defaults, which pool by session.
async fn behind_pgbouncer(install: Install) -> (Install, Process) {
    let ((folder, name), address) = (place(&install), own_address(4));
    let (host, port) = address.split_once(':').unwrap();
    let config = format!(
        "[databases]\nportico = host={folder} dbname={name} user=postgres\n\
         [pgbouncer]\nlisten_addr = {host}\nlisten_port = {port}\nunix_socket_dir =\nauth_type = any\n\
         default_pool_size = 50\n"
    );
    let file = install.path("pgbouncer.ini");
    fs::write(&file, config).unwrap();
    let mut command =
        Command::new(std::env::var_os("TEST_PGBOUNCER").unwrap_or("pgbouncer".into()));
    // It refuses to run as root.
    if file.metadata().unwrap().uid() == 0 {
        command.arg("--user=nobody");
    }
    let process = Process(command.arg("--quiet").arg(file).spawn().unwrap());
    eventually(async || std::net::TcpStream::connect(&address).ok()).await;
    (install.with("DATABASE_URL", &format!("postgres://postgres@{address}/portico")), process)
}

/// The limit is there only so that a failure ends.
async fn ends<T>(work: impl Future<Output = T>) -> T {
    tokio::time::timeout(Duration::from_secs(60), work).await.unwrap()
}

async fn until_one_waits(install: &Install) {
    let waiting =
        "pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'";
    eventually(async || (install.sandbox.count(waiting).await > 0).then_some(())).await;
}

#[tokio::test]
async fn a_url_may_name_a_user_and_a_port_without_a_host() {
    let Some(install) = on_postgres().await else { return };
    let (folder, name) = place(&install);
    let at = |login: &str| {
        install.clone().with("DATABASE_URL", &format!("postgres://{login}/{name}?host={folder}"))
    };
    at("postgres@").add_user("alice");
    assert!(at("p%6Fstgres:a%40b+c@:5432").ok("user list").contains("alice"));
    for login in ["stranger:hunter2@", "postgres:hunter2@:1"] {
        let error = at(login).fails("user list");
        assert!(error.contains(&format!("PostgreSQL at {folder}/{name}")), "{error}");
        assert!(!error.contains("hunter2"), "{error}");
    }
}

#[tokio::test]
async fn behind_pgbouncer_it_migrates_imports_serves_backs_up_and_restores() {
    let Some(install) = on_postgres().await else { return };
    let (install, _pgbouncer) = behind_pgbouncer(install).await;
    let portal = install.with_wiki().serve();
    portal.add_crowd(3);
    portal.ok("backup b");
    portal.ok("user disable user0");
    portal.ok("restore b --force");
    eventually(async || portal.ok("check").contains("up to date").then_some(())).await;
    portal.in_wiki("user0").await;
}

/// The node is frozen in a sign-out, in which it holds the account's row and the lock on `changes`.
async fn carries_on_beside_a_frozen_node(install: Install) {
    let [healthy, sick] = [
        install.clone().with_wiki().serve(),
        install.with("PUBLIC_URL", "http://login.test").serve(),
    ];
    let (browser, mut app) = healthy.in_wiki("alice").await;
    let mut other = Api::as_alice(&sick).await;
    let gate = healthy.sandbox.hold("SELECT pg_advisory_xact_lock(1886351988, 3)").await;
    let cut_short = tokio::spawn(async move { other.send("POST logout", json!({})).await.status });
    until_one_waits(&healthy).await;
    let frozen = Frozen::new(&[sick.pid().to_string()]);
    drop(gate);

    let mut api = Api(browser, "/api");
    ends(async { while api.send("POST logout", json!({})).await.status != 200 {} }).await;
    assert_ne!(app.status("GET", "/").await, 200);
    healthy.ok("user disable alice");

    drop(frozen);
    assert_eq!(ends(cut_short).await.unwrap(), 503);
    healthy.ok("user enable alice");
    sick.signed_in("alice").await;
}

#[tokio::test]
async fn a_frozen_node_loses_its_locks_and_the_other_carries_on() {
    let Some(install) = on_postgres().await else { return };
    carries_on_beside_a_frozen_node(install).await;
}

#[tokio::test]
async fn a_frozen_node_loses_its_locks_behind_pgbouncer_too() {
    let Some(install) = on_postgres().await else { return };
    let (install, _pgbouncer) = behind_pgbouncer(install).await;
    carries_on_beside_a_frozen_node(install).await;
}

#[tokio::test]
async fn a_locked_table_refuses_a_crowd_and_keeps_no_connection() {
    let Some(install) = on_postgres().await else { return };
    let portal = install.with_wiki().serve();
    let (_, mut app) = portal.in_wiki("alice").await;
    let lock = portal.sandbox.hold("LOCK TABLE failure_counts").await;
    ends(join_all((0..15).map(|_| is_refused_clearly(&portal)))).await;
    ends(async { while portal.client().get("/readyz").await.status != 200 {} }).await;
    assert_eq!(app.status("GET", "/").await, 200);
    drop(lock);
    recovers(&portal, &mut app).await;
}

#[tokio::test]
async fn long_work_waits_for_a_lock_after_a_short_command_has_given_up() {
    let Some(install) = on_postgres().await else { return };
    install.add_user("alice");
    install.ok("backup b");
    fs::write(install.path("crowd"), crowd("user", 2)).unwrap();
    for line in ["backup c", "import crowd", "restore b --force"] {
        let lock = install.sandbox.hold("LOCK TABLE audit_events").await;
        let mut long = Process(install.command().args(line.split(' ')).spawn().unwrap());
        until_one_waits(&install).await;
        assert!(install.fails("audit").contains("lock timeout"));
        drop(lock);
        let status = eventually(async || long.0.try_wait().unwrap()).await;
        assert!(status.success(), "{line}");
    }
}
