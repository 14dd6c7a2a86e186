//! An admin ending other people's sessions.

use sea_orm::entity::prelude::*;

use crate::{
    Auth, Error, Result,
    base::{SessionId, UserId},
    directory::accounts,
    flows::Admin,
    revoke::{Cause, revoke},
    sessions::{EndReason, end_where, entity::Column},
    store::patience,
};

impl Auth {
    pub async fn end_any_session(&self, admin: &Admin, id: SessionId) -> Result<()> {
        let tx = self.begin_admin(admin).await?;
        match end_where(&tx, Column::Id.eq(id), EndReason::Revoked).await?.is_empty() {
            true => Err(Error::NoSuchSession),
            false => tx.commit().await,
        }
    }

    /// Its apps' offline access ends too. Returns how many sessions ended.
    pub async fn sign_out_account(&self, admin: &Admin, id: UserId) -> Result<usize> {
        let (tx, account) = self.begin_managing(admin, id).await?;
        let ended = revoke(&tx, &account, Cause::SignedOutByAdmin).await?;
        tx.commit().await?;
        Ok(ended)
    }

    /// Ends every session, and returns how many. All stop counting with the first commit.
    pub async fn sign_out_everyone(&self, admin: &Admin) -> Result<usize> {
        let cut_off = async || {
            let tx = self.begin_admin(admin).await?;
            accounts::void_all_pending_sign_ins(&tx).await?;
            let total = self.cut_off_all_sessions(&tx).await?;
            tx.commit().await.and(Ok(total))
        };
        // It locks every session, so PostgreSQL may choose it as the loser of a deadlock.
        let total = match cut_off().await {
            Err(Error::Database(_)) => cut_off().await,
            first => first,
        }?;
        let end_some = async || {
            let tx = self.begin(admin.actor()).await?;
            let ended = self.end_cut_off(&tx).await?;
            tx.commit().await.and(Ok(ended))
        };
        // Each batch may wait as long as a whole request.
        while patience::request(end_some()).await? > 0 {}
        Ok(total)
    }
}
