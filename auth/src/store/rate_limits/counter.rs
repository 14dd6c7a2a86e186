//! One count of attempts, which closes at its limit and opens again after a while.

use std::time::Duration;

use sea_orm::{
    entity::prelude::*,
    sea_query::{ExprTrait, OnConflict},
};

use super::entity::{ActiveModel, Column, Entity, Model};
use crate::{
    Result,
    base::{SignInError, Timestamp, clock::DAY},
    store::Tx,
};

#[derive(Clone, Copy)]
pub(crate) struct Limit {
    pub count: i32,
    pub window: Duration,
    pub cooldown: Duration,
    /// Whether each attempt past the limit closes the count for twice as long as the one before.
    pub backoff: bool,
}

impl Limit {
    pub const fn per(count: i32, window: Duration) -> Self {
        Self { count, window, cooldown: window, backoff: false }
    }

    fn delay(&self, failures: i32) -> Duration {
        let doublings = if self.backoff { (failures - self.count).clamp(0, 20) } else { 0 };
        self.cooldown
            .saturating_mul(1 << doublings)
            .clamp(self.cooldown, Ord::max(self.cooldown, DAY))
    }

    pub fn is_closed(&self, row: &Model, now: Timestamp) -> bool {
        row.failures >= self.count && row.closed_until.is_awaited(now, self.delay(row.failures))
    }

    fn remembers(&self, row: &Model, now: Timestamp) -> bool {
        let longest = Ord::max(self.window, self.delay(row.failures) + self.memory());
        row.failures > 0 && row.expires_at.is_awaited(now, longest)
    }

    /// How long a count outlives its lock. With backoff, waiting it out must not start it afresh.
    fn memory(&self) -> Duration {
        if self.backoff { DAY } else { Duration::ZERO }
    }
}

pub(crate) struct Counter {
    pub key: String,
    pub limit: Limit,
    pub refusal: fn(Duration) -> SignInError,
}

impl Counter {
    fn refuse_if_closed(&self, row: &Model, now: Timestamp) -> Result<()> {
        if self.limit.is_closed(row, now) {
            return Err((self.refusal)(row.closed_until.since(now)).into());
        }
        Ok(())
    }

    pub async fn check(&self, db: &impl ConnectionTrait, now: Timestamp) -> Result<()> {
        let row = Entity::find_by_id(&self.key).one(db).await?;
        row.map_or(Ok(()), |row| self.refuse_if_closed(&row, now))
    }

    /// Counts one more, unless closed. If that closes it, returns for how long.
    pub async fn take(&self, tx: &Tx) -> Result<Option<Duration>> {
        // This upsert changes nothing in a row that exists. It returns the row locked, so that
        // guesses which arrive together are counted one after another.
        let empty =
            Model { key: self.key.clone(), failures: 0, closed_until: tx.now, expires_at: tx.now };
        let mut row = Entity::insert(ActiveModel::from(empty))
            .on_conflict(OnConflict::column(Column::Key).update_column(Column::Key).to_owned())
            .exec_with_returning(tx)
            .await?;
        self.refuse_if_closed(&row, tx.now)?;
        if !self.limit.remembers(&row, tx.now) {
            (row.failures, row.expires_at) = (0, tx.now + self.limit.window);
        }
        row.failures = row.failures.saturating_add(1);
        let delay = (row.failures >= self.limit.count).then(|| self.limit.delay(row.failures));
        if let Some(delay) = delay {
            row.closed_until = tx.now + delay;
            row.expires_at = row.closed_until + self.limit.memory();
        }
        Entity::update(ActiveModel::from(row).reset_all()).exec(tx).await?;
        Ok(delay)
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
