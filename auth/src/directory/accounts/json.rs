//! An account as the API and the commands give it.

use schemars::JsonSchema;
use serde::Serialize;

use super::{Account, emails::EmailJson};
use crate::base::{
    UserId,
    json::{self, Rfc3339},
};

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[schemars(rename = "User")]
pub struct AccountJson {
    id: UserId,
    username: String,
    name: String,
    emails: Vec<EmailJson>,
    roles: Vec<String>,
    active: bool,
    kind: String,
    created_at: Rfc3339,
    last_sign_in: Option<LastSignIn>,
}

impl From<&Account> for AccountJson {
    fn from(account: &Account) -> Self {
        Self {
            id: account.id,
            username: account.username.clone(),
            name: account.name.clone(),
            emails: json::list(&account.emails),
            roles: account.roles.clone(),
            active: account.active,
            kind: account.kind.clone(),
            created_at: Rfc3339(account.created_at),
            last_sign_in: LastSignIn::of(account),
        }
    }
}

#[derive(Serialize, JsonSchema)]
#[schemars(inline)]
pub struct LastSignIn {
    at: Rfc3339,
    address: String,
}

impl LastSignIn {
    pub(crate) fn of(account: &Account) -> Option<Self> {
        account.last_sign_in.clone().map(|(at, address)| Self { at: Rfc3339(at), address })
    }
}
