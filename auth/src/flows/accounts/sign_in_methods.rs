//! Nobody removes their own last sign-in method.

use crate::{
    Auth, Error, Result,
    credentials::{identities, passkeys, passwords},
    directory::{Account, methods::SignInMethod},
    store::Tx,
};

impl Auth {
    /// Called after one is removed, before the commit.
    pub(crate) async fn require_sign_in_method(&self, tx: &Tx, account: &Account) -> Result<()> {
        self.has_sign_in_method(tx, account).await?.then_some(()).ok_or(Error::LastSignInMethod)
    }

    pub(super) async fn has_sign_in_method(&self, tx: &Tx, account: &Account) -> Result<bool> {
        let linked = identities::of(tx, account.id).await?;
        let left = [
            (SignInMethod::Password, passwords::is_set(tx, account.id).await?),
            (
                SignInMethod::Passkey,
                self.offers_passkeys() && !passkeys::of(tx, account.id).await?.is_empty(),
            ),
            (SignInMethod::Link, account.email().is_some()),
            (
                SignInMethod::Provider,
                self.settings()
                    .providers
                    .iter()
                    .any(|provider| linked.iter().any(|identity| identity.is_at(provider))),
            ),
        ];
        let open = &self.policy(account).sign_in_methods;
        Ok(left.iter().any(|(way, has_it)| *has_it && open.contains(way)))
    }
}
