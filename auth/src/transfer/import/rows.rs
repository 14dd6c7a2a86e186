//! The rows that a new account is made of, table by table.

use super::{Format, plan::Plan, welcome::Welcome};
use crate::{
    Auth, Error, Event, Result,
    base::{PasskeyId, Timestamp, TokenId, UserId, text::fold},
    credentials::{
        identities, passkeys,
        passwords::{PasswordHash, foreign::ForeignHash},
        two_factor::{email_codes, recovery_codes, totp},
    },
    directory::{
        account_types::PERSON,
        accounts::{Deactivation, emails, entity, fields, roles},
        apps::grants,
    },
    store::Actor,
    transfer::record::{Hash, Record},
};

impl Hash {
    pub(super) fn to_store(&self, auth: &Auth, user: UserId) -> Result<PasswordHash> {
        let (hash, pepper) = (self.hash.clone(), self.pepper.clone());
        match self.foreign {
            true => auth.seal_foreign_hash(user, &ForeignHash { hash, pepper }),
            false => Ok(PasswordHash::own(hash)),
        }
    }
}

pub(super) struct Rows<'a> {
    pub auth: &'a Auth,
    pub plan: &'a Plan,
    pub actor: Actor,
    pub format: Format,
    pub now: Timestamp,
}

fn roles_of(record: &Record) -> Vec<String> {
    record.roles.clone().unwrap_or_else(|| vec![roles::USER.into()])
}

fn unhex(digest: &str) -> Result<Vec<u8>> {
    hex::decode(digest).map_err(|error| Error::internal("a checked digest", error))
}

type Made<A> = Result<Vec<A>>;

fn all<M: Into<A>, A>(models: impl IntoIterator<Item = M>) -> Made<A> {
    Ok(models.into_iter().map(M::into).collect())
}

fn try_all<M: Into<A>, A>(models: impl IntoIterator<Item = Result<M>>) -> Made<A> {
    models.into_iter().map(|model| model.map(M::into)).collect()
}

