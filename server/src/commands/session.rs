//! `portico session`.

use anyhow::{Result, anyhow};
use auth::{Admin, Auth, flows::sessions::UserSessionJson, sessions::Session};
use clap::Subcommand;
use serde_json::json;

use super::{
    arguments::Limit,
    manage::{Manage, WithoutDatabase},
    report::{Report, table},
};

#[derive(Subcommand)]
pub enum Command {
    /// List the live sessions, the most recently used first
    List {
        /// Part of an account's username, full name or email address
        #[arg(long, value_name = "TEXT")]
        search: Option<String>,
        #[command(flatten)]
        limit: Limit,
    },
    /// End a session, or all of them
    #[command(group = clap::ArgGroup::new("which").required(true))]
    End {
        /// The id that `list` shows
        #[arg(group = "which")]
        id: Option<String>,
        /// Sign everyone out. API tokens and apps' offline access go on working
        #[arg(long, group = "which")]
        all: bool,
    },
}

impl Manage for Command {
    fn without_database(&self) -> WithoutDatabase {
        match self {
            Self::List { .. } => WithoutDatabase::ListNothing,
            Self::End { .. } => WithoutDatabase::Fail,
        }
    }

    async fn run(self, auth: &Auth) -> Result<Report> {
        let admin = &Admin::command_line();
        match self {
            Self::List { search, limit } => {
                let search = search.unwrap_or_default();
                let found = auth.find_sessions(admin, &search, limit.paging()).await?;
                Ok(list(&found.items).counting(&found, "No sessions found."))
            }
            Self::End { all: true, .. } => Ok(Report::done(format!(
                "Everyone is signed out. Sessions ended: {}.",
                auth.sign_out_everyone(admin).await?
            ))),
            Self::End { id, all: false } => {
                let id = id.unwrap_or_default();
                let id = id.parse().map_err(|_| {
                    anyhow!("{id:?} is not a session's id. `portico session list` shows them")
                })?;
                auth.end_any_session(admin, id).await?;
                Ok(Report::done("That session is signed out.".into()))
            }
        }
    }
}

fn list(sessions: &[(Session, String)]) -> Report {
    let row = |(session, username): &(Session, String)| {
        [
            session.id.to_string(),
            username.clone(),
            session.device.as_str().into(),
            session.address.clone(),
            session.created_at.to_string(),
            session.last_seen_at.to_string(),
            session.impersonator_name.clone().unwrap_or_default(),
        ]
    };
    let text = table(
        ["ID", "USER", "DEVICE", "IP ADDRESS", "SIGNED IN", "LAST USED", "IMPERSONATOR"],
        sessions.iter().map(row),
    );
    Report::result(text, json!(Vec::from_iter(sessions.iter().map(UserSessionJson::from))))
}
