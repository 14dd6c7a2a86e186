//! What happens when a session is used from another network.

use sea_orm::entity::prelude::*;

use super::{EndReason, end_where, entity::Column};
use crate::{
    Auth, Event, Result,
    base::{RequestInfo, SessionId, request_info::network},
    directory::{Account, account_types::OnAddressChange},
    store::Actor,
};

impl Auth {
    /// Whether the account's policy has something to say about a use from `client`.
    pub(crate) fn minds_move(&self, account: &Account, from: &str, caller: &RequestInfo) -> bool {
        self.policy(account).on_address_change != OnAddressChange::Ignore
            && from.parse().map(network) != Ok(network(caller.address))
    }

    /// Applies the policy, if it minds. Returns whether the session goes on.
    pub(crate) async fn survives_move(
        &self,
        account: &Account,
        session: SessionId,
        from: &str,
        caller: &RequestInfo,
    ) -> Result<bool> {
        if !self.minds_move(account, from, caller) {
            return Ok(true);
        }
        let survives = self.policy(account).on_address_change == OnAddressChange::Record;
        let tx = self.begin(Actor::visitor(caller.address)).await?;
        tx.record(account, Event::AddressChanged { session, from: from.into() }).await?;
        match survives {
            true => self.touch(&tx, &[session], Some(caller.address), tx.now).await?,
            false => drop(end_where(&tx, Column::Id.eq(session), EndReason::AddressChanged).await?),
        }
        tx.commit().await.and(Ok(survives))
    }
}
