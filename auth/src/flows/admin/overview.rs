//! The state of the portal at a glance.

use super::Admin;
use crate::{
    Auth, Result,
    base::{Paged, Paging},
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
