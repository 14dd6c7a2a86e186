//! Calls to other servers, where a proxy stands in the way.

use std::sync::{Arc, Mutex};

use axum::{extract::Request, http::StatusCode};
use serde_json::json;

use crate::{json::*, portal::*};

type Heard = Arc<Mutex<Vec<String>>>;

/// It notes each request with its `Proxy-Authorization`, allows as a hook would, and opens no tunnel.
async fn server() -> (String, Heard) {
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let (address, heard) = (listener.local_addr().unwrap().to_string(), Heard::default());
    let note = Arc::clone(&heard);
    let answer = async move |request: Request| {
        let login =
            request.headers().get("proxy-authorization").map(|login| login.to_str().unwrap());
        let line = format!("{} {} {}", request.method(), request.uri(), login.unwrap_or("-"));
        note.lock().unwrap().push(line);
        let is_tunnel = request.method() == "CONNECT";
        (if is_tunnel { StatusCode::FORBIDDEN } else { StatusCode::OK }, r#"{"allow": true}"#)
    };
    tokio::spawn(axum::serve(listener, axum::Router::new().fallback(answer)).into_future());
    (address, heard)
}

fn taken(heard: &Heard) -> Vec<String> {
    std::mem::take(&mut heard.lock().unwrap())
}

#[tokio::test]
async fn hooks_and_providers_are_called_through_the_proxy_but_for_the_hosts_left_out() {
    let ((proxy, by_proxy), (hook, directly)) = (server().await, server().await);
    let plain = Install::new()
        .await
        .with("HOOKS__SIGN_IN_URL", &format!("http://{hook}/"))
        .with("PROVIDERS__CORP__ISSUER", &format!("https://{hook}"))
        .with("PROVIDERS__CORP__CLIENT_ID", "portico")
        .with("PROVIDERS__CORP__CLIENT_SECRET", "secret");
    let proxied = plain.clone().with("OUTGOING__PROXY", &format!("http://me:hunter%32@{proxy}"));
    let portal = proxied.clone().serve_alice();
    Api::as_alice(&portal).await;
    portal.client().get("/api/corp/login").await;
    let login = "Basic bWU6aHVudGVyMg==";
    assert_eq!(
        taken(&by_proxy),
        [format!("POST http://{hook}/ {login}"), format!("CONNECT {hook} {login}")]
    );
    assert!(taken(&directly).is_empty() && !portal.log().contains("hunter"));

    let variable = format!("HTTP_PROXY=http://{proxy}");
    let left_out = proxied.with("OUTGOING__NO_PROXY", "example.org, 127.0.0.0/8");
    for portal in [left_out.serve(), plain.serve_under(&["env", &variable])] {
        Api::new(&portal)
            .ok("POST login", json!({ "username": "alice", "password": PASSWORD }))
            .await;
        assert_eq!((taken(&directly), taken(&by_proxy)), (vec!["POST / -".to_owned()], vec![]));
    }
}

#[tokio::test]
async fn a_proxy_that_cannot_be_used_stops_the_start_and_is_not_repeated() {
    let install = Install::new().await;
    for (key, value) in [
        ("PROXY", "socks5://me:hunter2@localhost:1080"),
        ("PROXY", "localhost:3128"),
        ("NO_PROXY", "*.example.org"),
    ] {
        let error = install.clone().with(&format!("OUTGOING__{key}"), value).fails("user list");
        assert!(
            error.contains("bad value for `outgoing.") && !error.contains("hunter2"),
            "{error}"
        );
    }
}