impl Rows<'_> {
    pub fn user(&self, id: UserId, record: &Record) -> Made<entity::ActiveModel> {
        let name = record.name.clone().unwrap_or_default();
        all([entity::Model {
            id,
            username: record.username.clone(),
            username_key: fold(&record.username),
            name_key: fold(&name),
            name,
            kind: record.kind.clone().unwrap_or(PERSON.into()),
            epoch: 0,
            created_at: record.created_at.unwrap_or(self.now),
            unconfirmed: record.unconfirmed,
            deactivation: (record.active == Some(false)).then_some(Deactivation::Admin),
            idle_since: self.now,
            last_sign_in_at: record.last_sign_in_at,
            last_sign_in_address: record.last_sign_in_at.map(|_| "an unknown address".into()),
        }])
    }

    pub fn emails(&self, user_id: UserId, record: &Record) -> Made<emails::ActiveModel> {
        let primary = record.confirmed_address();
        all(record.emails.iter().enumerate().map(|(place, email)| emails::Model {
            user_id,
            address_key: emails::key(&email.address),
            address: email.address.clone(),
            is_primary: primary == Some(&email.address),
            becomes_primary: primary.is_none() && place == 0,
            asked_at: None,
            confirmed_at: email.verified.then_some(self.now),
        }))
    }

    pub fn roles(&self, user_id: UserId, record: &Record) -> Made<roles::ActiveModel> {
        all(roles_of(record).into_iter().map(|role| roles::Model { user_id, role }))
    }

    pub fn grants(&self, user_id: UserId, record: &Record) -> Made<grants::ActiveModel> {
        let ids = self.plan.apps.ids_of(record.apps.as_deref().unwrap_or_default());
        all(ids.into_iter().map(|app_id| grants::Model { user_id, app_id }))
    }

    pub fn fields(&self, user_id: UserId, record: &Record) -> Made<fields::ActiveModel> {
        let values = record.fields.clone().into_iter();
        all(values.map(|(key, value)| fields::Model { user_id, key, value: value.trim().into() }))
    }

    pub fn passwords(
        &self,
        id: UserId,
        record: &Record,
    ) -> Made<crate::credentials::passwords::entity::ActiveModel> {
        try_all(record.passwords.iter().map(|hash| {
            let PasswordHash { text, sealed_foreign } = hash.to_store(self.auth, id)?;
            Ok(crate::credentials::passwords::entity::Model {
                user_id: id,
                slot: hash.slot,
                hash: text,
                sealed_foreign_hash: sealed_foreign,
                set_at: hash.set_at.unwrap_or(self.now).min(self.now),
                expires_at: hash.expires_at,
                by_mailbox: hash.by_mailbox,
            })
        }))
    }

    pub fn totp(&self, id: UserId, record: &Record) -> Made<totp::ActiveModel> {
        try_all(record.totp.iter().map(|seed| self.auth.totp_row(id, seed, self.now)))
    }

    pub fn email_codes(&self, user_id: UserId, record: &Record) -> Made<email_codes::ActiveModel> {
        all(record.email_codes.then_some(email_codes::Model {
            user_id,
            enabled_at: self.now,
            code_hash: None,
            code_browser_id: None,
            code_expires_at: None,
        }))
    }

    pub fn recovery_codes(&self, id: UserId, record: &Record) -> Made<recovery_codes::ActiveModel> {
        let row =
            |code: &String| Ok(recovery_codes::Model { user_id: id, code_hash: unhex(code)? });
        try_all(record.recovery_codes.iter().map(row))
    }

    pub fn passkeys(&self, user_id: UserId, record: &Record) -> Made<passkeys::ActiveModel> {
        try_all(record.passkeys.iter().map(|passkey| {
            Ok(passkeys::Model {
                id: PasskeyId::random(),
                user_id,
                credential_id: passkey.credential.cred_id().to_vec(),
                credential: serde_json::to_string(&passkey.credential)?,
                name: passkey.name.clone(),
                created_at: passkey.created_at,
                last_used_at: None,
            })
        }))
    }

    pub fn tokens(
        &self,
        user_id: UserId,
        record: &Record,
    ) -> Made<crate::credentials::tokens::entity::ActiveModel> {
        try_all(record.tokens.iter().map(|token| {
            let apps = token.apps.as_ref().map(|keys| self.plan.apps.ids_of(keys));
            Ok(crate::credentials::tokens::entity::Model {
                id: TokenId::random(),
                user_id,
                token_hash: unhex(&token.hash)?,
                name: token.name.clone(),
                scope: token.scope,
                apps: apps.as_ref().map(serde_json::to_string).transpose()?,
                admin: token.admin,
                created_at: token.created_at.unwrap_or(self.now),
                expires_at: token.expires_at,
                last_used_at: None,
            })
        }))
    }

    pub fn identities(&self, user_id: UserId, record: &Record) -> Made<identities::ActiveModel> {
        all(record.identities.iter().map(|link| identities::Model {
            provider: link.provider.clone(),
            subject: link.subject.clone(),
            user_id,
            known_as: link.known_as.clone(),
            linked_at: self.now,
            issuer: link.issuer.clone(),
        }))
    }

    pub fn welcome(
        &self,
        id: UserId,
        record: &Record,
    ) -> Made<crate::store::queue::entity::ActiveModel> {
        let life = self.auth.settings().invites.expires_after;
        let job = || self.auth.store().job_row(&Welcome(id), self.now, life);
        try_all(self.plan.invites(record).then(job))
    }

    /// For the audit log alone. Webhooks hear of the import as a whole.
    pub fn event(
        &self,
        id: UserId,
        record: &Record,
    ) -> Made<crate::store::audit::entity::ActiveModel> {
        let event = Event::UserImported { from: self.format.to_string(), roles: roles_of(record) };
        Ok(vec![self.actor.line(self.now, Some((id, record.username.clone())), &event)?])
    }
}
