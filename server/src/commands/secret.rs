//! `portico secret`.
//!
//! The new secret is on the disk before the database changes, and takes the place of `secret.key`
//! after. So wherever a rotation is killed, one of the two files opens the database.

use std::{
    fs,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, bail, ensure};
use auth::{
    Admin, Clock,
    base::{clock::SystemClock, keys::MasterSecret},
    store::Database,
};
use clap::Subcommand;
use settings::Settings;

use super::{manage::no_database, report::Report};
use crate::storage;

const CONSEQUENCES: &str = "\
App cookies, refresh tokens and access tokens are void, and the signing keys are replaced.
Passwords, second factors, API tokens, sessions at the portal and queued jobs are kept.
A server that runs with the old secret stops within seconds. Start it again with the new one.

What stays exposed to whoever has the old secret and an old copy of the database, as in a backup:
  - The authenticator secrets in it. They work until you run `portico user reset-2fa`.
  - The password hashes in it, which can be guessed at, and mbkauthe's pepper.
  - The links in mail that was queued then, until they expire.
  - Its signing keys, at an app that has not yet fetched the new ones.
Make a new backup now, and delete the old ones.";

#[derive(Subcommand)]
pub enum Command {
    /// Replace the master secret. It voids app cookies and refresh tokens, and stops running servers
    Rotate {
        /// Take the new secret from this file. It is needed if the `secret` setting is in use
        #[arg(long, value_name = "FILE")]
        new_secret_file: Option<PathBuf>,
    },
}

pub async fn run(
    settings: Settings,
    Command::Rotate { new_secret_file }: Command,
) -> Result<Report> {
    if let Some(file) = storage::missing_file(&settings) {
        bail!(no_database(&file));
    }
    let given = new_secret_file.as_deref().map(storage::read_secret).transpose()?;
    let database = storage::connect(&settings).await?;
    ensure!(
        !database.is_new().await?,
        "Portico has not run on this database, so it has no master secret"
    );
    let text = match (&settings.secret, given) {
        (None, given) => rotate_file(&settings, &database, given).await,
        (Some(old), Some(new)) => rotate_setting(&settings, &database, old, &new).await,
        (Some(_), None) => bail!(
            "the master secret comes from the `secret` setting, in a variable or the settings file, which this command cannot change. \
             Save a new one where it will not be lost, as with `openssl rand -hex 32 > FILE`, and pass --new-secret-file FILE"
        ),
    };
    drop(database.close().await);
    Ok(Report::done(format!("{}\n{CONSEQUENCES}", text?)))
}

async fn rotate_database(settings: &Settings, new: &MasterSecret) -> Result<String> {
    let auth = storage::open(settings).await?;
    let rotated = auth.rotate_secret(&Admin::command_line(), new).await;
    drop(auth.database().close().await);
    let rotated = rotated.context("the rotation did not finish. Run the same command again")?;
    let mut text =
        format!("The master secret is rotated. Values encrypted again: {}.", rotated.resealed);
    if rotated.unreadable > 0 {
        text += &format!(
            " Damaged values, which the old secret did not open either: {}.",
            rotated.unreadable
        );
    }
    Ok(text)
}

fn require_other(old: &MasterSecret, new: &MasterSecret) -> Result<()> {
    ensure!(old.expose() != new.expose(), "the new master secret is the one in use");
    Ok(())
}

async fn rotate_setting(
    settings: &Settings,
    database: &Database,
    old: &MasterSecret,
    new: &MasterSecret,
) -> Result<String> {
    require_other(old, new)?;
    let done = match new.matches(database).await? {
        Some(true) => "The master secret was rotated to that one already.".into(),
        _ => rotate_database(settings, new).await?,
    };
    Ok(format!(
        "{done}\nNow put the new one into the `secret` setting of every node. None starts until you do."
    ))
}

async fn rotate_file(
    settings: &Settings,
    database: &Database,
    given: Option<MasterSecret>,
) -> Result<String> {
    let (key, next) = (settings.secret_file(), storage::next_secret_file(settings));
    let is_given =
        |secret: &MasterSecret| given.as_ref().is_none_or(|it| it.expose() == secret.expose());
    // One that is there is never replaced, since the database may be just about to depend on it.
    if !next.exists() {
        let old = storage::existing_secret(settings, database).await?;
        let new = given.clone().unwrap_or_else(MasterSecret::generate);
        old.map_or(Ok(()), |old| require_other(&old, &new))?;
        let saved = storage::draft_secret_as(settings, &next, &new)?.publish_new();
        saved.with_context(|| format!("cannot write {}", next.display()))?;
    }
    sync_folder(&settings.data_dir)?;
    let new = storage::read_secret(&next)?;
    ensure!(
        is_given(&new),
        "an earlier rotation, to the secret in {}, has not finished. Run this without --new-secret-file first",
        next.display()
    );
    let mut text = match storage::rotated_secret(settings, database).await? {
        Some(_) => "The rotation that was interrupted is finished, and no further secret was made. If this one may have leaked since, run this again.".into(),
        None => rotate_database(settings, &new).await?,
    };
    let failed =
        || format!("the database has the secret in {}. Run this again to finish", next.display());
    let aside = keep_aside(settings).with_context(failed)?;
    fs::rename(&next, &key).with_context(failed)?;
    sync_folder(&settings.data_dir)?;
    text += &format!("\nThe new one is in {}. Copy it to every other node.", key.display());
    if let Some(aside) = aside {
        text += &format!(
            "\nThe old one is kept as {}, for backups that were made without it. Delete it with them.",
            aside.display()
        );
    }
    Ok(text)
}

fn keep_aside(settings: &Settings) -> Result<Option<PathBuf>> {
    let key = settings.secret_file();
    if !key.exists() {
        return Ok(None);
    }
    let name = |time: u64| key.with_extension(format!("key.{time}"));
    let free = (SystemClock.now().unix_seconds()..).map(name).find(|name| !name.exists());
    let aside = free.context("no name is free")?;
    storage::draft_secret_as(settings, &aside, &storage::read_secret(&key)?)?.publish_new()?;
    Ok(Some(aside))
}

/// So that a file's name survives a power cut. Windows cannot open a folder, and needs none of this.
fn sync_folder(folder: &Path) -> Result<()> {
    if cfg!(unix) {
        let synced = fs::File::open(Path::new(".").join(folder)).and_then(|it| it.sync_all());
        synced.with_context(|| format!("cannot write to {}", folder.display()))?;
    }
    Ok(())
}
