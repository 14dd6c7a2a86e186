//! Limits on what must not be done too often, by one account or from one network.

use super::{BY_ADDRESS, Limit, counter::Counter};
use crate::{
    Auth, Client, Error, Result, UserId, browsers::network, database::Tx, events::Actor,
    pipeline::Refusal,
};

pub(super) fn address_counter(what: &str, client: &Client, limit: Limit) -> Counter {
    let refusal = |retry_after| Refusal::AddressLocked { retry_after };
    Counter { key: format!("{BY_ADDRESS}{what}/{}", network(client.address)), limit, refusal }
}

/// Counts one more of `what` from the client's network, or refuses it.
pub(crate) async fn ration_address(
    tx: &Tx,
    what: &str,
    client: &Client,
    limit: Limit,
) -> Result<()> {
    address_counter(what, client, limit).take(tx).await.map(drop)
}

/// Counts one more of `what` for an account, or refuses it.
pub(crate) async fn ration(tx: &Tx, what: &str, user: UserId, limit: Limit) -> Result<()> {
    let refusal = |retry_after| Refusal::TooOften { retry_after };
    Counter { key: format!("{what}/{user}"), limit, refusal }.take(tx).await.map(drop)
}

/// [`ration`], for what is simply left out past its limit.
pub(crate) async fn is_within(tx: &Tx, what: &str, user: UserId, limit: Limit) -> Result<bool> {
    match ration(tx, what, user, limit).await {
        Err(Error::Refused(_)) => Ok(false),
        taken => taken.map(|()| true),
    }
}

impl Auth {
    /// [`ration_address`] in a transaction of its own, so that the try counts whatever comes of it.
    pub(crate) async fn count_try(&self, what: &str, client: &Client, limit: Limit) -> Result<()> {
        let tx = self.begin(Actor::visitor(client.address)).await?;
        ration_address(&tx, what, client, limit).await?;
        tx.commit().await
    }
}
