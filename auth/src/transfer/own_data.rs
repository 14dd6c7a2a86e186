//! All that is stored about a person, for them to download. It holds no secret and no hash of one.

use schemars::JsonSchema;
use serde::Serialize;

use crate::{
    Auth, Event, Result,
    base::{
        UserId,
        clock::HOUR,
        json::{self, Rfc3339},
    },
    credentials::{
        identities::IdentityJson, passkeys::PasskeyJson, tokens::TokenJson,
        two_factor::TwoFactorJson,
    },
    directory::accounts::{
        LastSignIn,
        emails::EmailJson,
        fields::{self, FieldValues},
    },
    flows::invites::InviteJson,
    protocols::oidc::AuthorisedJson,
    sessions::{SessionJson, SignedIn},
    store::{
        audit::AuditEntryJson,
        rate_limits::{self, Limit},
    },
};

const MAX_EVENTS: u64 = 10_000;
const DOWNLOADS: Limit = Limit::per(10, HOUR);

/// Its schema stays open, because it grows with whatever else comes to be stored.
#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[schemars(inline, extend("additionalProperties" = true))]
pub struct OwnData {
    id: UserId,
    username: String,
    name: String,
    kind: String,
    created_at: Rfc3339,
    last_sign_in: Option<LastSignIn>,
    emails: Vec<EmailJson>,
    fields: FieldValues,
    roles: Vec<String>,
    apps: Vec<String>,
    two_factor: TwoFactorJson,
    trusted_browsers: Vec<TrustedBrowserJson>,
    sessions: Vec<SessionJson>,
    tokens: Vec<TokenJson>,
    passkeys: Vec<PasskeyJson>,
    providers: Vec<IdentityJson>,
    authorised_apps: Vec<AuthorisedJson>,
    invites: Vec<InviteJson>,
    activity: Vec<AuditEntryJson>,
}

#[derive(Serialize, JsonSchema)]
#[schemars(inline)]
struct TrustedBrowserJson {
    device: String,
    address: String,
    until: Rfc3339,
}

impl OwnData {
    pub fn to_json(&self) -> serde_json::Value {
        serde_json::json!(self)
    }
}

impl Auth {
    pub async fn own_data(&self, me: &SignedIn) -> Result<OwnData> {
        let (tx, account) = self.begin_reauthenticated(me).await?;
        rate_limits::limit_account(&tx, "download", account.id, DOWNLOADS).await?;
        tx.record(&account, Event::DataDownloaded).await?;
        tx.commit().await?;

        let trusted =
            self.trusted_browsers(me).await?.into_iter().map(|browser| TrustedBrowserJson {
                device: browser.device.as_str().into(),
                address: browser.address,
                until: Rfc3339(browser.until),
            });
        Ok(OwnData {
            id: account.id,
            created_at: Rfc3339(account.created_at),
            last_sign_in: LastSignIn::of(&account),
            emails: json::list(&account.emails),
            username: account.username,
            name: account.name,
            kind: account.kind,
            roles: account.roles,
            fields: fields::stored(self.reader(), account.id).await?,
            apps: self.apps_for(me).await?.iter().map(|app| app.name().into()).collect(),
            two_factor: (&self.two_factor_status(me).await?).into(),
            trusted_browsers: trusted.collect(),
            sessions: json::list(&self.sessions(me).await?),
            tokens: json::list(&self.tokens(me).await?),
            passkeys: json::list(&self.passkeys(me).await?),
            providers: json::list(&self.identities(me).await?),
            authorised_apps: json::list(&self.authorised_apps(me).await?),
            invites: json::list(&self.invites_by(account.id).await?),
            activity: json::list(&self.activity(me, None, MAX_EVENTS).await?),
        })
    }
}
