//! `portico init`.

use std::{
    io::{ErrorKind, Write},
    path::Path,
};

use anyhow::{Context, Result, bail};
use auth::PublicUrl;
use clap::{Args, builder::NonEmptyStringValueParser};
use settings::{DATA_DIR, LOCAL_FILE, holds_a_portal, usual_file};

use super::report::Report;
use crate::storage::Draft;

const TEMPLATE: &str = include_str!("init.toml");

#[derive(Args)]
pub struct Command {
    /// Where people will open the portal
    #[arg(long, value_name = "URL")]
    public_url: Option<PublicUrl>,
    /// Where the database and the master secret will be, from the file's folder
    #[arg(long, value_name = "FOLDER", value_parser = NonEmptyStringValueParser::new())]
    data_dir: Option<String>,
}

impl Command {
    /// The template, with the examples replaced by what was given.
    fn text(&self) -> String {
        let given = [
            ("public_url", self.public_url.as_ref().map(PublicUrl::as_str)),
            ("data_dir", self.data_dir.as_deref()),
        ];
        let line = |line: &str| {
            let fitting = given.iter().find(|(key, _)| line.starts_with(&format!("# {key} = ")));
            match fitting {
                Some((key, Some(value))) => format!("{key} = {}\n", toml::Value::from(*value)),
                _ => format!("{line}\n"),
            }
        };
        TEMPLATE.lines().map(line).collect()
    }
}

/// Named in the file, so that it is found from any working folder. A file under `/etc` gets none,
/// since data does not belong there, and a service has its own working folder.
fn usual_data_dir(file: &Path) -> Option<String> {
    let [here, file] = [Path::new(DATA_DIR), file].map(|path| std::path::absolute(path).ok());
    let (here, file) = (here?, file?);
    match holds_a_portal(&here) && here != file.with_file_name(DATA_DIR) {
        true => here.to_str().map(str::to_owned),
        false => (!file.starts_with("/etc")).then(|| DATA_DIR.into()),
    }
}

/// Only its owner can read the file, since it will hold passwords.
pub fn run(mut command: Command, file: Option<&Path>) -> Result<Report> {
    let file = file.or(usual_file()).unwrap_or(Path::new(LOCAL_FILE));
    command.data_dir = command.data_dir.or_else(|| usual_data_dir(file));
    let write = || {
        let mut draft = Draft::beside(file)?;
        draft.file().write_all(command.text().as_bytes())?;
        draft.publish_new()
    };
    match write() {
        Err(error) if error.kind() == ErrorKind::AlreadyExists => {
            bail!("{} is already there. Edit it, or name another with --config", file.display())
        }
        written => written.with_context(|| format!("cannot write {}", file.display()))?,
    }
    Ok(Report::done(format!("Wrote {}. Edit it, and try it with `portico check`", file.display())))
}
