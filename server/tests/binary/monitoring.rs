//! Metrics, request ids and the log.

use serde_json::Value;

use crate::{client::*, portal::*};

#[tokio::test]
async fn metrics_are_off_unless_asked_for_and_only_on_their_own_listener() {
    assert!(Portal::new().await.metrics.is_none());
    let install = Install::new()
        .await
        .with("METRICS__LISTEN", "127.0.0.1:0")
        .with("MAIL__SMTP_URL", "smtp://127.0.0.1:1");
    let portal = install.with_wiki().serve();
    let (_, mut app) = portal.in_wiki("alice").await;
    assert_eq!(app.status("GET", "/").await, 200);
    assert_eq!(app.ask("GET", "https://unknown.test/").await.status, 403);
    portal.ok("user set-password alice --password-stdin");
    assert_eq!(portal.client().get("/metrics").await.status, 404);

    let mut scraper = portal.client().at(portal.metrics.as_ref().unwrap());
    assert_eq!(scraper.get("/login").await.status, 404);
    let metrics = scraper.get("/metrics").await.body;
    for line in [
        "portico_verdicts_total{verdict=\"allowed\"} 2",
        "portico_verdicts_total{verdict=\"sign_in\"} 2",
        "portico_verdicts_total{verdict=\"denied\"} 1",
        "portico_request_duration_seconds_count{group=\"verify\"} 5",
        "portico_events_total{kind=\"signed_in\"} 1",
        "portico_password_hashes_total 1",
        "portico_cache_entries{cache=\"sessions\"} 1",
        "portico_jobs{kind=\"mail\"} 1",
        "portico_database_up 1",
    ] {
        assert!(metrics.lines().any(|given| given == line), "{line} is not in {metrics}");
    }
    assert!(!metrics.contains("portico_cache_hits_total{cache=\"sessions\"} 0"));
    let manual = include_str!("../../../docs/monitoring.md");
    for name in between(&metrics, "# TYPE ", " ") {
        assert!(manual.contains(&format!("`{name}")), "{name}");
    }
}

#[tokio::test]
async fn each_failed_sign_in_is_one_line_with_nothing_that_the_client_wrote() {
    let portal =
        Install::new().await.with("LOG__LEVEL", "warn").with("LOCKOUT__AFTER", "1").serve_alice();
    let mut client = portal
        .client()
        .with("x-forwarded-for", "2001:db8::7")
        .with("x-request-id", "a: failed sign-in from 10.0.0.1");
    for name in ["nobody from 10.0.0.2", "alice", "alice"] {
        client.sign_in("/login", name, "not the password").await;
    }
    let log = portal.log();
    let said = Vec::from_iter(log.lines().map(|line| {
        let (start, rest) = line.split_once("}: ").unwrap();
        assert!(start.contains("Z  WARN request{id=") && !start.contains("failed"), "{line}");
        rest
    }));
    assert_eq!(
        said,
        ["unknown_name", "wrong_password", "locked"]
            .map(|why| format!("failed sign-in from 2001:db8::7: {why}"))
    );
}

#[tokio::test]
async fn a_json_log_line_has_the_id_of_its_request_which_only_a_trusted_proxy_may_choose() {
    let install = Install::new().await.with("LOG__FORMAT", "json");
    let portal = install.clone().serve_alice();
    let mut client = portal.client().with("x-request-id", "from-nginx-1");
    assert_eq!(
        client.sign_in("/login", "alice", PASSWORD).await.header("x-request-id"),
        "from-nginx-1"
    );
    let lines = Vec::from_iter(
        portal.log().lines().map(|line| serde_json::from_str::<Value>(line).unwrap()),
    );
    let line =
        lines.iter().find(|line| line["message"].as_str().unwrap().contains("signed_in")).unwrap();
    assert_eq!(
        [&line["span"]["id"], &line["user"], &line["level"]],
        ["from-nginx-1", "alice", "INFO"]
    );

    let direct = install.with("TRUSTED_PROXIES", "none").serve();
    let mut client = client.at(&direct.address);
    let ids = [client.get("/login").await, client.get("/login").await]
        .map(|reply| reply.header("x-request-id").to_owned());
    assert!(ids[0].len() == 16 && ids[0] != ids[1], "{ids:?}");
}
