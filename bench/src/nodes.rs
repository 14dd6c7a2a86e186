//! Two nodes on one PostgreSQL: how soon a revocation holds on the other, and what work costs the database.

use std::{
    cell::Cell,
    time::{Duration, Instant},
};

use anyhow::{Context, Result, ensure};

use crate::{
    Setup,
    crowd::Crowd,
    load::{self, CONNECTIONS, Call, Connection, Cycle, Until},
    portal::{Install, sign_in},
    process::{Server, text},
    table::{figure, median},
};

const REVOCATIONS: usize = 100;

async fn queries(node: &Server) -> Result<f64> {
    let mut metrics = Connection::to(text(&node.ready, "metrics")?);
    let all = metrics.expect(&Call::get("/metrics", "", "")).await?;
    let count = all.lines().find_map(|line| line.strip_prefix("portico_queries_total "));
    Ok(count.context("no count of queries")?.parse()?)
}

async fn print_cost(what: &str, node: &Server, calls: &Cycle, count: usize) -> Result<()> {
    let before = queries(node).await?;
    let run = load::run(&node.address, calls, CONNECTIONS, Until::Count(count)).await?;
    ensure!(run.wrong == 0, "{what}: some replies were wrong");
    let each = (queries(node).await? - before) / count as f64;
    figure(what, format!("{each:.1} statements each, {:.0} a second", run.rate));
    Ok(())
}

pub async fn measure(setup: &Setup) -> Result<()> {
    let install =
        Install::new(setup, Some(setup.postgres.as_ref().context("--postgres is missing")?))?;
    let crowd = Crowd::seed(&install, 10_000, 10).await?;
    let token = hex::encode(rand::random::<[u8; 32]>());
    let variables = [("PORTICO_METRICS__LISTEN", "127.0.0.1:0"), ("PORTICO_ADMIN_TOKEN", &token)];
    let node = || Server::start(install.command("serve")?.envs(variables));
    let (here, there) = (node()?, node()?);
    let (victims, others) = crowd.people.split_at(REVOCATIONS);
    let cookies = Cycle::from_iter(others.iter().map(|person| crowd.by_cookie(person)));
    let sign_ins = Cycle::from_iter(others.iter().map(|person| sign_in(&person.name)));
    println!();
    print_cost("Verify by cookie, not cached", &there, &cookies, others.len()).await?;
    print_cost("Verify by token, not cached", &there, &crowd.tokens(), 5000).await?;
    print_cost("Password sign-in", &here, &sign_ins, 500).await?;

    let done = Cell::new(false);
    let revoke_all = async {
        let (mut admin, mut proxy, mut lags) =
            (Connection::to(&here.address), Connection::to(&there.address), Vec::new());
        for victim in victims {
            let (knock, path) =
                (crowd.by_cookie(victim), format!("/api/admin/users/{}/disable", victim.id));
            proxy.expect(&knock).await?;
            // So that it falls anywhere between two polls.
            tokio::time::sleep(Duration::from_millis(rand::random_range(0..200))).await;
            admin
                .expect(&Call::post(&path, &format!("Authorization: Bearer {token}\r\n"), "{}", ""))
                .await?;
            let start = Instant::now();
            while proxy.send(&knock).await?.0 == 200 {
                ensure!(start.elapsed() < Duration::from_secs(10), "a revocation never arrived");
            }
            lags.push(start.elapsed().as_secs_f64() * 1000.0);
        }
        done.set(true);
        Ok(lags)
    };
    let (lags, verify, flood) = tokio::try_join!(
        revoke_all,
        load::run(&there.address, &cookies, CONNECTIONS, Until::Told(&done)),
        load::run(&there.address, &sign_ins, 8, Until::Told(&done)),
    )?;
    let worst = lags.iter().copied().fold(0.0, f64::max);
    figure(
        "A revocation holds on the other node after",
        format!("{:.0} ms, at worst {worst:.0} ms", median(lags)),
    );
    figure(
        "Its load meanwhile",
        format!(
            "{:.0} verifies and {:.0} sign-ins a second, {} wrong",
            verify.rate,
            flood.rate,
            verify.wrong + flood.wrong
        ),
    );
    Ok(())
}
