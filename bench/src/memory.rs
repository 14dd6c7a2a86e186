//! Resident memory: idle, after a burst, and under what strangers can send.

use std::{cell::Cell, net::Ipv6Addr, time::Duration};

use anyhow::{Result, ensure};
use base64::{Engine, engine::general_purpose::URL_SAFE_NO_PAD};
use tokio::{io::AsyncWriteExt, net::TcpStream, time::sleep};

use crate::{
    Setup, VERIFY,
    crowd::{Crowd, forwarded},
    load::{self, CONNECTIONS, Call, Cycle, Until},
    portal::{Install, sign_in},
    process::Server,
    table::figure,
};

/// Long enough for Argon2's memory to be given back.
const REST: Duration = Duration::from_secs(11);

fn made_up_address() -> String {
    Ipv6Addr::from((0x2001_0db8 << 96) | u128::from(rand::random::<u32>()) << 64).to_string()
}

fn made_up_proof(number: usize) -> Call {
    let (value, headers) =
        (URL_SAFE_NO_PAD.encode(rand::random::<[u8; 16]>()), forwarded(0, &made_up_address()));
    match number % 4 {
        0 => Call::get(
            "/api/checkSession",
            &format!("{headers}Cookie: portico={value}\r\n"),
            "\"sessionValid\":false",
        ),
        1 => Call::get(VERIFY, &format!("{headers}Authorization: Bearer portico_{value}\r\n"), "")
            .answered(401),
        2 => Call::get(VERIFY, &forwarded(number, &made_up_address()), "").answered(403),
        _ => Call::get(
            VERIFY,
            &format!(
                "{headers}Cookie: __Host-portico_app_{number}={value}; portico_jwt={value}\r\n"
            ),
            "",
        )
        .answered(401),
    }
}

fn made_up_name(_: usize) -> Call {
    let body =
        format!(r#"{{"username":"n{:x}","password":"not the password"}}"#, rand::random::<u64>());
    Call::post("/api/login", &format!("X-Forwarded-For: {}\r\n", made_up_address()), &body, "601")
        .answered(401)
}

/// With guesses at made-up names beside them, as fast as one connection gets answers.
async fn send_made_up(portal: &Server, count: usize) -> Result<()> {
    let done = Cell::new(false);
    let proofs = async {
        let run =
            load::run(&portal.address, &made_up_proof, CONNECTIONS, Until::Count(count)).await;
        done.set(true);
        run
    };
    let (proofs, names) =
        tokio::try_join!(proofs, load::run(&portal.address, &made_up_name, 1, Until::Told(&done)))?;
    ensure!(proofs.wrong + names.wrong == 0, "a made-up request was not refused as it should be");
    Ok(())
}

async fn abort_pages(portal: &Server, count: usize) -> Result<()> {
    let request = Call::get(
        "/login?rd=%2Faccount",
        "Accept: text/html\r\nCookie: portico=AAAAAAAAAAAAAAAAAAAAAA\r\n",
        "",
    )
    .request;
    for number in 0..count {
        let mut stream = TcpStream::connect(&portal.address).await?;
        stream.write_all(request.as_bytes()).await?;
        // Some leave before the server has read, and some while it works or answers.
        if number % 16 == 0 {
            stream.readable().await?;
        }
    }
    Ok(())
}

pub async fn measure(setup: &Setup) -> Result<()> {
    let install = Install::new(setup, None)?;
    let (crowd, portal) = (Crowd::seed(&install, 1000, 1).await?, install.serve()?);
    let after = async |what: &str, rest: Duration| {
        sleep(rest).await;
        figure(what, portal.memory());
    };
    println!();
    after("Idle", REST).await;
    let burst = Cycle::from_iter(crowd.people.iter().map(|person| sign_in(&person.name)));
    load::run(&portal.address, &burst, CONNECTIONS, burst.once_round()).await?;
    after("At the end of 1,000 sign-ins", Duration::ZERO).await;
    after("A minute later", Duration::from_secs(60)).await;
    send_made_up(&portal, 100_000).await?;
    after("After 100,000 made-up requests", REST).await;
    send_made_up(&portal, 900_000).await?;
    after("After a million", REST).await;
    abort_pages(&portal, 10_000).await?;
    after("After 10,000 aborted pages", Duration::from_secs(2)).await;
    abort_pages(&portal, 90_000).await?;
    after("After 100,000", Duration::from_secs(2)).await;
    Ok(())
}
