//! `portico export`.

use std::{io::BufWriter, path::PathBuf};

use anyhow::{Context, Result, bail};
use auth::{Admin, Auth, transfer::export::Format};
use clap::Args;

use super::{
    arguments::one_of,
    manage::{Manage, WithoutDatabase},
    report::Report,
};
use crate::storage::Draft;

#[derive(Args)]
pub struct Command {
    /// A new file, which only you can read [default: standard output]
    file: Option<PathBuf>,
    /// json has credentials and apps too; csv is the list of users [default: by the file's name, else json]
    #[arg(long, value_parser = one_of::<Format>())]
    format: Option<Format>,
}

impl Command {
    /// Whether standard output would get something other than JSON.
    pub fn prints_csv(&self) -> bool {
        self.file.as_ref().is_none_or(|file| file.as_os_str() == "-")
            && self.format == Some(Format::Csv)
    }
}

impl Manage for Command {
    fn without_database(&self) -> WithoutDatabase {
        WithoutDatabase::Fail
    }

    async fn run(self, auth: &Auth) -> Result<Report> {
        let by_name = || self.file.as_ref()?.extension()?.to_str()?.parse().ok();
        let (admin, format) =
            (Admin::command_line(), self.format.or_else(by_name).unwrap_or(Format::Json));
        let warning = match format {
            Format::Json => {
                " The export holds password hashes and TOTP secrets, not encrypted: guard it."
            }
            Format::Csv => "",
        };
        let Some(file) = self.file.filter(|file| file.as_os_str() != "-") else {
            let count = auth.export(&admin, format, &mut BufWriter::new(std::io::stdout())).await?;
            return Ok(Report::default().saying(format!("Accounts exported: {count}.{warning}")));
        };
        if file.exists() {
            bail!("{} exists already. Remove it, or choose another name", file.display());
        }
        let failed = || format!("cannot write {}", file.display());
        let mut draft = Draft::beside(&file).with_context(failed)?;
        let count = auth.export(&admin, format, &mut BufWriter::new(draft.file())).await?;
        draft.publish().with_context(failed)?;
        Ok(Report::done(format!("Accounts exported to {}: {count}.{warning}", file.display())))
    }
}
