//! `portico restore`.

use std::{fs, path::PathBuf, time::Duration};

use anyhow::{Context, Result, bail};
use auth::{
    Clock,
    base::{clock::SystemClock, keys::MasterSecret},
    transfer::backup::Backup,
};
use clap::Args;
use settings::Settings;

use super::{report::Report, signals::interruption};
use crate::storage;

const WHAT_COMES_BACK: &str = "A restore undoes all that happened after the backup:
- Accounts that were disabled or deleted since can sign in again. Disable them again.
- Old passwords, second factors and passkeys work again, and newer ones do not.
- Roles and access to apps that were taken away are back, and so are removed apps, old client secrets and old signing keys.
- Sessions, API tokens, trusted browsers, invites, links and recovery codes that were ended or used since work again, until they expire.
- Mail and webhooks that were waiting are sent again, and the audit log ends at the backup.";

#[derive(Args)]
pub struct Command {
    file: PathBuf,
    /// Replace the accounts and apps that the database has
    #[arg(long)]
    force: bool,
    /// Check the file and the master secret, and write nothing
    #[arg(long)]
    dry_run: bool,
}

/// The secret that must become `secret.key`, or `None` if the right one is in place.
fn secret_to_install<'a>(
    settings: &Settings,
    backup: &'a Backup,
) -> Result<Option<&'a MasterSecret>> {
    let file = settings.secret_file();
    let saved = || storage::read_secret(&file).ok();
    match (settings.secret.clone().or_else(saved), &backup.secret) {
        (Some(own), _) if backup.was_made_with(&own) => Ok(None),
        (_, Some(inside)) if settings.secret.is_none() => Ok(Some(inside)),
        (_, Some(_)) => bail!(
            "the `secret` setting is not the master secret of this backup. Unset it, and the one in the backup is written to {}",
            file.display()
        ),
        (_, None) => bail!(
            "the master secret is not in this backup, and this portal does not have it. Put the original at {}, or in the `secret` setting",
            file.display()
        ),
    }
}

async fn replace_database(
    settings: &Settings,
    backup: &Backup,
    force: bool,
    interrupted: impl Future<Output = ()>,
) -> Result<()> {
    let made = storage::create_if_missing(settings)?;
    let restored = async {
        let database = storage::connect(settings).await?;
        let restored = database.restore_unless(interrupted, backup, force, SystemClock.now()).await;
        // Whether it closes cleanly changes nothing about what was committed. After an
        // interruption, a connection may still be waiting for a lock.
        drop(tokio::time::timeout(Duration::from_secs(2), database.close()).await);
        Ok(restored?)
    };
    let restored: Result<()> = restored.await;
    if let (Err(_), Some(made)) = (&restored, made) {
        for ending in ["", "-wal", "-shm"] {
            let mut file = made.clone().into_os_string();
            file.push(ending);
            drop(fs::remove_file(file));
        }
    }
    restored.context("nothing was restored")
}

pub async fn run(settings: Settings, Command { file, force, dry_run }: Command) -> Result<Report> {
    let backup = Backup::open(&file).await.with_context(|| file.display().to_string())?;
    let secret = secret_to_install(&settings, &backup)?;
    let what = format!(
        "the backup of {}. Accounts: {}. Rows: {}.",
        backup.made_at, backup.contents.accounts, backup.contents.rows
    );
    if dry_run {
        return Ok(Report::done(format!(
            "Checked {what} It is whole, and nothing was written.\n{WHAT_COMES_BACK}"
        )));
    }
    // Heeded only until the commit, so that the data is never restored without its secret.
    let interrupted = interruption()?;
    // Written first, so that little can fail once the database has changed.
    let draft = secret.map(|secret| storage::draft_secret(&settings, secret)).transpose()?;
    replace_database(&settings, &backup, force, interrupted).await?;
    let mut text = format!("Restored {} from {what}", settings.database());
    if let Some(draft) = draft {
        let key = settings.secret_file();
        let failed = || {
            format!(
                "the data is restored, but {} is not. Mend that, and run this again with --force",
                key.display()
            )
        };
        if key.exists() {
            // Another database may depend on it.
            let aside = key.with_extension(format!("key.{}", SystemClock.now().unix_seconds()));
            fs::copy(&key, &aside).with_context(failed)?;
            text += &format!(
                "\nThe master secret that was here is kept as {}. A server that runs with it stops: start it again.",
                aside.display()
            );
        }
        draft.publish().with_context(failed)?;
        text += &format!("\nThe backup's master secret is now in {}.", key.display());
    }
    Ok(Report::done(format!("{text}\n{WHAT_COMES_BACK}")))
}
