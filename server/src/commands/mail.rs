//! `portico mail`.

use anyhow::Result;
use auth::{
    Admin, Auth,
    flows::mail_queue::{QueuedMail, QueuedMailJson},
};
use clap::Subcommand;
use serde_json::json;

use super::{
    arguments::Limit,
    manage::{Manage, WithoutDatabase},
    report::{Report, table},
};

#[derive(Subcommand)]
pub enum Command {
    /// List the mail that has yet to leave, the newest first
    List(Limit),
    /// Queue a test mail, for the server to send
    Test {
        /// An email address
        address: String,
    },
}

impl Manage for Command {
    fn without_database(&self) -> WithoutDatabase {
        match self {
            Self::List(_) => WithoutDatabase::ListNothing,
            Self::Test { .. } => WithoutDatabase::Fail,
        }
    }

    async fn run(self, auth: &Auth) -> Result<Report> {
        let admin = &Admin::command_line();
        match self {
            Self::List(limit) => {
                let queue = auth.mail_queue(admin, limit.paging()).await?;
                Ok(list(&queue.items).counting(&queue, "The queue is empty."))
            }
            Self::Test { address } => {
                auth.send_test_mail(admin, &address.parse()?).await?;
                Ok(Report::done(
                    "The test is queued, and the running server sends it. If it fails, `portico mail list` shows why. If the mail server rejects it for good, `portico audit --kind job_abandoned` does."
                        .into(),
                ))
            }
        }
    }
}

fn list(queue: &[QueuedMail]) -> Report {
    let row = |mail: &QueuedMail| {
        [
            mail.created_at.to_string(),
            mail.to.clone(),
            mail.subject.clone(),
            mail.attempts.to_string(),
            mail.next_try_at.to_string(),
            mail.last_error.clone().unwrap_or_default(),
        ]
    };
    let text = table(
        ["QUEUED", "TO", "SUBJECT", "TRIES", "NEXT TRY", "LAST ERROR"],
        queue.iter().map(row),
    );
    Report::result(text, json!(Vec::from_iter(queue.iter().map(QueuedMailJson::from))))
}
