//! `portico overview`.

use anyhow::Result;
use auth::{Admin, Auth, flows::audit::Day};
use serde_json::{Value, json};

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
        let day = |day: &Day| json!({ "date": day.date, "signIns": day.sign_ins, "failures": day.failures });
        let json = json!({
            "success": true,
            "users": overview.users,
            "sessions": overview.sessions,
            "apps": overview.apps,
            "days": Value::from_iter(overview.days.iter().map(day)),
            "lockedUsers": overview.locked.total,
            "adminsWithoutSecondFactor": overview.admins_without_second_factor.total,
            "failingMail": overview.failing_mail,
        });
        Ok(Report::result(text, json))
    }
}
