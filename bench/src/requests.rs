//! Verify, the session check and the sign-in page, beside a bare route, Better Auth and LemonLDAP::NG.

use std::process::Command;

use anyhow::Result;
use serde_json::Value;

use crate::{
    Setup,
    crowd::Crowd,
    load::{self, CONNECTIONS, Call, Connection, Cycle, Until},
    portal::Install,
    process::{Server, text},
    table::{Table, figure},
};

const BARE: &str = "Bare axum route";
const COOKIE: &str = "Verify by cookie";
const TOKEN: &str = "Verify by token";
const LARGE: &str = "Verify by cookie, 100,000 sessions";
const CHECK: &str = "checkSession";
const PAGE: &str = "Sign-in page";
const BETTER_AUTH: &str = "Better Auth";
const BETTER_AUTH_CACHED: &str = "Better Auth, cookie cache";
const LEMONLDAP: &str = "LemonLDAP::NG";

fn sessions_of(peer: &Server) -> Result<Cycle> {
    let host =
        text(&peer.ready, "host").map(|host| format!("Host: {host}\r\n")).unwrap_or_default();
    let call = |session: &Value| {
        let headers = format!("{host}Cookie: {}\r\n", text(session, "cookie")?);
        Ok(Call::get(text(&peer.ready, "path")?, &headers, text(session, "expect")?))
    };
    peer.ready.get("sessions").and_then(Value::as_array).into_iter().flatten().map(call).collect()
}

/// As they travel to a browser that takes Brotli, with their headers.
async fn print_sizes(portal: &Server) -> Result<()> {
    let mut connection = Connection::to(&portal.address);
    let page = connection.expect(&Call::get("/login", "", "Sign in")).await?;
    let (mut first, mut islands) = (page.len(), 0);
    for path in page.split('"').filter(|value| value.starts_with("/assets/")) {
        let size = connection.send(&Call::get(path, "Accept-Encoding: br\r\n", "")).await?.1.len();
        *if path.ends_with(".wasm") { &mut islands } else { &mut first } += size;
    }
    figure(
        "Sign-in page with all but its wasm, and the wasm",
        format!("{first} and {islands} bytes"),
    );
    Ok(())
}

pub async fn measure(setup: &Setup) -> Result<()> {
    let (small, large) = (Install::new(setup, None)?, Install::new(setup, None)?);
    let (few, many) =
        (Crowd::seed(&small, 10_000, 10).await?, Crowd::seed(&large, 100_000, 100).await?);
    let (portal, big) = (small.serve()?, large.serve()?);
    let bare = Server::start(Command::new(std::env::current_exe()?).arg("bare"))?;
    let mut peers = vec![
        (BETTER_AUTH, Server::peer(setup, "better-auth.js", &[])?),
        (BETTER_AUTH_CACHED, Server::peer(setup, "better-auth.js", &["cookie-cache"])?),
    ];
    match Server::peer(setup, "lemonldap.js", &[]) {
        Ok(peer) => peers.push((LEMONLDAP, peer)),
        Err(_) => eprintln!("bench: going on without {LEMONLDAP}"),
    }
    // The baseline is sent the same bytes as verify.
    let same_bytes =
        few.people.iter().map(|person| Call { expect: String::new(), ..few.by_cookie(person) });
    let mut loads = vec![
        (BARE, &bare, same_bytes.collect()),
        (COOKIE, &portal, few.cookies()),
        (LARGE, &big, many.cookies()),
        (TOKEN, &portal, few.tokens()),
        (CHECK, &portal, few.session_checks()),
        (
            PAGE,
            &portal,
            Cycle::from_iter([Call::get("/login", "Accept: text/html\r\n", "Forgot password?")]),
        ),
    ];
    for (name, peer) in &peers {
        figure(name, text(&peer.ready, "version")?);
        loads.push((name, peer, sessions_of(peer)?));
    }
    eprintln!("bench: filling the caches");
    for (_, server, calls) in &loads {
        for until in [calls.once_round(), Until::Time(std::time::Duration::from_secs(2))] {
            load::run(&server.address, calls, CONNECTIONS, until).await?;
        }
    }
    let mut table = Table::default();
    for round in 1..=setup.rounds {
        eprintln!("bench: round {round} of {}", setup.rounds);
        for (name, server, calls) in &loads {
            table.add(name, load::run(&server.address, calls, CONNECTIONS, setup.turn()).await?);
        }
    }
    table.print();
    for (name, to) in [(COOKIE, BARE), (TOKEN, BARE), (LARGE, COOKIE), (PAGE, BARE)] {
        table.ratio(name, to);
    }
    for (peer, _) in &peers {
        table.ratio(if *peer == LEMONLDAP { COOKIE } else { CHECK }, peer);
    }
    print_sizes(&portal).await?;
    figure("Memory with 100,000 live sessions", big.memory());
    drop(loads);
    drop(big);
    let start = |_| {
        let (start, server) = (std::time::Instant::now(), large.serve());
        server.map(|_| start.elapsed().as_secs_f64())
    };
    let seconds = crate::table::median((0..setup.rounds).map(start).collect::<Result<Vec<_>>>()?);
    figure("Start to ready, with 100,000 users", format!("{seconds:.3} s"));
    Ok(())
}
