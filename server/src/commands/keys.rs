//! `portico keys`.

use anyhow::Result;
use auth::{Admin, Auth};
use clap::Subcommand;

use super::{
    manage::{Manage, WithoutDatabase},
    report::Report,
};

#[derive(Subcommand)]
pub enum Command {
    /// Sign with new keys from now on. The old ones stay published until their tokens have expired
    Rotate {
        /// Withdraw the old keys at once, because they may have leaked
        #[arg(long)]
        revoke: bool,
    },
}

impl Manage for Command {
    fn without_database(&self) -> WithoutDatabase {
        WithoutDatabase::Fail
    }

    async fn run(self, auth: &Auth) -> Result<Report> {
        let Self::Rotate { revoke } = self;
        let until = auth.rotate_keys(&Admin::command_line(), revoke).await?;
        Ok(Report::done(match revoke {
            true => "The keys are replaced, and the old ones withdrawn.".into(),
            false => format!("The keys are replaced. The old ones stay published until {until}."),
        }))
    }
}
