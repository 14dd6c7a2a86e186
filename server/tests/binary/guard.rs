//! The `guard` crate, in front of the real binary.

use std::{
    io::{BufRead, BufReader},
    path::Path,
    process::{Command, Stdio},
};

use axum::{
    Router,
    body::Body,
    http::{HeaderMap, Request},
    routing::get,
};
use guard::{CurrentUser, Portico, RequireRole, StaticToken};
use tower::ServiceExt;

use crate::{client::*, portal::*};

#[tokio::test]
async fn the_example_signs_a_person_in_checks_roles_and_closes_when_portico_is_gone() {
    let portal = Install::new().await.with("PUBLIC_URL", "http://login.test").serve_alice();
    // `cargo test --workspace` builds it.
    let example = Path::new(env!("CARGO_BIN_EXE_portico")).with_file_name("examples/notes");
    let arguments = [&format!("http://{}", portal.address), "127.0.0.1:0"];
    let mut process =
        Process(Command::new(example).args(arguments).stdout(Stdio::piped()).spawn().unwrap());
    let mut command = String::new();
    BufReader::new(process.0.stdout.take().unwrap()).read_line(&mut command).unwrap();
    let origin = between(&command, "--url ", " ").next().unwrap();
    let (mut app, mut browser) = (
        Client::new(&origin.replace("notes.localhost", "127.0.0.1")),
        portal.signed_in("alice").await,
    );
    assert!(app.get("/").await.says("No app is registered"));
    portal.ok(command.trim().strip_prefix("portico ").unwrap());

    assert_eq!(
        app.clone().with("accept", "*/*").with("remote-user", "alice").get("/").await.status,
        401
    );
    let start = app.get("/?a=1&b=2").await;
    let back =
        browser.get(start.header("location").strip_prefix("http://login.test").unwrap()).await;
    let done = app.get(back.header("location").strip_prefix(origin).unwrap()).await;
    assert_eq!(done.header("location"), format!("{origin}/?a=1&b=2"));
    assert_eq!(app.get("/").await.body, "Hello, alice");
    assert_eq!(app.clone().with("remote-groups", "editor").get("/edit").await.status, 403);
    portal.ok("user set alice --add-role Editor");
    eventually(async || app.get("/edit").await.says("The editor").then_some(())).await;

    portal.kill();
    assert_eq!(app.get("/").await.status, 503);
}

async fn call(app: &Router, path: &str, headers: &[(&str, &str)]) -> (u16, String) {
    let request = headers
        .iter()
        .fold(Request::get(path), |request, (name, value)| request.header(*name, *value));
    let response = app.clone().oneshot(request.body(Body::empty()).unwrap()).await.unwrap();
    let status = response.status().as_u16();
    (
        status,
        String::from_utf8(
            axum::body::to_bytes(response.into_body(), 1 << 16).await.unwrap().into(),
        )
        .unwrap(),
    )
}

#[tokio::test]
async fn the_app_sees_only_what_portico_said_about_its_own_origin_and_whole_path() {
    let portal = Portal::with_wiki().await;
    portal.run_args(&["app", "set", "wiki", "--rule", "/open public"]);
    portal.run_args(&["app", "add", "lax", "--url", "https://lax.test", "--rule", "/ public"]);
    let seen = async |user: Option<CurrentUser>, headers: HeaderMap| {
        let remote = headers
            .iter()
            .filter(|(name, value)| name.as_str().starts_with("remote") && !value.is_empty());
        format!("{:?} {}", user.map(|user| (user.username, user.email)), remote.count())
    };
    let layer = Portico::new(&format!("http://{}", portal.address), "https://wiki.test").unwrap();
    let inner = Router::new()
        .route("/open", get(seen))
        .route("/staff", get("").layer(RequireRole::any_except(["USER"])))
        .layer(layer);
    let app = inner.clone().nest("/private", inner);
    let forged = [
        ("remote-user", "root"),
        ("remote_groups", "admin"),
        ("host", "lax.test"),
        ("x-forwarded-host", "lax.test"),
        ("x-forwarded-uri", "/open"),
    ];
    assert_eq!(call(&app, "/open", &forged).await, (200, "None 0".into()));
    assert_eq!(call(&app, "/private/open", &forged).await.0, 401);

    portal.ok("user add bob --role staff --password-stdin");
    let [alice, bob] = ["alice", "bob"]
        .map(|name| format!("Bearer {}", portal.ok(&format!("token add {name}")).trim()));
    assert_eq!(
        call(&app, "/open", &[("authorization", &alice)]).await.1,
        "Some((\"alice\", Some(\"alice@example.org\"))) 3"
    );
    assert_eq!(
        [
            call(&app, "/staff", &[("authorization", &alice)]).await.0,
            call(&app, "/staff", &[("authorization", &bob)]).await.0
        ],
        [403, 200]
    );
}

#[tokio::test]
async fn a_server_that_is_not_portico_and_a_role_check_without_it_let_nobody_in() {
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let layer =
        Portico::new(&format!("http://{}", listener.local_addr().unwrap()), "https://wiki.test")
            .unwrap();
    tokio::spawn(axum::serve(listener, Router::new().fallback("Welcome")).into_future());
    assert_eq!(call(&Router::new().fallback("secret").layer(layer), "/", &[]).await.0, 503);
    let alone = Router::new().fallback("secret").layer(RequireRole::any_except(["guest"]));
    assert_eq!(call(&alone, "/", &[("remote-user", "root")]).await.0, 401);
}

#[tokio::test]
async fn a_static_token_must_match_whole() {
    assert!(StaticToken::new("").is_err());
    let app = Router::new().fallback("done").layer(StaticToken::new("0123456789abcdef").unwrap());
    assert_eq!(call(&app, "/", &[]).await.0, 401);
    for (header, status) in [
        ("0123456789abcdef", 200),
        ("bearer 0123456789abcdef", 200),
        ("Bearer 0123456789abcde", 401),
        ("Bearer 0123456789abcdef0", 401),
        ("Bearer ", 401),
    ] {
        assert_eq!(call(&app, "/", &[("authorization", header)]).await.0, status, "{header}");
    }
}
