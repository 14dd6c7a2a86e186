//! Nobody removes their own last way in.

use crate::{
    Auth, Error, Result,
    credentials::{identities, passkeys, passwords},
    directory::{Account, methods::WayIn},
    store::Tx,
};

impl Auth {
    /// Called after one is removed, before the commit.
    pub(crate) async fn require_way_in(&self, tx: &Tx, account: &Account) -> Result<()> {
        self.has_way_in(tx, account).await?.then_some(()).ok_or(Error::LastWayIn)
    }

    pub(super) async fn has_way_in(&self, tx: &Tx, account: &Account) -> Result<bool> {
        let linked = identities::of(tx, account.id).await?;
        let left = [
            (WayIn::Password, passwords::is_set(tx, account.id).await?),
            (
                WayIn::Passkey,
                self.offers_passkeys() && !passkeys::of(tx, account.id).await?.is_empty(),
            ),
            (WayIn::Link, account.email().is_some()),
            (
                WayIn::Provider,
                self.settings().providers.iter().any(|provider| {
                    linked.iter().any(|identity| identity.provider == provider.name)
                }),
            ),
        ];
        let open = &self.policy(account).ways_in;
        Ok(left.iter().any(|(way, has_it)| *has_it && open.contains(way)))
    }
}
