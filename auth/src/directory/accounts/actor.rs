//! An account as the one who causes an event.

use super::Account;
use crate::{base::Client, store::Actor};

impl Actor {
    pub fn user(account: &Account, client: &Client) -> Self {
        Self::visitor(client.address).known_as(account)
    }

    /// From the same address.
    pub fn known_as(&self, account: &Account) -> Self {
        Self { name: format!("user:{}", account.username), id: Some(account.id), ..*self }
    }

    pub fn admin(account: &Account, client: &Client) -> Self {
        Self::person(Self::ADMIN, account.id, &account.username, client)
    }
}
