//! The two exchanges of WebAuthn: making a passkey, and showing one.

use schemars::JsonSchema;
use sea_orm::entity::prelude::*;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use webauthn_rs::{
    prelude as webauthn,
    prelude::{
        DiscoverableAuthentication, PasskeyRegistration, PublicKeyCredential, Url, Webauthn,
        WebauthnBuilder, WebauthnError,
    },
};

use super::{Column, Entity, Passkey, challenges};
use crate::{
    Auth, Error, Result,
    base::{SignInError, UserId, json::Success},
    directory::{Account, accounts},
    store::Tx,
};

/// What the browser is given to make or to show a passkey.
#[derive(Debug, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[schemars(inline, extend("additionalProperties" = true))]
pub struct Challenge {
    success: Success,
    /// WebAuthn's options.
    pub public_key: serde_json::Map<String, Value>,
    /// Sealed, to be sent back with the answer.
    pub state: String,
}

/// What the browser sends back: the sealed challenge, and the credential as JSON.
#[derive(Debug, Default, Deserialize)]
pub struct Answer {
    state: String,
    credential: Value,
}

/// One that cannot be read is simply a wrong one.
impl From<&str> for Answer {
    fn from(json: &str) -> Self {
        serde_json::from_str(json).unwrap_or_default()
    }
}

/// Who gave an answer.
pub(crate) enum Answerer {
    Owner(Account),
    /// It has the account's key, but its counter is behind.
    Copy(Account),
    Nobody,
}

fn ours(error: impl std::fmt::Display) -> Error {
    Error::internal("WebAuthn", error)
}

impl Auth {
    fn relying_party(&self) -> Result<Webauthn> {
        let portal = &self.settings().public_url;
        let domain = self.passkey_domain().ok_or(Error::SwitchedOff("Using a passkey"))?;
        let origin = Url::parse(portal.as_str()).map_err(ours)?;
        let builder = WebauthnBuilder::new(&domain, &origin).map_err(ours)?;
        builder.rp_name(&self.settings().brand.name).timeout(challenges::LIFE).build().map_err(ours)
    }

    fn options(
        &self,
        public_key: impl Serialize,
        state: &impl Serialize,
        bound_to: &str,
        change: impl FnOnce(&mut serde_json::Map<String, Value>),
    ) -> Result<Challenge> {
        let mut public_key = serde_json::from_value(serde_json::to_value(public_key)?)?;
        change(&mut public_key);
        Ok(Challenge { success: Success, public_key, state: self.seal_challenge(bound_to, state)? })
    }

    pub(crate) fn creation_options(
        &self,
        user: UserId,
        username: &str,
        held: &[Passkey],
        bound_to: &str,
    ) -> Result<Challenge> {
        let excluded = held.iter().map(|passkey| passkey.credential_id.clone()).collect();
        let (options, state) = self
            .relying_party()?
            .start_passkey_registration(user.into(), username, username, Some(excluded))
            .map_err(ours)?;
        // The crate does not ask for a key that can be found without a username.
        let resident = json!({ "residentKey": "required", "requireResidentKey": true, "userVerification": "required" });
        self.options(options.public_key, &state, bound_to, |options| {
            drop(options.insert("authenticatorSelection".into(), resident))
        })
    }

    pub(super) async fn check_creation(
        &self,
        tx: &Tx,
        answer: &Answer,
        bound_to: &str,
    ) -> Result<webauthn::Passkey> {
        let party = self.relying_party()?;
        let made = self.open_challenge(bound_to, &answer.state).and_then(
            |(id, state): (Uuid, PasskeyRegistration)| {
                let credential = party
                    .finish_passkey_registration(
                        &serde_json::from_value(answer.credential.clone()).ok()?,
                        &state,
                    )
                    .ok()?;
                // The limit of the specification.
                (credential.cred_id().len() <= 1023).then_some((id, credential))
            },
        );
        match made {
            Some((id, credential)) if challenges::spend(tx, id).await? => Ok(credential),
            _ => Err(SignInError::WrongPasskey.into()),
        }
    }

    /// Without an account, the browser offers every passkey that it has for the portal.
    pub(crate) async fn request_options(
        &self,
        account: Option<&Account>,
        bound_to: &str,
    ) -> Result<Challenge> {
        let (options, state) =
            self.relying_party()?.start_discoverable_authentication().map_err(ours)?;
        let held = match account {
            Some(account) => super::of(self.reader(), account.id).await?,
            None => Vec::new(),
        };
        let encode = |passkey: &Passkey| {
            base64::Engine::encode(
                &base64::engine::general_purpose::URL_SAFE_NO_PAD,
                &passkey.credential_id,
            )
        };
        let allowed = held
            .iter()
            .map(|passkey| json!({ "type": "public-key", "id": encode(passkey) }))
            .collect();
        self.options(options.public_key, &state, bound_to, |options| {
            drop(options.insert("allowCredentials".into(), allowed))
        })
    }

    /// The account is locked. With `only`, it must be that one.
    pub(crate) async fn answerer(
        &self,
        tx: &Tx,
        answer: &Answer,
        bound_to: &str,
        only: Option<UserId>,
    ) -> Result<Answerer> {
        let party = self.relying_party()?;
        let state: Option<(Uuid, DiscoverableAuthentication)> =
            self.open_challenge(bound_to, &answer.state);
        let Some(((id, state), shown)) = state
            .zip(serde_json::from_value::<PublicKeyCredential>(answer.credential.clone()).ok())
        else {
            return Ok(Answerer::Nobody);
        };
        let find =
            Entity::find().filter(Column::CredentialId.eq(shown.get_credential_id().to_vec()));
        let Some(row) =
            find.clone().one(tx).await?.filter(|row| only.is_none_or(|user| user == row.user_id))
        else {
            return Ok(Answerer::Nobody);
        };
        // Read again under the lock: it may have been removed, or its counter moved on.
        let (account, row) = (
            accounts::lock(tx, row.user_id).await?,
            find.filter(Column::Id.eq(row.id)).one(tx).await?,
        );
        let Some((account, row)) = account.zip(row) else { return Ok(Answerer::Nobody) };
        let mut credential: webauthn::Passkey = serde_json::from_str(&row.credential)?;
        let result = match party.finish_discoverable_authentication_v2(&shown, state, &credential) {
            Ok(result) => Some(result),
            // The crate looks at the counter only once the signature has held.
            Err(WebauthnError::CredentialPossibleCompromise) => None,
            Err(_) => return Ok(Answerer::Nobody),
        };
        if !challenges::spend(tx, id).await? {
            return Ok(Answerer::Nobody);
        }
        let Some(result) = result else { return Ok(Answerer::Copy(account)) };
        credential.update_credential(&result);
        let used = Entity::update_many()
            .col_expr(Column::Credential, serde_json::to_string(&credential)?.into())
            .col_expr(Column::LastUsedAt, tx.now.into());
        used.filter(Column::Id.eq(row.id)).exec(tx).await?;
        Ok(Answerer::Owner(account))
    }
}
