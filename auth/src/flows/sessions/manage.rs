//! An admin ending other people's sessions.

use sea_orm::entity::prelude::*;

use crate::{
    Auth, Error, Result,
    base::{SessionId, UserId},
    directory::accounts,
    flows::Admin,
    revoke::{Cause, revoke},
    sessions::{EndReason, end_batch, end_where, entity::Column},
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

    /// Ends every session that began before this call, and returns how many.
    pub async fn sign_out_everyone(&self, admin: &Admin) -> Result<usize> {
        // Asked once, since the admin's own session is among those that end.
        self.begin_admin(admin).await?.commit().await?;
        let (began, mut total) = (self.now(), 0);
        loop {
            let tx = self.begin(admin.actor()).await?;
            let ended = end_batch(&tx, Column::CreatedAt.lte(began), EndReason::Revoked).await?;
            if ended == 0 {
                accounts::void_all_pending_sign_ins(&tx).await?;
                return tx.commit().await.and(Ok(total));
            }
            tx.commit().await?;
            total += ended;
        }
    }
}
