//! `portico check`: tries each thing that the server depends on, and changes nothing.

use std::{
    io::{ErrorKind, Write},
    path::Path,
};

use anyhow::{Result, anyhow};
use auth::{
    notify::mail::Route,
    store::{Database, database::Location},
};
use serde_json::{Value, json};
use settings::Settings;

use super::report::{Report, table};
use crate::storage;

#[derive(Default)]
struct Findings(Vec<[String; 3]>);

impl Findings {
    fn note(&mut self, name: &str, finding: Result<String>) {
        let (status, detail) = match finding {
            Ok(detail) => ("ok", detail),
            Err(error) => ("failed", format!("{error:#}")),
        };
        self.0.push([name.into(), status.into(), detail]);
    }

    fn warning(&mut self, name: &str, detail: String) {
        self.0.push([name.into(), "warning".into(), detail]);
    }

    fn report(self) -> Report {
        let failed = self.0.iter().any(|[_, status, _]| status == "failed");
        let checks = self.0.iter().map(
            |[name, status, detail]| json!({ "name": name, "status": status, "detail": detail }),
        );
        let json = json!({ "success": !failed, "checks": Value::from_iter(checks) });
        Report::result(table(["CHECK", "STATUS", "DETAIL"], self.0), json).failed_if(failed)
    }
}

pub async fn run(settings: Result<Settings>) -> Report {
    let mut findings = Findings::default();
    match settings {
        Ok(settings) => check_all(&settings, &mut findings).await,
        Err(error) => findings.note("settings", Err(error)),
    }
    findings.report()
}

async fn check_all(settings: &Settings, findings: &mut Findings) {
    let source =
        settings.source.as_ref().map_or("no file".into(), |file| file.display().to_string());
    findings.note("settings", Ok(format!("{source}; the portal is at {}", settings.public_url())));
    settings.all_warnings().into_iter().for_each(|warning| findings.warning("settings", warning));
    match storage::missing_file(settings) {
        Some(file) => {
            let made_later = format!("{} will be made at the first start", file.display());
            findings.note("database", room_beside(&file).map(|()| made_later));
        }
        None => {
            // Apart, since a full disk can also be why the database does not open.
            if let Location::Sqlite(file) = settings.database()
                && let Err(error) = room_beside(&file)
            {
                findings.note("disk", Err(error));
            }
            match storage::connect(settings).await {
                Ok(database) => check_database(settings, &database, findings).await,
                Err(error) => findings.note("database", Err(error)),
            }
        }
    }
    findings.note("mail", mail(settings).await);
}

async fn check_database(settings: &Settings, database: &Database, findings: &mut Findings) {
    let pending = match database.pending_migrations().await {
        Ok(pending) => pending,
        Err(error) => return findings.note("database", Err(error.into())),
    };
    let schema = if pending == 0 {
        "up to date".into()
    } else {
        format!("{pending} migrations will run at the next start")
    };
    findings.note("database", Ok(format!("connected; {schema}")));
    let secret =
        storage::existing_secret(settings, database).await.and_then(|secret| match secret {
            Some(_) => Ok("the master secret fits the database".into()),
            None => writable(&settings.data_dir)
                .map(|()| "a master secret will be made at the first start".into()),
        });
    findings.note("keys", secret);
    if pending == 0 {
        let lost = database.lost_account_types(&settings.rules().account_types).await;
        for warning in lost.unwrap_or_else(|error| vec![error.to_string()]) {
            findings.warning("accounts", warning);
        }
        let errors = database.job_errors().await.unwrap_or_else(|error| vec![error.to_string()]);
        if let Some(error) = errors.first() {
            findings.warning(
                "queue",
                format!("{} in the queue failed and will be tried again: {error}", errors.len()),
            );
        }
    }
}

async fn mail(settings: &Settings) -> Result<String> {
    match settings.mailer()?.route {
        Route::Smtp(url) => {
            url.test().await.map_err(|fault| {
                let advice = match fault.contains("certificate") {
                    true => "Use the host name in its certificate, and name a private CA or a self-signed certificate in SSL_CERT_FILE",
                    false => "Check the host and password in mail.smtp_url. Port 465 takes smtps://, and others smtp://",
                };
                anyhow!("{fault}. {advice}")
            })?;
            Ok(format!("{url} accepts our connection"))
        }
        Route::Outbox(folder) => writable(&folder)
            .map(|()| format!("written to {}; set mail.smtp_url to send it", folder.display())),
    }
}

/// Whether `folder`, or the nearest one above it that exists, takes new files and has room.
fn writable(folder: &Path) -> Result<()> {
    let existing = folder.ancestors().find(|folder| folder.exists()).unwrap_or(Path::new("."));
    // A full disk still takes an empty file, and one that compresses takes zeros.
    let mut bytes = vec![0_u8; 1024 * 1024];
    rand::fill(&mut bytes[..]);
    let written = tempfile::tempfile_in(existing)
        .and_then(|mut file| file.write_all(&bytes).and_then(|()| file.sync_all()));
    written.map_err(|error| {
        let advice = match error.kind() {
            ErrorKind::StorageFull | ErrorKind::QuotaExceeded | ErrorKind::FileTooLarge => {
                "there is no room for 1 MiB more. Free some space"
            }
            _ => "mend its permissions",
        };
        anyhow!("cannot write in {}; {advice}, or set data_dir: {error}", existing.display())
    })
}

fn room_beside(file: &Path) -> Result<()> {
    writable(file.parent().unwrap_or(Path::new("")))
}
