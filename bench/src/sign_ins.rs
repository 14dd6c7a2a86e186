//! Password sign-ins beside bare Argon2id, and what a flood of them leaves for verify.

use std::{
    cell::Cell,
    time::{Duration, Instant},
};

use anyhow::{Result, anyhow};

use crate::{
    Setup,
    crowd::Crowd,
    load::{self, CONNECTIONS, Cycle, Run, Until},
    portal::{Install, PASSWORD, sign_in},
    table::Table,
};

const ARGON2: &str = "Bare Argon2id";
const SIGN_INS: &str = "Password sign-ins";
const QUIET: &str = "Verify, quiet";
const FLOODED: &str = "Verify during sign-ins";

/// The crate's own call, whose default cost is Portico's, on every core.
fn bare_argon2(length: Duration) -> Result<Run> {
    let start = Instant::now();
    let hash_on = || {
        let once = || {
            argon2::Argon2::default().hash_password_into(
                PASSWORD.as_bytes(),
                b"sixteen byte salt",
                &mut [0; 32],
            )
        };
        std::iter::repeat_with(once).take_while(|_| start.elapsed() < length).flatten().count() + 1
    };
    let threads = std::thread::available_parallelism()?.get();
    let hashes: std::thread::Result<usize> = std::thread::scope(|scope| {
        Vec::from_iter((0..threads).map(|_| scope.spawn(hash_on)))
            .into_iter()
            .map(|thread| thread.join())
            .sum()
    });
    let hashes = hashes.map_err(|_| anyhow!("a thread failed"))?;
    Ok(Run {
        rate: hashes as f64 / start.elapsed().as_secs_f64(),
        p99_ms: f64::NAN,
        ..Run::default()
    })
}

pub async fn measure(setup: &Setup) -> Result<()> {
    let install = Install::new(setup, None)?;
    let (crowd, portal) = (Crowd::seed(&install, 10_000, 10).await?, install.serve()?);
    let (cookies, address) = (crowd.cookies(), &portal.address);
    let sign_ins = Cycle::from_iter(crowd.people.iter().map(|person| sign_in(&person.name)));
    load::run(address, &cookies, CONNECTIONS, cookies.once_round()).await?;
    let mut table = Table::default();
    for _ in 0..setup.rounds {
        table.add(ARGON2, bare_argon2(Duration::from_secs(setup.seconds.into()))?);
        table.add(SIGN_INS, load::run(address, &sign_ins, CONNECTIONS, setup.turn()).await?);
        table.add(QUIET, load::run(address, &cookies, CONNECTIONS, setup.turn()).await?);
        let done = Cell::new(false);
        let verify = async {
            let run = load::run(address, &cookies, CONNECTIONS, setup.turn()).await;
            done.set(true);
            run
        };
        let (verify, flood) = tokio::try_join!(
            verify,
            load::run(address, &sign_ins, CONNECTIONS, Until::Told(&done))
        )?;
        table.add(FLOODED, verify);
        table.add("Sign-ins meanwhile", flood);
    }
    table.print();
    table.ratio(SIGN_INS, ARGON2);
    table.ratio(FLOODED, QUIET);
    Ok(())
}
