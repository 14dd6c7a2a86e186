//! What an account would have after an import.

use std::collections::BTreeMap;

use crate::{
    directory::{account_types::PERSON, accounts::roles},
    transfer::record::Record,
};

/// It holds no secret.
#[derive(Debug)]
pub struct Preview {
    pub username: String,
    pub is_new: bool,
    pub active: bool,
    pub name: String,
    pub emails: Vec<String>,
    pub roles: Vec<String>,
    pub apps: Vec<String>,
    /// The custom fields and the account type, as `key: value`.
    pub fields: Vec<String>,
    pub credentials: Vec<&'static str>,
}

impl Preview {
    /// `old` is the account as it is here, if it is overwritten.
    pub(super) fn of(new: &Record, old: Option<&Record>) -> Self {
        let kept = old.unwrap_or(new);
        let list =
            |part: fn(&Record) -> &Option<Vec<String>>| part(new).clone().or(part(kept).clone());
        let mut emails = Vec::from_iter(kept.emails.iter().map(|email| match email.verified {
            true => email.address.clone(),
            false => format!("{} (unconfirmed)", email.address),
        }));
        if let Some(primary) = old.and(new.confirmed_address()) {
            emails.retain(|email| email != primary && Some(&**email) != kept.confirmed_address());
            emails.insert(0, primary.into());
        }
        let fields = BTreeMap::from_iter(kept.fields.iter().chain(&new.fields));
        let kind = new.kind.as_ref().or(kept.kind.as_ref()).filter(|kind| *kind != PERSON);
        let has_password = new.plain_password.is_some()
            || !(new.passwords.is_empty() && kept.passwords.is_empty());
        let credentials = [
            ("password", has_password),
            ("authenticator app", new.totp.is_some() || kept.totp.is_some()),
            ("codes by email", kept.email_codes),
            ("passkeys", !kept.passkeys.is_empty()),
            ("linked accounts", !kept.identities.is_empty()),
            ("API tokens", !kept.tokens.is_empty()),
        ];
        Self {
            username: new.username.clone(),
            is_new: old.is_none(),
            active: new.active.or(kept.active) != Some(false),
            name: new.name.clone().or(kept.name.clone()).unwrap_or_default(),
            emails,
            roles: list(|record| &record.roles).unwrap_or_else(|| vec![roles::USER.into()]),
            apps: list(|record| &record.apps).unwrap_or_default(),
            fields: (kind.map(|kind| format!("account type: {kind}")).into_iter())
                .chain(fields.iter().map(|(key, value)| format!("{key}: {value}")))
                .collect(),
            credentials: credentials
                .into_iter()
                .filter_map(|(it, has)| has.then_some(it))
                .collect(),
        }
    }
}
