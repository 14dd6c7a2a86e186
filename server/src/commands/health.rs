//! `portico health`, for a container that has no other HTTP client.

use std::time::Duration;

use anyhow::{Context, Result, ensure};
use settings::Settings;

use super::report::Report;

/// The server gives up on its database sooner.
const PATIENCE: Duration = Duration::from_secs(8);

pub async fn run(settings: &Settings) -> Result<Report> {
    let url = portal::snippets::local_url(settings.listen);
    let client = reqwest::Client::builder().no_proxy().timeout(PATIENCE).build()?;
    let asked = client.get(format!("{url}/readyz")).send().await;
    let reply = asked.with_context(|| format!("no server answers at {url}"))?;
    let status = reply.status();
    let is_ready = status.is_success() && reply.text().await.is_ok_and(|text| text == "ok\n");
    ensure!(is_ready, "the server at {url} is not a Portico that is ready: it answered {status}");
    Ok(Report::done(format!("The server at {url} is ready")))
}
