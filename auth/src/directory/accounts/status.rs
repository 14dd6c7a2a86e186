//! Why an account is disabled, when it is idle, and the rule that spares the last admin.

use std::time::Duration;

use sea_orm::{entity::prelude::*, sea_query::ExprTrait};
use serde::{Deserialize, Serialize};

use super::{
    Account,
    entity::{Column, Entity},
    roles,
};
use crate::{
    Auth, Error, Result,
    base::Timestamp,
    directory::account_types::Policy,
    store::{Lock, Tx},
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, EnumIter, DeriveActiveEnum)]
#[sea_orm(rs_type = "String", db_type = "Text", rename_all = "snake_case")]
#[serde(rename_all = "snake_case")]
pub enum Deactivation {
    Admin,
    Inactivity,
    Lockout,
}

async fn is_last_admin(db: &impl ConnectionTrait, account: &Account) -> Result<bool> {
    let others =
        Column::Id.in_subquery(roles::holders_of(roles::ADMIN)).and(Column::Id.ne(account.id));
    Ok(account.active
        && account.is_admin()
        && Entity::find()
            .filter(others.and(Column::Deactivation.is_null()))
            .one(db)
            .await?
            .is_none())
}

pub(crate) async fn active_admins(db: &impl ConnectionTrait) -> Result<u64> {
    let admins = Column::Id.in_subquery(roles::holders_of(roles::ADMIN));
    Ok(Entity::find().filter(admins.and(Column::Deactivation.is_null())).count(db).await?)
}

/// Called before an account stops being an admin who can sign in.
pub(crate) async fn spare_last_admin(tx: &Tx, account: &Account) -> Result<()> {
    if account.is_admin() {
        // Or two admins could remove each other at the same moment.
        tx.take(Lock::Admins).await?;
    }
    if is_last_admin(tx, account).await? { Err(Error::LastAdmin) } else { Ok(()) }
}

/// When the account is disabled, unless it signs in before or is the last admin.
pub(crate) fn inactive_at(account: &Account, policy: &Policy) -> Option<Timestamp> {
    let limit = policy.deactivate_after.filter(|_| !account.is_service())?;
    Some(account.idle_since + limit)
}

pub(crate) async fn is_inactive(
    db: &impl ConnectionTrait,
    account: &Account,
    policy: &Policy,
    now: Timestamp,
) -> Result<bool> {
    let is_due = inactive_at(account, policy).is_some_and(|at| at <= now);
    Ok(is_due && !is_last_admin(db, account).await?)
}

impl Auth {
    /// When a new account is shut out, unless it has confirmed an address by then.
    pub fn confirm_by(&self, account: &Account) -> Option<Timestamp> {
        account
            .unconfirmed
            .then_some(account.created_at + self.time_to_confirm(self.policy(account))?)
    }

    /// A list of mail domains would mean nothing if an unproven address got anyone in.
    pub(crate) fn time_to_confirm(&self, policy: &Policy) -> Option<Duration> {
        if self.settings().registration.domains.is_empty() {
            policy.confirm_within
        } else {
            Some(Duration::ZERO)
        }
    }
}
