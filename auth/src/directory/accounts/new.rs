//! An account that is yet to be made.

use std::collections::BTreeSet;

use super::{
    FullName, Username,
    emails::EmailAddress,
    fields::FieldValues,
    roles::{self, Role},
};
use crate::directory::account_types::PERSON;

#[derive(Clone, Debug)]
pub struct NewAccount {
    pub username: Username,
    pub name: FullName,
    pub email: Option<EmailAddress>,
    pub email_confirmed: bool,
    pub roles: Vec<Role>,
    /// The names of apps that it is given.
    pub apps: Vec<String>,
    pub kind: String,
    pub fields: FieldValues,
}

impl NewAccount {
    pub fn named(username: Username) -> Self {
        Self {
            username,
            name: FullName::default(),
            email: None,
            email_confirmed: true,
            roles: Vec::new(),
            apps: Vec::new(),
            kind: PERSON.into(),
            fields: FieldValues::new(),
        }
    }

    pub(crate) fn roles_or_usual(&self) -> BTreeSet<String> {
        let usual = self.roles.is_empty().then_some(roles::USER);
        self.roles.iter().map(Role::as_str).chain(usual).map(Into::into).collect()
    }

    pub(crate) fn logins(&self) -> Vec<&str> {
        let email = self.email.as_ref().map(EmailAddress::as_str);
        [self.username.as_str()].into_iter().chain(email).collect()
    }
}
