//! An account in the audit log: as the one who causes an event, or whom it is about.

use super::Account;
use crate::{
    base::RequestInfo,
    store::{Actor, audit::Subject},
};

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

impl<'a> From<Option<&'a Account>> for Subject<'a> {
    fn from(account: Option<&'a Account>) -> Self {
        Self(account.map(|account| (account.id, account.username.as_str())))
    }
}

impl<'a> From<&'a Account> for Subject<'a> {
    fn from(account: &'a Account) -> Self {
        Some(account).into()
    }
}
