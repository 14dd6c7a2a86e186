//! One account, as an import reads every format and as the JSON export writes it.
//! The serialised form is version 1 of that export, so its names never change.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};
use serde_with::{DisplayFromStr, serde_as, skip_serializing_none};

use crate::{
    base::{AppId, Timestamp, UserId, text::without_direction_overrides},
    credentials::{
        passkeys::MAX_PER_USER,
        passwords::{Password, entity::Slot},
        tokens::Scope,
        two_factor::totp::Seed,
    },
    directory::{
        accounts::{fields::FieldValues, roles},
        apps::AppSpec,
    },
    flows::accounts::MAX_ADDRESSES,
};

/// Of tokens, recovery codes and linked accounts, each.
const MAX_EACH: usize = 100;
/// That another system's file can name.
pub(crate) const MAX_APPS: usize = 1000;
/// Of roles, and of apps, in an export of our own. It is more than any version could store.
pub(crate) const MAX_STORED: usize = 40_000;
pub(crate) const EXPORT_FORMAT: &str = "portico-export";
pub(crate) const EXPORT_VERSION: u64 = 1;

/// A file's text, short and harmless enough for a terminal.
pub(crate) fn shown(text: &str) -> String {
    let start = text.trim().chars().take(80).map(|c| if c.is_control() { '\u{fffd}' } else { c });
    without_direction_overrides(&String::from_iter(start))
}

/// `None` means that the source does not say, so an overwrite leaves that part alone.
#[serde_as]
#[skip_serializing_none]
#[derive(Default, Serialize, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub(crate) struct Record {
    pub id: Option<UserId>,
    pub username: String,
    pub name: Option<String>,
    pub kind: Option<String>,
    pub active: Option<bool>,
    /// Whether it registered itself, and has yet to confirm any address.
    pub unconfirmed: bool,
    #[serde_as(as = "Option<DisplayFromStr>")]
    pub created_at: Option<Timestamp>,
    #[serde_as(as = "Option<DisplayFromStr>")]
    pub last_sign_in_at: Option<Timestamp>,
    /// The primary one first.
    pub emails: Vec<Address>,
    pub roles: Option<Vec<String>>,
    pub apps: Option<Vec<String>>,
    pub fields: FieldValues,
    pub passwords: Vec<Hash>,
    pub totp: Option<Seed>,
    pub email_codes: bool,
    /// SHA-256, in hex.
    pub recovery_codes: Vec<String>,
    pub passkeys: Vec<Passkey>,
    pub tokens: Vec<Token>,
    pub identities: Vec<Identity>,

    #[serde(skip)]
    pub plain_password: Option<Password>,
    /// Whether a username that is an address is to count as an unverified one.
    #[serde(skip)]
    pub login_unverified: bool,
    /// A database has none.
    #[serde(skip)]
    pub line: Option<u64>,
    /// Why it cannot be imported, if reading it showed that.
    #[serde(skip)]
    pub fault: Option<String>,
    /// Why its password hash cannot be checked here, if reading it showed that.
    #[serde(skip)]
    pub bad_hash: Option<String>,
    /// Why it is no account to import, though nothing is wrong with it.
    #[serde(skip)]
    pub left_out: Option<&'static str>,
    /// What did not carry over, or not as it was. Accounts with the same words are listed together.
    #[serde(skip)]
    pub notes: Vec<Cow<'static, str>>,
}

impl Record {
    pub fn at(line: u64, username: &str) -> Self {
        Self { line: Some(line), username: username.into(), ..Self::default() }
    }

    /// The first fault is the one that is reported.
    pub fn refuse(&mut self, fault: impl ToString) {
        self.fault.get_or_insert_with(|| fault.to_string());
    }

    pub fn note(&mut self, note: impl Into<Cow<'static, str>>) {
        let note = note.into();
        if !self.notes.iter().rev().take(16).any(|known| *known == note) {
            self.notes.reserve_exact(usize::from(self.notes.is_empty()));
            self.notes.push(note);
        }
    }

