//! The database stops, hangs, is locked or has no room.

use std::time::Duration;

use serde_json::json;
use testkit::Sandbox;

use crate::{client::*, json::*, portal::*, proxy::*};

async fn try_to_sign_in(portal: &Portal) -> Reply {
    let login = json!({ "username": "alice", "password": PASSWORD }).to_string();
    portal.client().send(reqwest::Method::POST, "/api/login", |request| request.body(login)).await
}

pub async fn is_refused_clearly(portal: &Portal) {
    let reply = try_to_sign_in(portal).await;
    assert_eq!(failure(&reply), (503, 1202));
    assert!(reply.says("its database") && !reply.header("retry-after").is_empty(), "{reply:?}");
}

pub async fn recovers(portal: &Portal, app: &mut AtApp) {
    eventually(async || (app.status("GET", "/").await == 200).then_some(())).await;
    eventually(async || (try_to_sign_in(portal).await.status == 200).then_some(())).await;
}

/// A cache is trusted for one second.
async fn outwait_the_cache() {
    tokio::time::sleep(Duration::from_secs(1)).await;
}

/// Thaws what it froze, also when the test fails.
pub struct Frozen(String);

impl Frozen {
    pub fn new(pids: &[String]) -> Self {
        shell(&format!("kill -STOP {}", pids.join(" ")));
        Self(pids.join(" "))
    }
}

impl Drop for Frozen {
    fn drop(&mut self) {
        shell(&format!("kill -CONT {} || true", self.0));
    }
}

#[tokio::test]
async fn postgres_stops_or_freezes_or_one_connection_dies_and_no_stale_yes_is_given() {
    if std::env::var_os("TEST_POSTGRES_URL").is_none() {
        return;
    }
    // A server that no other test uses.
    let [url, pg_ctl] =
        ["TEST_SPARE_POSTGRES_URL", "TEST_SPARE_PG_CTL"].map(|name| std::env::var(name).unwrap());
    let portal = Install::on(Sandbox::on(Some(url)).await).with_wiki().serve();
    portal.add_crowd(2);
    let (mut browser, mut app) = portal.in_wiki("alice").await;

    shell(&format!("{pg_ctl} stop --mode=fast"));
    outwait_the_cache().await;
    assert_eq!(app.status("GET", "/").await, 503);
    let statuses = async |browser: &mut Client| {
        [
            browser.get("/healthz").await,
            browser.get("/readyz").await,
            browser.get("/api/checkSession").await,
        ]
        .map(|reply| reply.status)
    };
    assert_eq!(
        tokio::join!(statuses(&mut browser), is_refused_clearly(&portal)).0,
        [200, 503, 503]
    );
    shell(&format!("{pg_ctl} restart --log=data/log"));
    recovers(&portal, &mut app).await;

    let backends = async |like: &str| {
        let theirs = "datname = current_database() AND pid <> pg_backend_pid() AND query NOT LIKE '%pg_stat%'";
        let query = format!(
            "SELECT pid::text FROM pg_stat_activity WHERE {theirs} AND query LIKE '{like}'"
        );
        eventually(async || {
            Some(portal.sandbox.column(&query).await).filter(|pids| !pids.is_empty())
        })
        .await
    };
    let postmaster = "SELECT split_part(pg_read_file('postmaster.pid'), E'\\n', 1)";
    let frozen =
        Frozen::new(&[portal.sandbox.column(postmaster).await, backends("%").await].concat());
    outwait_the_cache().await;
    assert_eq!(tokio::join!(app.status("GET", "/"), is_refused_clearly(&portal)).0, 503);
    drop(frozen);
    recovers(&portal, &mut app).await;

    for (name, dies) in [("user0", true), ("user1", false)] {
        let (_, mut theirs) = portal.in_wiki(name).await;
        let following = backends("SELECT \"changes\"%").await;
        let _frozen = (!dies).then(|| Frozen::new(&following));
        if dies {
            shell(&format!("kill -TERM {}", following.join(" ")));
        }
        portal.ok(&format!("user disable {name}"));
        outwait_the_cache().await;
        assert_ne!(theirs.status("GET", "/").await, 200);
        recovers(&portal, &mut app).await;
    }
}

#[tokio::test]
async fn while_another_program_locks_the_sqlite_file_apps_stay_open_and_a_sign_in_is_told_why_not()
{
    let portal = Install::on(Sandbox::sqlite().await).with_wiki().serve();
    let (_, mut app) = portal.in_wiki("alice").await;
    let lock = portal.sandbox.hold("UPDATE users SET epoch = epoch").await;
    is_refused_clearly(&portal).await;
    assert_eq!(app.status("GET", "/").await, 200);
    assert!(portal.log().contains("database is locked"));
    drop(lock);
    recovers(&portal, &mut app).await;
}

/// No file may grow, the log neither.
#[tokio::test]
async fn on_a_full_disk_apps_stay_open_nothing_is_half_written_and_room_is_all_it_takes() {
    let portal = Install::on(Sandbox::sqlite().await)
        .with_wiki()
        .serve_under(&["env", "--ignore-signal=XFSZ"]);
    let (mut browser, mut app) = portal.in_wiki("alice").await;
    let page = browser.get("/account/password").await;
    shell(&format!("prlimit --pid {} --fsize=1:", portal.pid()));
    is_refused_clearly(&portal).await;
    let change = [("password", PASSWORD), ("new_password", "wick harbour lentil")];
    assert_eq!(browser.submit(&page, "change-password", &change).await.status, 503);
    assert_eq!(app.status("GET", "/").await, 200);

    shell(&format!("prlimit --pid {} --fsize=unlimited:", portal.pid()));
    recovers(&portal, &mut app).await;
    assert!(browser.is_signed_in().await);
    assert_eq!(portal.sandbox.column("PRAGMA integrity_check").await, ["ok"]);
}
