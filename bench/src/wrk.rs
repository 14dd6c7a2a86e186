//! One load from wrk.

use std::process::Command;

use anyhow::{Context, Result, ensure};

#[derive(Clone, Copy)]
pub struct Run {
    pub rate: f64,
    pub p99_ms: f64,
}

impl Run {
    pub fn median(runs: Vec<Self>) -> Self {
        let median = |figure: fn(&Self) -> f64| {
            let mut figures: Vec<f64> = runs.iter().map(figure).collect();
            figures.sort_by(f64::total_cmp);
            figures.get(figures.len() / 2).copied().unwrap_or(f64::NAN)
        };
        Self { rate: median(|run| run.rate), p99_ms: median(|run| run.p99_ms) }
    }
}

/// Fails on any wrong reply. wrk would count a redirect as right, but these requests are no
/// navigations, so a refusal is a 401.
pub fn run<'a>(url: &str, headers: impl Iterator<Item = &'a String>, seconds: u8) -> Result<Run> {
    let mut wrk = Command::new("wrk");
    wrk.args([
        "--latency",
        "--threads=1",
        "--connections=64",
        &format!("--duration={seconds}s"),
        url,
    ]);
    for header in headers {
        wrk.args(["--header", header]);
    }
    let report = String::from_utf8(wrk.output().context("cannot start wrk")?.stdout)?;
    ensure!(
        !report.contains("Non-2xx") && !report.contains("Socket errors"),
        "some replies were wrong:\n{report}"
    );
    let figure = |label: &str| {
        let figure = report.lines().find_map(|line| line.trim().strip_prefix(label));
        figure.map(str::trim).with_context(|| format!("no {label} in:\n{report}"))
    };
    let p99 = figure("99%")?;
    let units = [("us", 0.001), ("ms", 1.0), ("s", 1000.0)];
    let p99_ms = units
        .iter()
        .find_map(|(unit, scale)| Some(p99.strip_suffix(unit)?.parse::<f64>().ok()? * scale));
    Ok(Run {
        rate: figure("Requests/sec:")?.parse()?,
        p99_ms: p99_ms.context("an unknown unit of time")?,
    })
}