    /// Refuses it, and lets go of all that it holds, if it has too much of something.
    /// Returns roughly how many bytes its lists of names take, which a small file can multiply.
    pub fn trim_to_limits(&mut self, is_our_export: bool) -> usize {
        let limit = |usual: usize| if is_our_export { MAX_STORED } else { usual };
        let count = |list: &Option<Vec<String>>| list.as_ref().map_or(0, Vec::len);
        let token_apps = self.tokens.iter().map(|token| count(&token.apps)).max().unwrap_or(0);
        let sizes = [
            // An admin can give a primary address to an account that is full of unconfirmed ones.
            ("addresses", self.emails.len(), MAX_ADDRESSES + usize::from(is_our_export)),
            ("passkeys", self.passkeys.len(), MAX_PER_USER),
            ("roles", count(&self.roles), limit(roles::MAX_PER_USER)),
            ("apps", count(&self.apps).max(token_apps), limit(MAX_APPS)),
            ("tokens", self.tokens.len(), MAX_EACH),
            ("recovery codes", self.recovery_codes.len(), MAX_EACH),
            ("linked accounts", self.identities.len(), MAX_EACH),
        ];
        if let Some((what, _, most)) = sizes.iter().find(|(_, count, most)| count > most) {
            self.refuse(format!("It has more than {most} {what}."));
        }
        if let Some(fault) = self.fault.take() {
            let username = shown(&self.username);
            *self = Self { username, line: self.line, fault: Some(fault), ..Self::default() };
        }
        let names = self.roles.iter().chain(&self.apps).flatten().map(String::len);
        names.chain(self.notes.iter().map(|note| note.len())).map(|length| length + 48).sum()
    }

    /// A blank one is none.
    pub fn set_address(&mut self, address: &str, verified: bool) {
        if !address.trim().is_empty() {
            self.emails = vec![Address { address: address.trim().into(), verified }];
        }
    }

    pub fn set_foreign_hash(&mut self, hash: &str) {
        self.passwords = vec![Hash::foreign(hash.trim().into())];
    }

    pub fn is_admin(&self) -> bool {
        self.roles.iter().flatten().any(|role| role == roles::ADMIN)
    }

    pub fn current_password(&self) -> Option<&Hash> {
        self.passwords.iter().find(|hash| hash.slot == Slot::Current)
    }

    /// The address that is, or is to be, the primary one.
    pub fn confirmed_address(&self) -> Option<&str> {
        self.emails.iter().find(|email| email.verified).map(|email| email.address.as_str())
    }
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Address {
    pub address: String,
    pub verified: bool,
}

#[serde_as]
#[skip_serializing_none]
#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Hash {
    pub slot: Slot,
    pub hash: String,
    /// Whether another system made it, from the password as typed.
    #[serde(default)]
    pub foreign: bool,
    pub pepper: Option<String>,
    #[serde_as(as = "Option<DisplayFromStr>")]
    pub set_at: Option<Timestamp>,
    #[serde_as(as = "Option<DisplayFromStr>")]
    pub expires_at: Option<Timestamp>,
    #[serde(default)]
    pub by_mailbox: bool,
}

impl Hash {
    pub fn foreign(hash: String) -> Self {
        Self {
            slot: Slot::Current,
            hash,
            foreign: true,
            pepper: None,
            set_at: None,
            expires_at: None,
            by_mailbox: false,
        }
    }
}

#[serde_as]
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Passkey {
    pub name: String,
    pub credential: webauthn_rs::prelude::Passkey,
    #[serde_as(as = "DisplayFromStr")]
    pub created_at: Timestamp,
}

#[serde_as]
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Token {
    pub name: String,
    /// SHA-256 of the whole token, in hex.
    pub hash: String,
    pub scope: Scope,
    /// `None` for all of its owner's.
    pub apps: Option<Vec<String>>,
    pub admin: bool,
    #[serde_as(as = "Option<DisplayFromStr>")]
    pub created_at: Option<Timestamp>,
    #[serde_as(as = "Option<DisplayFromStr>")]
    pub expires_at: Option<Timestamp>,
}

#[skip_serializing_none]
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Identity {
    pub provider: String,
    pub subject: String,
    pub known_as: String,
    pub issuer: Option<String>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct AppRecord {
    pub id: AppId,
    pub spec: AppSpec,
}
