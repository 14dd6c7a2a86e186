//! Importing accounts with hashes into a running portal, at which someone signs in all the while.

use std::{
    cell::Cell,
    process::Stdio,
    time::{Duration, Instant},
};

use anyhow::{Result, ensure};
use base64::{Engine, engine::general_purpose::STANDARD_NO_PAD};
use serde_json::json;

use crate::{
    Setup,
    load::{self, Cycle, Until},
    portal::{Install, sign_in},
    process::megabytes,
    table::figure,
};

fn random<const N: usize>() -> String {
    STANDARD_NO_PAD.encode(rand::random::<[u8; N]>())
}

fn argon2() -> String {
    format!("$argon2id$v=19$m=65536,t=3,p=4${}${}", random::<16>(), random::<32>())
}

fn csv(name: &str) -> String {
    format!("\n{name},{name}@example.org,Person {name},\"staff, dev\",wiki,\"{}\"", argon2())
}

fn authelia(name: &str) -> String {
    format!(
        "\n  {name}:\n    disabled: false\n    displayname: Person {name}\n    password: '{}'\n    email: {name}@example.org\n    groups:\n      - staff\n      - dev",
        argon2()
    )
}

fn keycloak(name: &str) -> String {
    let secret = json!({ "value": random::<32>(), "salt": random::<16>() }).to_string();
    let data = json!({ "hashIterations": 210_000, "algorithm": "pbkdf2-sha512" }).to_string();
    let user = json!({
        "id": uuid::Uuid::new_v4(), "username": name, "firstName": "Person", "lastName": name, "email": format!("{name}@example.org"),
        "emailVerified": true, "enabled": true, "realmRoles": ["default-roles-team", "dev"], "groups": ["/staff"],
        "credentials": [{ "type": "password", "secretData": secret, "credentialData": data }],
    });
    format!("{user:#}")
}

fn file(format: &str, count: usize) -> String {
    let users = |user: fn(&str) -> String| {
        Vec::from_iter((0..count).map(|_| user(&format!("u{:x}", rand::random::<u64>()))))
    };
    match format {
        "csv" => format!("username,email,name,roles,apps,hash{}", users(csv).concat()),
        "authelia" => format!("users:{}", users(authelia).concat()),
        _ => format!("{{\"realm\": \"team\", \"users\": [{}]}}", users(keycloak).join(",")),
    }
}

pub async fn measure(setup: &Setup) -> Result<()> {
    println!();
    for (format, count) in [
        ("csv", 50_000),
        ("csv", 100_000),
        ("csv", 200_000),
        ("authelia", 100_000),
        ("keycloak", 100_000),
    ] {
        let install = Install::new(setup, None)?;
        std::fs::write(install.path("source"), file(format, count))?;
        let (portal, done, start) = (install.serve()?, Cell::new(false), Instant::now());
        let import = async {
            let (mut process, mut peak) =
                (install.command("import source")?.stdout(Stdio::null()).spawn()?, 0.0);
            while process.try_wait()?.is_none() {
                peak = megabytes(&process, "VmHWM").unwrap_or(peak);
                tokio::time::sleep(Duration::from_millis(20)).await;
            }
            done.set(true);
            ensure!(process.wait()?.success(), "the import failed");
            Ok((start.elapsed().as_secs_f64(), peak))
        };
        let alice = Cycle::from_iter([sign_in("alice")]);
        let ((seconds, peak), run) =
            tokio::try_join!(import, load::run(&portal.address, &alice, 1, Until::Told(&done)))?;
        figure(
            &format!("Import of {count} accounts from {format}"),
            format!(
                "{seconds:.1} s, {peak:.0} MB; slowest sign-in {:.0} ms, {} failed",
                run.worst_ms, run.wrong
            ),
        );
    }
    Ok(())
}
