//! Replacing the keys that sign our JWTs.

use sea_orm::entity::prelude::*;

use super::Admin;
use crate::{
    Auth, Event, Result,
    base::{Timestamp, clock::MINUTE},
    credentials::signing_keys::{Column, Entity, insert},
};

impl Auth {
    /// Returns until when the old keys stay published. With `revoke` they and their tokens end now.
    pub async fn rotate_keys(&self, admin: &Admin, revoke: bool) -> Result<Timestamp> {
        let (keys, tx) = (self.new_keys().await?, self.begin_admin_on_apps(admin).await?);
        let until =
            if revoke { tx.now } else { tx.now + self.settings().oidc.token_lifetime + 5 * MINUTE };
        if revoke {
            Entity::delete_many().exec(&tx).await?;
        }
        let retire = Entity::update_many()
            .col_expr(Column::PublishedUntil, until.into())
            .col_expr(Column::SealedPrivateKey, None::<Vec<u8>>.into());
        retire.filter(Column::PublishedUntil.is_null()).exec(&tx).await?;
        insert(&tx, keys).await?;
        tx.record(None, Event::KeysRotated { revoked: revoke }).await?;
        tx.commit().await.and(Ok(until))
    }
}
