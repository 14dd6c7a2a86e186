//! What the demo leaves alone. `end2end` follows its tour.

use std::{
    fs,
    io::{BufRead, BufReader},
    process::Stdio,
};

use serde_json::Value;

use crate::{client::Client, portal::*};

fn start(install: &Install) -> (Process, Value) {
    let mut command = install.command();
    command.args(["demo", "--json"]).env("TMPDIR", install.path("tmp")).stdout(Stdio::piped());
    let (mut process, mut line) = (Process(command.spawn().unwrap()), String::new());
    BufReader::new(process.0.stdout.take().unwrap()).read_line(&mut line).unwrap();
    (process, serde_json::from_str(&line).unwrap())
}

#[tokio::test]
async fn it_ignores_the_real_portal_has_passwords_of_its_own_and_leaves_nothing_behind() {
    let real = Install::new().await.with("LISTEN", "0.0.0.0:0");
    real.add_user("alice");
    let (real, temporary) = (real.clone().with_file("not even TOML"), real.path("tmp"));
    fs::create_dir(&temporary).unwrap();
    let before = real.sandbox.dump().await;

    let [(first, ready), (second, other)] = [start(&real), start(&real)];
    let port = ready["url"].as_str().unwrap().strip_prefix("http://login.demo.localhost:").unwrap();
    let mut browser = Client::new(&format!("http://127.0.0.1:{port}"));
    let ada = |ready: &Value| ready["accounts"][0]["password"].as_str().unwrap().to_owned();
    for (name, password) in [("alice", PASSWORD), ("ada", &ada(&other))] {
        browser.sign_in("/login", name, password).await;
        assert!(!browser.is_signed_in().await);
    }
    browser.sign_in("/login", "ada", &ada(&ready)).await;
    assert!(browser.get("/admin/audit").await.says("203.0.113.99"));
    // Another address of loopback would reach a listener on every address.
    assert!(std::net::TcpStream::connect(format!("127.0.0.2:{port}")).is_err());

    assert_eq!(fs::read_dir(&temporary).unwrap().count(), 2);
    for mut demo in [first, second] {
        shell(&format!("kill -INT {}", demo.0.id()));
        assert!(demo.0.wait().unwrap().success());
    }
    assert_eq!(fs::read_dir(&temporary).unwrap().count(), 0);
    assert_eq!(real.sandbox.dump().await, before);
}
