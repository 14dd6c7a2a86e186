//! `portico explain`.

use anyhow::Result;
use auth::{Admin, Auth};
use clap::Args;

use super::{
    arguments::Who,
    manage::{Manage, WithoutDatabase},
    report::Report,
};

#[derive(Args)]
pub struct Command {
    /// A username or an email address
    user: String,
    /// A whole URL of one of the apps
    url: String,
    #[arg(long, default_value = "GET")]
    method: String,
}

impl Manage for Command {
    fn without_database(&self) -> WithoutDatabase {
        WithoutDatabase::Fail
    }

    async fn run(self, auth: &Auth) -> Result<Report> {
        let account = Who { login: self.user }.find(auth).await?;
        let reasoning =
            auth.explain(&Admin::command_line(), &account, &self.method, &self.url).await?;
        let rule = reasoning.rule.iter().map(|(number, text)| format!("Rule {number}: {text}"));
        let lines =
            [reasoning.verdict().into()].into_iter().chain(reasoning.reasons.clone()).chain(rule);
        Ok(Report::result(Vec::from_iter(lines).join("\n  "), reasoning.to_json()))
    }
}
