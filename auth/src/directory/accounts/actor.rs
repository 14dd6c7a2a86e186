//! An account as the one who causes an event.

use super::Account;
use crate::{base::RequestInfo, store::Actor};

impl Actor {
    pub fn user(account: &Account, caller: &RequestInfo) -> Self {
        Self::visitor(caller.address).known_as(account)
    }

    /// From the same address.
    pub fn known_as(&self, account: &Account) -> Self {
        Self { name: format!("user:{}", account.username), id: Some(account.id), ..*self }
    }

    pub fn admin(account: &Account, caller: &RequestInfo) -> Self {
        Self::person(Self::ADMIN, account.id, &account.username, caller)
    }
}
