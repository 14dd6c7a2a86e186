//! Nobody removes their own last way in.

use crate::{
    Account, Auth, Error, Result, database::Tx, kinds::WayIn, passkeys, passwords, providers,
};

impl Auth {
    /// Called after one is removed, before the commit.
    pub(crate) async fn require_way_in(&self, tx: &Tx, account: &Account) -> Result<()> {
        let linked = providers::linked_to(tx, account.id).await?;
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
        left.iter()
            .any(|(way, has_it)| *has_it && self.policy(account).ways_in.contains(way))
            .then_some(())
            .ok_or(Error::LastWayIn)
    }
}
