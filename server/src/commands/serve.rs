//! `portico serve`.

use std::{net::SocketAddr, time::Duration};

use anyhow::{Context, Result, ensure};
use auth::{Admin, Auth, notify::mail::Route};
use secrecy::ExposeSecret;
use serde_json::json;
use settings::Settings;
use tokio::{net::TcpListener, task::JoinSet};
use tokio_util::sync::CancellationToken;

use super::{report::Report, signals::stop_signal};
use crate::{logging, site, storage};

/// How long requests and mail in hand may take once we are told to stop. Container runtimes
/// kill after ten seconds.
const GRACE: Duration = Duration::from_secs(8);

pub async fn run(mut settings: Settings, as_json: bool) -> Result<Report> {
    logging::start(settings.log_level, settings.log_format);
    let told_to_stop = stop_signal()?;
    let listener = listen(settings.listen, "listen")?;
    let for_metrics = settings.metrics_listen.map(|at| listen(at, "metrics.listen")).transpose()?;
    settings.metrics_listen = for_metrics.as_ref().map(TcpListener::local_addr).transpose()?;
    settings.listen = listener.local_addr()?;
    settings.all_warnings().iter().for_each(|warning| tracing::warn!("{warning}"));

    let auth = storage::open(&settings).await?;
    auth.apply_declared_apps().await?;
    auth.pin_issuers().await?;
    for app in auth.apps(&Admin::command_line()).await?.iter().filter(|app| app.declared) {
        auth.shared_host_warning(app).await?.inspect(|warning| tracing::warn!("{warning}"));
    }
    for warning in auth.database().lost_account_types(&auth.settings().account_types).await? {
        tracing::warn!("{warning}");
    }
    let setup_link = auth.setup_link().await?;
    let running = Running::start(auth, &settings, listener, for_metrics)?;
    announce(&settings, setup_link.as_ref().map(ExposeSecret::expose_secret)).print(as_json);
    running.until(told_to_stop).await
}

/// The listeners, and the work that goes on beside them.
pub(super) struct Running {
    auth: Auth,
    tasks: JoinSet<()>,
    stop: CancellationToken,
}

impl Running {
    pub fn start(
        auth: Auth,
        settings: &Settings,
        listener: TcpListener,
        for_metrics: Option<TcpListener>,
    ) -> Result<Self> {
        let mailer = settings.mailer()?;
        if let Route::Outbox(folder) = &mailer.route {
            tracing::info!("mail.smtp_url is not set, so mail is written to {}", folder.display());
        }
        let (mut tasks, stop) = (JoinSet::new(), CancellationToken::new());
        let site = site::Site::new(auth.clone(), settings)?;
        if let Some((metrics, listener)) = site.metrics.clone().zip(for_metrics) {
            tasks.spawn(metrics.serve(listener, auth.clone(), stop.clone()));
        }
        let (patience, most) = (settings.client_timeout, settings.max_connections);
        tasks.spawn(site::serve(listener, site, patience, most, stop.clone()));
        tasks.spawn(auth.clone().work_queue(mailer, stop.clone()));
        tasks.spawn(auth.clone().keep_clean(stop.clone()));
        tasks.spawn(auth.clone().follow_changes(stop.clone()));
        tasks.spawn(auth.clone().keep_writing_uses(stop.clone()));
        Ok(Self { auth, tasks, stop })
    }

    pub async fn until(self, told_to_stop: impl Future<Output = ()>) -> Result<Report> {
        let was_told = self.stop.run_until_cancelled(told_to_stop).await.is_some();
        tracing::info!("stopping");
        self.stop.cancel();
        if tokio::time::timeout(GRACE, self.tasks.join_all()).await.is_ok() {
            self.auth.database().close().await?;
        } else {
            tracing::warn!("stopped with work in hand; mail that was not sent stays in the queue");
        }
        ensure!(
            was_told,
            "the master secret was rotated, or the database was restored from a backup with another master secret, or with apps that clash with the settings. Start the server again"
        );
        Ok(Report::default())
    }
}

pub(super) fn listen(address: SocketAddr, key: &str) -> Result<TcpListener> {
    site::bind(address)
        .with_context(|| format!("cannot listen on {address}; choose another address with `{key}`"))
}

/// The setup link is a secret, so it goes to standard output and not to the log.
fn announce(settings: &Settings, setup_link: Option<&str>) -> Report {
    let (url, listen) = (settings.public_url().to_string(), settings.listen.to_string());
    let mut text = format!("Portico is ready at {url} (listening on {listen})");
    if let Some(link) = setup_link {
        text += &format!(
            "\n\nOpen this link to make the first admin. It works once, within a day:\n\n  {link}\n"
        );
    }
    Report::result(
        text,
        json!({ "url": url, "listen": listen, "setupLink": setup_link, "metrics": settings.metrics_listen }),
    )
}
