//! Two processes on one database. The browser tests send whole flows through two as well.

use std::{
    cell::Cell,
    fs,
    process::Command,
    sync::{Arc, Mutex},
    time::Duration,
};

use futures::future::join_all;
use serde_json::json;

use crate::{client::*, json::*, portal::*};

/// On an address of loopback that no other test uses, so that it stays free while a node restarts.
pub fn own_address(number: u8) -> String {
    let [a, b] = rand::random::<[u8; 2]>();
    format!("127.{}.{b}.{number}:4000", a.max(1))
}

/// Takes the nodes in turn, as the manual has it.
async fn nginx(install: &Install, nodes: [&str; 2]) -> (Process, String) {
    let (address, [a, b]) = (own_address(3), nodes);
    let temp = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
        .map(|kind| format!("{kind}_temp_path temp;"))
        .concat();
    let config = format!(
        "daemon off; master_process off; pid pid; events {{}} http {{ access_log off; {temp}
         upstream portico {{ server {a} max_fails=0; server {b} max_fails=0; }}
         server {{ listen {address}; location / {{ proxy_pass http://portico; proxy_set_header Host $http_host; }} }} }}"
    );
    fs::write(install.path("nginx.conf"), config).unwrap();
    let mut command = Command::new(std::env::var_os("TEST_NGINX").unwrap_or("nginx".into()));
    command.args(["-e", "nginx.log", "-c", "nginx.conf", "-p"]).arg(install.sandbox.folder());
    let process = Process(command.spawn().unwrap());
    eventually(async || std::net::TcpStream::connect(&address).ok()).await;
    (process, address)
}

struct Pair {
    nodes: [Portal; 2],
    _nginx: Process,
    /// Through nginx.
    client: Client,
}

/// Both start at the same moment, on an empty database if `install` has not used it.
async fn pair(install: Install) -> Pair {
    let starts = [1, 2].map(|number| {
        let node = install.clone().with("LISTEN", &own_address(number));
        std::thread::spawn(move || node.serve())
    });
    let nodes = starts.map(|start| start.join().unwrap());
    let (_nginx, address) = nginx(&install, [&nodes[0].address, &nodes[1].address]).await;
    Pair { client: nodes[0].client().at(&address), nodes, _nginx }
}

fn login(name: &str, password: &str) -> serde_json::Value {
    json!({ "username": name, "password": password })
}

#[tokio::test]
async fn both_migrate_at_once_and_share_lockout_counts_and_single_use_codes() {
    let Pair { nodes, client, _nginx } =
        pair(Install::empty().await.with("LOCKOUT__AFTER", "6")).await;
    nodes[0].add_user("alice");
    nodes[0].add_user("bob");
    let api = || Api(client.clone(), "/api");
    let guesses =
        join_all((0..16).map(async |_| {
            api().send("POST login", login("bob", "not the password")).await.status
        }))
        .await;
    assert_eq!(
        [401, 429].map(|status| guesses.iter().filter(|given| **given == status).count()),
        [6, 10]
    );

    let mut alice = client.clone();
    alice.sign_in("/login", "alice", PASSWORD).await;
    let code = alice.enrol().await.remove(0);
    let mut waiting = [api(), api(), api(), api()];
    for api in &mut waiting {
        api.ok("POST login", login("alice", PASSWORD)).await;
    }
    let tries = join_all(
        waiting
            .iter_mut()
            .map(async |api| api.send("POST verify-2fa", json!({ "token": code })).await.status),
    );
    assert_eq!(tries.await.iter().filter(|status| **status == 200).count(), 1);

    let token = token_in(&nodes[1].ok("user reset-link bob"));
    let reset = json!({ "token": token, "password": "wick harbour lentil", "newPassword": "wick harbour lentil" });
    let tries = join_all((0..4).map(async |_| {
        api()
            .0
            .send(reqwest::Method::POST, "/api/reset-password", |request| {
                request.body(reset.to_string())
            })
            .await
            .status
    }));
    assert_eq!(tries.await.iter().filter(|status| **status == 200).count(), 1);
}

#[tokio::test]
async fn a_second_after_a_revocation_on_one_node_the_other_says_yes_no_more() {
    let Pair { nodes: [here, there], .. } = pair(Install::empty().await.with_wiki()).await;
    let (browser, app) = here.in_wiki("alice").await;
    let (mut app, mut session) = (app.at(&there), Api(browser.at(&there.address), "/api"));
    for _ in 0..2 {
        assert_eq!(
            (
                app.status("GET", "/").await,
                session.get("checkSession").await["sessionValid"].take()
            ),
            (200, json!(true))
        );
    }
    let (done, mut busy) = (Cell::new(false), app.clone());
    let load = async {
        while !done.get() {
            busy.status("GET", "/").await;
        }
    };
    let revoke = async {
        Api(browser.clone(), "/api").ok("POST logout", json!({})).await;
        // The promise itself. However slow the machine, waiting longer cannot make it fail.
        tokio::time::sleep(Duration::from_secs(1)).await;
        assert_ne!(app.status("GET", "/").await, 200);
        assert_eq!(session.get("checkSession").await["sessionValid"], false);
        done.set(true);
    };
    tokio::join!(load, revoke);
}

#[tokio::test]
async fn each_mail_and_each_webhook_is_taken_by_one_node() {
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let (url, heard) =
        (format!("http://{}/", listener.local_addr().unwrap()), Arc::new(Mutex::new(Vec::new())));
    let record = Arc::clone(&heard);
    let receive = async move |headers: axum::http::HeaderMap| {
        record.lock().unwrap().push(headers["webhook-id"].clone())
    };
    tokio::spawn(axum::serve(listener, axum::Router::new().fallback(receive)).into_future());
    let install =
        Install::empty().await.with("SECRET", &"s".repeat(32)).with("WEBHOOKS__A__URL", &url);
    let install = install
        .with("WEBHOOKS__A__SECRET", &format!("whsec_{}", "A".repeat(32)))
        .with("WEBHOOKS__A__EVENTS", "reset_requested");
    let people = String::from_iter((0..60).map(|number| format!("\nuser{number}@example.org")));
    assert_eq!(install.run_with_input("import - --invite", &format!("email{people}")).status, 0);

    // With an outbox for each, a mail that both took would be there twice.
    let _nodes = ["a", "b"].map(|name| install.clone().with("DATA_DIR", name).serve());
    eventually(async || (install.sandbox.count("jobs").await == 0).then_some(())).await;
    let mails = ["a/outbox", "b/outbox"]
        .map(|folder| fs::read_dir(install.path(folder)).map_or(0, Iterator::count));
    let mut heard = heard.lock().unwrap().clone();
    let calls = heard.len();
    heard.sort();
    heard.dedup();
    assert_eq!([mails[0] + mails[1], calls, heard.len()], [60; 3]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_rolling_restart_fails_no_request() {
    let Pair { nodes, client, _nginx } = pair(Install::empty().await.with_wiki()).await;
    nodes[0].add_crowd(3);
    let (_, mut app) = nodes[0].in_wiki("alice").await;
    let cookies = std::mem::replace(&mut app.client, client.clone()).cookies;
    app.client.cookies = cookies;
    let restart = tokio::task::spawn_blocking(move || {
        nodes.map(|node| {
            std::thread::sleep(Duration::from_millis(300));
            node.ask_to_stop();
            node.wait_for_clean_exit().serve()
        })
    });
    let verifies = async {
        while !restart.is_finished() {
            assert_eq!(app.status("GET", "/").await, 200);
        }
    };
    let sign_ins = join_all((0..3).map(async |number| {
        while !restart.is_finished() {
            assert_eq!(
                client.clone().sign_in("/login", &format!("user{number}"), PASSWORD).await.status,
                200
            );
        }
    }));
    tokio::join!(verifies, sign_ins);
    restart.await.unwrap();
}
