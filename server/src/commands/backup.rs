//! `portico backup`.

use std::path::PathBuf;

use anyhow::{Context, Result, bail, ensure};
use auth::{Clock, base::clock::SystemClock, transfer::backup::is_backup};
use clap::Args;
use serde_json::json;
use settings::Settings;

use super::{manage::no_database, report::Report};
use crate::storage::{self, Draft};

#[derive(Args)]
pub struct Command {
    /// Where to write it. An earlier backup of that name is replaced
    file: PathBuf,
    /// Leave the master secret out. A restore then needs it from elsewhere
    #[arg(long)]
    without_secret: bool,
}

pub async fn run(settings: Settings, Command { file, without_secret }: Command) -> Result<Report> {
    if let Some(missing) = storage::missing_file(&settings) {
        bail!(no_database(&missing));
    }
    let name = file.display();
    ensure!(file.as_os_str() != "-", "a backup goes to a file, and not to standard output");
    if file.metadata().is_ok_and(|found| !found.is_file() || (found.len() > 0 && !is_backup(&file)))
    {
        bail!("{name} exists and is not a backup, so it is not replaced. Choose another name");
    }
    let database = storage::connect(&settings).await?;
    let secret = match without_secret {
        true => None,
        false => storage::existing_secret(&settings, &database).await?,
    };
    let failed = || format!("cannot write {name}");
    let mut draft = Draft::beside(&file).with_context(failed)?;
    let contents = database.back_up(draft.file(), secret.as_ref(), SystemClock.now()).await;
    database.close().await?;
    let contents = contents?;
    draft.publish().with_context(failed)?;
    let of_secret = match secret {
        Some(_) => {
            "The master secret is inside. Whoever has this file can open everything in it, and sign in as anyone to your apps: guard it."
        }
        None => {
            "The master secret is NOT inside. Keep secret.key, or the `secret` setting, elsewhere: without it this backup cannot be restored."
        }
    };
    let text = format!(
        "Backed up to {name}. Accounts: {}. Rows: {}, in {} tables.\n{of_secret}",
        contents.accounts, contents.rows, contents.tables
    );
    let json = json!({
        "success": true, "file": name.to_string(), "accounts": contents.accounts, "rows": contents.rows, "secretInside": secret.is_some(),
    });
    Ok(Report::result(text, json))
}
