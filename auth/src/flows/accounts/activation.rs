//! Disabling, enabling and deleting accounts, by hand or by policy. The last admin is spared all of it.

use sea_orm::{QuerySelect, entity::prelude::*, sea_query::ExprTrait};

use crate::{
    Auth, Event, Result,
    base::{UserId, clock::DAY},
    credentials::lockout::{self, lift_all},
    directory::{
        Account,
        accounts::{
            self, Deactivation,
            entity::{Column, Entity},
            former_names, is_inactive, spare_last_admin, update,
        },
    },
    flows::Admin,
    notify::mail::emails,
    revoke::{Cause, revoke},
    store::{Actor, Tx},
};

impl Auth {
    /// It also enables an account that a lock disabled.
    pub async fn unlock_account(&self, admin: &Admin, id: UserId) -> Result<()> {
        let (tx, account) = self.begin_managing(admin, id).await?;
        lift_all(&tx, id).await?;
        tx.record(&account, Event::Unlocked).await?;
        if account.deactivation == Some(Deactivation::Lockout) {
            reactivate(&tx, &account).await?;
        }
        tx.commit().await
    }
}

/// How long an account that never confirmed an address and never signed in is kept.
const ABANDONED_AFTER_DAYS: u32 = 7;
/// How many accounts one sweep changes, of each sort. It runs every minute.
const SWEEP_BATCH: u64 = 500;

pub(crate) async fn reactivate(tx: &Tx, account: &Account) -> Result<()> {
    if !account.active {
        // 0.1.0 may have disabled it, and left its offline refresh tokens.
        revoke(tx, account, Cause::Disabled).await?;
    }
    let enable = update(account.id).col_expr(Column::Deactivation, None::<String>.into());
    enable.col_expr(Column::IdleSince, tx.now.into()).exec(tx).await?;
    lockout::lift_all(tx, account.id).await?;
    tx.record(account, Event::Reactivated).await
}

pub(crate) async fn delete(tx: &Tx, account: &Account) -> Result<()> {
    spare_last_admin(tx, account).await?;
    revoke(tx, account, Cause::Deleted).await?;
    lockout::lift_all(tx, account.id).await?;
    Entity::delete_by_id(account.id).exec(tx).await?;
    tx.record(account, Event::UserDeleted).await
}

impl Auth {
    /// Shuts the account out at once. Of what it held, only its API tokens work again once it is enabled.
    pub(crate) async fn deactivate(
        &self,
        tx: &Tx,
        account: &Account,
        reason: Deactivation,
    ) -> Result<()> {
        let id = account.id;
        spare_last_admin(tx, account).await?;
        update(id).col_expr(Column::Deactivation, reason.into()).exec(tx).await?;
        revoke(tx, account, Cause::Disabled).await?;
        tx.record(account, Event::Deactivated { reason }).await?;
        match emails::deactivated(account, reason) {
            Some(content) => self.notify(tx, account, content).await,
            None => Ok(()),
        }
    }

    pub async fn disable_account(&self, admin: &Admin, id: UserId) -> Result<()> {
        let (tx, account) = self.begin_managing(admin, id).await?;
        self.deactivate(&tx, &account, Deactivation::Admin).await?;
        tx.commit().await
    }

    pub async fn enable_account(&self, admin: &Admin, id: UserId) -> Result<()> {
        let (tx, account) = self.begin_managing(admin, id).await?;
        reactivate(&tx, &account).await?;
        tx.commit().await
    }

    pub async fn delete_account(&self, admin: &Admin, id: UserId) -> Result<()> {
        let (tx, account) = self.begin_managing(admin, id).await?;
        delete(&tx, &account).await?;
        former_names::keep(&tx, &account).await?;
        tx.commit().await
    }

    async fn ids_where(&self, filter: Expr) -> Result<Vec<UserId>> {
        let ids = Entity::find().filter(filter).limit(SWEEP_BATCH).select_only().column(Column::Id);
        Ok(ids.into_tuple().all(self.reader()).await?)
    }

    /// Disables the accounts that have been idle for too long, and deletes abandoned registrations.
    pub(crate) async fn sweep_accounts(&self) -> Result<()> {
        for (kind, policy) in self.settings().account_types.iter() {
            let Some(limit) = policy.deactivate_after else { continue };
            let idle = Column::Kind
                .eq(kind)
                .and(Column::Deactivation.is_null())
                .and(Column::IdleSince.lte(self.now() - limit));
            for id in self.ids_where(idle).await? {
                let tx = self.begin(Actor::system()).await?;
                if let Some(account) =
                    accounts::lock(&tx, id).await?.filter(|account| account.active)
                    && is_inactive(&tx, &account, self.policy(&account), tx.now).await?
                {
                    self.deactivate(&tx, &account, Deactivation::Inactivity).await?;
                }
                tx.commit().await?;
            }
        }
        let unused = Column::Unconfirmed.eq(true).and(Column::LastSignInAt.is_null());
        for id in self
            .ids_where(unused.and(Column::CreatedAt.lt(self.now() - DAY * ABANDONED_AFTER_DAYS)))
            .await?
        {
            let tx = self.begin(Actor::system()).await?;
            let account = accounts::lock(&tx, id).await?;
            // No app has ever seen its name, so that is free again.
            if let Some(account) = account.filter(|account| {
                account.unconfirmed && account.last_sign_in.is_none() && !account.is_admin()
            }) {
                delete(&tx, &account).await?;
            }
            tx.commit().await?;
        }
        Ok(())
    }
}
