//! `kill -9`, at any moment.

use std::{fs, process::Stdio, time::Duration};

use rand::{RngExt, SeedableRng, rngs::StdRng};
use serde_json::{Value, json};

use crate::portal::*;

const IMPORTED: usize = 300;

/// The cookie that came with a yes, or an empty one with a no. `None` if no answer came.
async fn post(address: &str, route: &str, cookie: &str, body: Value) -> Option<String> {
    let client = reqwest::Client::builder().no_proxy().tls_certs_only([]).build().unwrap();
    let request = client.post(format!("http://{address}/api/{route}")).header("cookie", cookie);
    let reply = request.body(body.to_string()).send().await.ok()?;
    assert!([200, 401].contains(&reply.status().as_u16()), "{route}: {reply:?}");
    let cookie = reply.headers().get("set-cookie").filter(|_| reply.status() == 200);
    Some(cookie.map_or("", |line| line.to_str().unwrap().split(';').next().unwrap()).into())
}

fn password(changes: usize) -> String {
    if changes == 0 { PASSWORD.into() } else { format!("{PASSWORD} {changes}") }
}

#[tokio::test]
async fn after_fifty_kills_what_was_acknowledged_is_there_and_nothing_is_half_done() {
    let (mut install, mut random) = (Install::empty().await, StdRng::seed_from_u64(9));
    install.add_user("alice");
    install.add_crowd(500);
    let (mut cookies, mut changes, mut imports, mut signing_in) = (Vec::new(), 0, [0, 0], 0);
    for round in 0..50 {
        let portal = install.serve();
        let address = portal.address.clone();
        // A change that was cut short counts if its event is there, and else must not have happened.
        let recorded = portal.sandbox.count("audit_events WHERE kind = 'password_changed'").await;
        assert!(recorded == changes || recorded == changes + 1, "{recorded} after {changes}");
        changes = recorded;
        let mut alice = post(
            &address,
            "login",
            "",
            json!({ "username": "alice", "password": password(changes) }),
        )
        .await
        .unwrap();
        assert!(!alice.is_empty(), "round {round}");

        fs::write(portal.path("more"), crowd(&format!("r{round}."), IMPORTED)).unwrap();
        let mut import = portal.command();
        let import = Process(
            import
                .args(["import", "more"])
                .stdout(Stdio::null())
                .stderr(Stdio::null())
                .spawn()
                .unwrap(),
        );
        let sign_ins = async {
            loop {
                signing_in += 1;
                let login = json!({ "username": format!("user{}", signing_in % 500), "password": PASSWORD });
                let Some(cookie) = post(&address, "login", "", login).await else { break };
                cookies.push(cookie);
            }
        };
        let change = |changes: usize| json!({ "password": password(changes), "newPassword": password(changes + 1) });
        let password_changes = async {
            while let Some(cookie) = post(&address, "me/password", &alice, change(changes)).await {
                (alice, changes) = (cookie, changes + 1);
            }
        };
        let kill = async {
            tokio::time::sleep(Duration::from_millis(random.random_range(0..500))).await;
            let mut import = import;
            (
                import.0.try_wait().unwrap().inspect(|status| assert!(status.success())).is_some(),
                portal.kill(),
            )
        };
        let (_, _, (acknowledged, stopped)) = tokio::join!(sign_ins, password_changes, kill);
        install = stopped;

        let theirs = format!("username LIKE 'r{round}.%'");
        let mut counts = Vec::new();
        for rows in [
            "users",
            "passwords JOIN users ON id = user_id",
            "user_roles JOIN users ON id = user_id",
            "audit_events",
        ] {
            counts.push(install.sandbox.count(&format!("{rows} WHERE {theirs}")).await);
        }
        // On PostgreSQL, a commit that was sent before the kill may land between two counts.
        counts.dedup();
        assert!(
            counts == [IMPORTED] || (!acknowledged && (counts == [0] || counts == [0, IMPORTED])),
            "{counts:?}"
        );
        imports[usize::from(counts == [IMPORTED])] += 1;
    }
    let portal = install.serve();
    let mut client = portal.client();
    for cookie in &cookies {
        let reply = client
            .send(reqwest::Method::GET, "/api/checkSession", |request| {
                request.header("cookie", cookie)
            })
            .await;
        assert!(reply.says("\"sessionValid\":true"));
    }
    let sessions = portal
        .sandbox
        .count("sessions JOIN users ON users.id = user_id WHERE username LIKE 'user%'")
        .await;
    assert_eq!(
        sessions,
        portal
            .sandbox
            .count("audit_events WHERE kind = 'signed_in' AND username LIKE 'user%'")
            .await
    );
    eprintln!(
        "{} sign-ins and {changes} changes were acknowledged; imports cut short and whole: {imports:?}",
        cookies.len()
    );
    assert!(!cookies.is_empty() && imports[0] > 0);
}
