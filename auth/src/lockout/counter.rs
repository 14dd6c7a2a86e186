//! One count of failures, which closes at its limit and opens again after the cooldown.

use std::{
    net::{IpAddr, Ipv6Addr},
    time::Duration,
};

use sea_orm::{
    entity::prelude::*,
    sea_query::{ExprTrait, OnConflict},
};

use super::{
    Settings,
    entity::{ActiveModel, Column, Entity, Model},
};
use crate::{Result, Timestamp, database::Tx, pipeline::Refusal};

pub(super) struct Counter {
    key: String,
    limit: i32,
    refusal: fn(Duration) -> Refusal,
}

impl Counter {
    pub fn for_account(key: String, settings: &Settings) -> Self {
        Self { key, limit: settings.after, refusal: |retry_after| Refusal::Locked { retry_after } }
    }

    pub fn for_address(purpose: &str, address: IpAddr, settings: &Settings) -> Self {
        // One IPv6 customer has a whole /64 to choose from.
        let network = match address.to_canonical() {
            IpAddr::V6(address) => {
                Ipv6Addr::from_bits(address.to_bits() & (u128::MAX << 64)).into()
            }
            address @ IpAddr::V4(_) => address,
        };
        let refusal = |retry_after| Refusal::AddressLocked { retry_after };
        Self { key: format!("{purpose}/{network}"), limit: settings.per_address, refusal }
    }

    fn refuse_if_closed(&self, row: &Model, now: Timestamp) -> Result<()> {
        if row.failures >= self.limit && now < row.expires_at {
            return Err((self.refusal)(row.expires_at.since(now)).into());
        }
        Ok(())
    }

    pub async fn check(&self, db: &impl ConnectionTrait, now: Timestamp) -> Result<()> {
        let row = Entity::find_by_id(&self.key).one(db).await?;
        row.map_or(Ok(()), |row| self.refuse_if_closed(&row, now))
    }

    /// Counts one more, unless closed. Returns whether that was the last one allowed.
    pub async fn take(&self, tx: &Tx, settings: &Settings) -> Result<bool> {
        // This upsert changes nothing in a row that exists. It returns the row locked, so that
        // guesses which arrive together are counted one after another.
        let empty = Model { key: self.key.clone(), failures: 0, expires_at: tx.now };
        let mut row = Entity::insert(ActiveModel::from(empty))
            .on_conflict(OnConflict::column(Column::Key).update_column(Column::Key).to_owned())
            .exec_with_returning(tx)
            .await?;
        self.refuse_if_closed(&row, tx.now)?;
        if row.expires_at <= tx.now || row.failures == 0 {
            (row.failures, row.expires_at) = (0, tx.now + settings.window);
        }
        row.failures += 1;
        let last = row.failures >= self.limit;
        if last {
            row.expires_at = tx.now + settings.cooldown;
        }
        Entity::update_many()
            .col_expr(Column::Failures, row.failures.into())
            .col_expr(Column::ExpiresAt, row.expires_at.into())
            .filter(Column::Key.eq(&self.key))
            .exec(tx)
            .await?;
        Ok(last)
    }

    pub async fn give_back(&self, tx: &Tx) -> Result<()> {
        Entity::update_many()
            .col_expr(Column::Failures, Expr::col(Column::Failures).sub(1))
            .filter(Column::Key.eq(&self.key).and(Column::Failures.gt(0)))
            .exec(tx)
            .await?;
        Ok(())
    }

    pub async fn clear(&self, tx: &Tx) -> Result<()> {
        Entity::delete_by_id(&self.key).exec(tx).await?;
        Ok(())
    }
}
