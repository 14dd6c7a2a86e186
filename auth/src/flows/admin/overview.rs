//! The state of the portal at a glance.

use schemars::JsonSchema;
use serde::Serialize;

use super::Admin;
use crate::{
    Auth, Result,
    base::{Paged, Paging, json::Success},
    directory::{Account, accounts::roles::Role, apps},
    flows::{
        accounts::{Status, UserFilter},
        audit::Day,
    },
};

/// How many accounts are named for each thing that needs attention.
const NAMED: Paging = Paging::first(5);

#[derive(Debug)]
pub struct Overview {
    pub users: u64,
    pub sessions: u64,
    pub apps: u64,
    /// The oldest first.
    pub days: Vec<Day>,
    pub locked: Paged<Account>,
    pub admins_without_second_factor: Paged<Account>,
    pub failing_mail: u64,
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[schemars(inline)]
pub struct OverviewJson {
    success: Success,
    users: u64,
    sessions: u64,
    apps: u64,
    days: Vec<Day>,
    locked_users: u64,
    admins_without_second_factor: u64,
    failing_mail: u64,
}

impl From<Overview> for OverviewJson {
    fn from(overview: Overview) -> Self {
        Self {
            success: Success,
            users: overview.users,
            sessions: overview.sessions,
            apps: overview.apps,
            days: overview.days,
            locked_users: overview.locked.total,
            admins_without_second_factor: overview.admins_without_second_factor.total,
            failing_mail: overview.failing_mail,
        }
    }
}

impl Auth {
    pub async fn overview(&self, admin: &Admin) -> Result<Overview> {
        let locked = UserFilter { status: Some(Status::Locked), ..UserFilter::default() };
        let exposed = UserFilter {
            status: Some(Status::NoSecondFactor),
            role: Some(Role::admin()),
            ..UserFilter::default()
        };
        Ok(Overview {
            users: self.find_users(admin, &UserFilter::default(), Paging::first(1)).await?.total,
            sessions: self.count_sessions().await?,
            apps: apps::all(self.reader()).await?.len() as u64,
            days: self.sign_ins_by_day().await?,
            locked: self.find_users(admin, &locked, NAMED).await?,
            admins_without_second_factor: self.find_users(admin, &exposed, NAMED).await?,
            failing_mail: self.count_failing_mail().await?,
        })
    }
}
