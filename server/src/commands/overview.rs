//! `portico overview`.

use anyhow::Result;
use auth::{
    Admin, Auth,
    flows::{admin::OverviewJson, audit::Day},
};
use serde_json::json;

use super::{
    manage::{Manage, WithoutDatabase},
    report::{Report, facts, table},
};

pub struct Command;

impl Manage for Command {
    fn without_database(&self) -> WithoutDatabase {
        WithoutDatabase::Fail
    }

    async fn run(self, auth: &Auth) -> Result<Report> {
        let overview = auth.overview(&Admin::command_line()).await?;
        let figures = [
            ("Accounts", overview.users),
            ("Live sessions", overview.sessions),
            ("Apps", overview.apps),
            ("Locked accounts", overview.locked.total),
            ("Admins with no second factor", overview.admins_without_second_factor.total),
            ("Mail that is failing", overview.failing_mail),
        ];
        let row =
            |day: &Day| [day.date.clone(), day.sign_ins.to_string(), day.failures.to_string()];
        let text = format!(
            "{}\n\n{}",
            facts(figures.map(|(label, count)| (label, count.to_string()))),
            table(["DATE", "SIGN-INS", "FAILURES"], overview.days.iter().map(row))
        );
        Ok(Report::result(text, json!(OverviewJson::from(overview))))
    }
}
