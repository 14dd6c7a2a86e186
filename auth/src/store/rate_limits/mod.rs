//! Limits on what must not be done too often, by one account or from one network.

mod counter;
pub(crate) mod entity;

use sea_orm::{QueryOrder, QuerySelect, entity::prelude::*};

pub(crate) use self::counter::{Counter, Limit};
use self::entity::{Column, Entity};
use super::{Actor, Tx};
use crate::{
    Auth, Error, Result,
    base::{RequestInfo, SignInError, Timestamp, UserId, request_info::network},
};

/// How the key of a count for a network starts.
const BY_ADDRESS: &str = "address/";
const MAX_ADDRESSES_COUNTED: u64 = 100_000;

pub(crate) async fn sweep(db: &impl ConnectionTrait, now: Timestamp) -> Result<()> {
    Entity::delete_many().filter(Column::ExpiresAt.lte(now)).exec(db).await?;
    // IPv6 has no end of networks. Those that would be forgotten soonest go first.
    let by_address = Column::Key.starts_with(BY_ADDRESS);
    let latest = Entity::find().filter(by_address.clone()).order_by_desc(Column::ExpiresAt);
    if let Some(first_extra) = latest.offset(MAX_ADDRESSES_COUNTED).one(db).await? {
        let extra = Column::ExpiresAt.lte(first_extra.expires_at);
        Entity::delete_many().filter(by_address).filter(extra).exec(db).await?;
    }
    Ok(())
}

pub(crate) fn address_counter(what: &str, caller: &RequestInfo, limit: Limit) -> Counter {
    let refusal = |retry_after| SignInError::AddressLocked { retry_after };
    Counter { key: format!("{BY_ADDRESS}{what}/{}", network(caller.address)), limit, refusal }
}

/// Counts one more of `what` from the client's network, or refuses it.
pub(crate) async fn limit_ip_address(
    tx: &Tx,
    what: &str,
    caller: &RequestInfo,
    limit: Limit,
) -> Result<()> {
    address_counter(what, caller, limit).take(tx).await.map(drop)
}

/// Counts one more of `what` for an account, or refuses it.
pub(crate) async fn limit_account(tx: &Tx, what: &str, user: UserId, limit: Limit) -> Result<()> {
    let refusal = |retry_after| SignInError::TooOften { retry_after };
    Counter { key: format!("{what}/{user}"), limit, refusal }.take(tx).await.map(drop)
}

/// [`limit_account`], for what is simply left out past its limit.
pub(crate) async fn is_within(tx: &Tx, what: &str, user: UserId, limit: Limit) -> Result<bool> {
    match limit_account(tx, what, user, limit).await {
        Err(Error::Refused(_)) => Ok(false),
        taken => taken.map(|()| true),
    }
}

impl Auth {
    /// [`limit_ip_address`] in a transaction of its own, so that the try counts whatever comes of it.
    pub(crate) async fn count_try(
        &self,
        what: &str,
        caller: &RequestInfo,
        limit: Limit,
    ) -> Result<()> {
        let tx = self.begin(Actor::visitor(caller.address)).await?;
        limit_ip_address(&tx, what, caller, limit).await?;
        tx.commit().await
    }
}
