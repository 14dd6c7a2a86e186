//! Gives an account that exists what the source says of it, by the rules of any admin's change.

use std::collections::HashSet;

use super::{
    Options, bad,
    claims::{self, Kind},
};
use crate::{
    Auth, Error, Event, Result,
    base::UserId,
    credentials::{
        passwords::{self, Password, entity::Slot},
        two_factor::totp::Seed,
    },
    directory::{
        self,
        accounts::{self, Deactivation, emails},
    },
    flows::accounts::AccountChange,
    revoke::Cause,
    store::Tx,
    transfer::record::{Hash, Record},
};

pub(super) struct Overwrite {
    id: UserId,
    /// What changes, in words. It is empty if nothing does.
    pub parts: Vec<&'static str>,
    change: AccountChange,
    active: Option<bool>,
    totp: Option<Seed>,
    /// Whether it has tokens that the source does not know, which a new password then ends.
    has_other_tokens: bool,
    pub hash: Option<Hash>,
    pub plain_password: Option<Password>,
}

fn changed<T: PartialEq + Clone>(old: &Option<T>, new: &Option<T>) -> Option<T> {
    new.clone().filter(|_| old != new)
}

/// What is to be added, and what removed.
fn difference(old: &Option<Vec<String>>, new: &Option<Vec<String>>) -> [Vec<String>; 2] {
    let Some((old, new)) = old.as_ref().zip(new.as_ref()) else { return Default::default() };
    let only_in = |these: &[String], others: &[String]| {
        let others = HashSet::<&String>::from_iter(others);
        these.iter().filter(|item| !others.contains(item)).cloned().collect()
    };
    [only_in(new, old), only_in(old, new)]
}

impl Overwrite {
    pub async fn between(
        auth: &Auth,
        old: &Record,
        new: &mut Record,
        options: &Options,
    ) -> Result<Self> {
        let id = old.id.ok_or(Error::NoSuchUser)?;
        let roles = |names: Vec<String>| names.iter().map(|name| name.parse()).collect();
        let [add_roles, remove_roles]: [Result<Vec<_>, _>; 2] =
            difference(&old.roles, &new.roles).map(roles);
        let [add_apps, remove_apps] = difference(&old.apps, &new.apps);
        let same_address =
            |new: &&str| old.confirmed_address().map(emails::mailbox) == Some(emails::mailbox(new));
        let email = new.confirmed_address().filter(|address| !same_address(address));
        let mut fields = new.fields.clone();
        fields.retain(|key, value| old.fields.get(key) != Some(value));
        let change = AccountChange {
            name: changed(&old.name, &new.name).map(|name| name.parse()).transpose()?,
            email: email.map(str::parse).transpose()?,
            kind: changed(&old.kind, &new.kind),
            fields,
            add_roles: add_roles?,
            remove_roles: remove_roles?,
            add_apps,
            remove_apps,
            ..AccountChange::default()
        };

        let secret = |hash: &Hash| (hash.hash.clone(), hash.pepper.clone());
        let hash = new.current_password().cloned();
        let hash = hash.filter(|hash| old.current_password().map(secret) != Some(secret(hash)));
        let mut plain_password = new.plain_password.take();
        // Not in a dry run, which would let an admin try guesses unseen.
        if let Some(password) = plain_password.as_ref().filter(|_| !options.dry_run)
            && auth.password_matches(id, password, &[Slot::Current]).await?
        {
            plain_password = None;
        }
        let (active, totp) = (changed(&old.active, &new.active), changed(&old.totp, &new.totp));

        let has_other_tokens = claims::sign_in_methods(old)
            .iter()
            .any(|way| way.0 == Kind::Token && !claims::sign_in_methods(new).contains(way));
        if claims::sign_in_methods(old) != claims::sign_in_methods(new) {
            new.note("Their tokens, passkeys or linked accounts here are not those of the source. An overwrite adds none and removes none, except that a new password ends such tokens.");
        }
        new.tokens.clear();
        let parts = [
            ("name", change.name.is_some()),
            ("address", change.email.is_some()),
            ("kind", change.kind.is_some()),
            ("fields", !change.fields.is_empty()),
            ("roles", !(change.add_roles.is_empty() && change.remove_roles.is_empty())),
            (
                "no longer an administrator",
                old.is_admin() && new.roles.is_some() && !new.is_admin(),
            ),
            ("apps", !(change.add_apps.is_empty() && change.remove_apps.is_empty())),
            ("password", hash.is_some() || plain_password.is_some()),
            ("authenticator app", totp.is_some()),
            ("enabled", active == Some(true)),
            ("disabled", active == Some(false)),
        ];
        let parts = parts.into_iter().filter_map(|(part, is)| is.then_some(part)).collect();
        Ok(Self { id, parts, change, active, totp, has_other_tokens, hash, plain_password })
    }

    pub async fn apply(&self, auth: &Auth, tx: &Tx) -> Result<()> {
        let account = accounts::lock(tx, self.id).await?.ok_or(Error::NoSuchUser)?;
        self.apply_to(auth, tx, &account).await.map_err(|error| match error {
            Error::Database(_) | Error::Internal(_) => error,
            _ => bad(format!("Nothing was imported, because of {}: {error}", account.username)),
        })
    }

    async fn apply_to(&self, auth: &Auth, tx: &Tx, account: &directory::Account) -> Result<()> {
        let account = &auth.apply_change(tx, account, &self.change, false).await?;
        if let Some(hash) = &self.hash {
            let how = if self.has_other_tokens {
                Cause::PasswordReset
            } else {
                Cause::PasswordChanged(None)
            };
            let stored = hash.to_store(auth, self.id)?;
            auth.replace_password(tx, account, stored, how).await?;
            passwords::set_by_mailbox(tx, self.id, hash.by_mailbox).await?;
            tx.record(account, Event::PasswordChanged).await?;
            if hash.expires_at.is_some() {
                passwords::set_expiry(tx, account, hash.expires_at).await?;
            }
        }
        if let Some(seed) = &self.totp {
            auth.set_totp(tx, account, seed).await?;
        }
        match self.active {
            Some(true) => crate::flows::accounts::reactivate(tx, account).await,
            Some(false) => auth.deactivate(tx, account, Deactivation::Admin).await,
            None => Ok(()),
        }
    }
}
