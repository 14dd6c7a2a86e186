//! Many at once.

use std::{
    cell::Cell,
    io::{Read, Write},
    net::TcpStream,
};

use futures::future::join_all;
use serde_json::json;

use crate::portal::*;

fn peak_megabytes(portal: &Portal) -> usize {
    let status = std::fs::read_to_string(format!("/proc/{}/status", portal.pid())).unwrap();
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).unwrap();
    line.trim().trim_end_matches(" kB").parse::<usize>().unwrap() / 1024
}

#[tokio::test]
async fn a_thousand_sign_ins_at_once_take_bounded_memory_and_keep_nobody_out_of_an_app() {
    rlimit::increase_nofile_limit(10_000).unwrap();
    let portal = Portal::with_wiki().await;
    portal.add_crowd(1000);
    let ((_, mut app), client, done) =
        (portal.in_wiki("alice").await, portal.client(), Cell::new(false));
    let before = peak_megabytes(&portal);
    let burst = async {
        let replies = join_all((0..1000).map(async |number| {
            let login =
                json!({ "username": format!("user{number}"), "password": PASSWORD }).to_string();
            let reply = client
                .clone()
                .send(reqwest::Method::POST, "/api/login", |request| request.body(login))
                .await;
            assert!(
                reply.status == 200
                    || (reply.status == 503 && !reply.header("retry-after").is_empty()),
                "{reply:?}"
            );
            reply.status == 200
        }));
        let admitted = replies.await.into_iter().filter(|admitted| *admitted).count();
        done.set(true);
        admitted
    };
    let verifies = async {
        while !done.get() {
            assert_eq!(app.status("GET", "/").await, 200);
            tokio::time::sleep(std::time::Duration::from_millis(20)).await;
        }
    };
    let (admitted, ()) = tokio::join!(burst, verifies);
    assert!(admitted > 0 && portal.sandbox.count("sessions").await == admitted + 1);
    // A thousand hashes at once would take 19,000.
    assert!(peak_megabytes(&portal) < before + 300);
}

#[tokio::test]
async fn idle_connections_make_room_for_people_also_where_few_files_may_be_open() {
    rlimit::increase_nofile_limit(10_000).unwrap();
    let install = Install::new().await.with("CLIENT_TIMEOUT", "1h").with_wiki();
    for portal in [
        install.clone().with("MAX_CONNECTIONS", "2000").serve(),
        install.serve_under(&["prlimit", "--nofile=512"]),
    ] {
        let (_, mut app) = portal.in_wiki("alice").await;
        let before = peak_megabytes(&portal);
        let mut idle =
            Vec::from_iter((0..3000).map(|_| TcpStream::connect(&portal.address).unwrap()));
        // These start a request, and never send its body.
        let head = |_| {
            TcpStream::connect(&portal.address).and_then(|mut stream| {
                stream
                    .write_all(b"POST /api/login HTTP/1.1\r\nHost: x\r\nContent-Length: 9\r\n\r\n")
                    .and(Ok(stream))
            })
        };
        idle.extend((0..2100).flat_map(head));
        portal.signed_in("alice").await;
        assert_eq!(app.status("GET", "/").await, 200);
        idle[0].set_read_timeout(Some(std::time::Duration::from_secs(30))).unwrap();
        assert_eq!(idle[0].read(&mut [0]).unwrap(), 0);
        assert!(peak_megabytes(&portal) < before + 150);
    }
}
