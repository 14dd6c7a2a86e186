use std::{
    io::{Read, Write},
    net::TcpStream,
    time::Duration,
};

use reqwest::Method;

use crate::portal::*;

/// Sends raw bytes. The read timeout is there only so that a failure ends.
pub fn connect(portal: &Portal, request: &str) -> TcpStream {
    let mut stream = TcpStream::connect(&portal.address).unwrap();
    stream.set_read_timeout(Some(Duration::from_secs(30))).unwrap();
    stream.write_all(request.as_bytes()).unwrap();
    stream
}

pub fn read_until_closed(mut stream: TcpStream) -> String {
    let mut reply = String::new();
    stream.read_to_string(&mut reply).unwrap();
    reply
}

#[tokio::test]
async fn a_body_over_64_kib_gets_413() {
    let portal = Portal::new().await;
    for (size, status) in [(65_536, 303), (65_537, 413), (2_000_000, 413)] {
        let start = "password=x&username=";
        let body = format!("{start}{}", "a".repeat(size - start.len()));
        assert_eq!(
            portal
                .client()
                .send(Method::POST, "/forms/sign-in", |request| request.body(body))
                .await
                .status,
            status
        );
    }
    let chunks = format!("8000\r\n{}\r\n", "a".repeat(0x8000)).repeat(3);
    let request = format!(
        "POST /forms/sign-in HTTP/1.1\r\nHost: x\r\nTransfer-Encoding: chunked\r\n\r\n{chunks}0\r\n\r\n"
    );
    assert!(read_until_closed(connect(&portal, &request)).starts_with("HTTP/1.1 413"));
}

#[tokio::test]
async fn a_client_that_stalls_is_dropped() {
    let portal = Install::new().await.with("CLIENT_TIMEOUT", "1s").serve();
    let requests = [
        "",
        "GET /login HTTP/1.1\r\nHost",
        "POST /forms/sign-in HTTP/1.1\r\nHost: x\r\nContent-Length: 9\r\n\r\nuser",
    ];
    let [silent, half_a_head, half_a_body] =
        requests.map(|request| connect(&portal, request)).map(read_until_closed);
    assert_eq!((silent.as_str(), half_a_head.as_str()), ("", ""));
    assert!(half_a_body.starts_with("HTTP/1.1 408"));
}

#[tokio::test(flavor = "multi_thread")]
async fn two_hundred_guesses_at_once_get_ten_checked() {
    let portal = Portal::new().await;
    let page = portal.client().get("/login").await;
    let client = portal.client();
    let guess = async |_| {
        client
            .clone()
            .submit(&page, "sign-in", &[("username", "alice"), ("password", "a guess")])
            .await
    };
    let replies = futures::future::join_all((0..200).map(guess)).await;
    assert_eq!(replies.iter().filter(|reply| reply.says("Wrong username or password")).count(), 10);
    // On a machine with one core, the line for hashing has no room for them all.
    assert_eq!(
        replies
            .iter()
            .filter(|reply| reply.says("Too many failed attempts") || reply.status == 503)
            .count(),
        190
    );
}
