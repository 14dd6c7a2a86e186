//! All that is stored about a person, for them to download. It holds no secret and no hash of one.

use serde_json::{Value, json};

use crate::{
    Auth, Event, Result,
    base::{Timestamp, clock::HOUR},
    credentials::{identities::Identity, passkeys::Passkey, tokens::Token},
    directory::{
        Account,
        accounts::{emails, fields},
    },
    flows::invites::Invite,
    protocols::oidc::Authorised,
    sessions::{Session, SignedIn},
    store::{
        audit::AuditEntry,
        rate_limits::{self, Limit},
    },
};

const MAX_EVENTS: u64 = 10_000;
const DOWNLOADS: Limit = Limit::per(10, HOUR);

impl Auth {
    pub async fn own_data(&self, me: &SignedIn) -> Result<Value> {
        let (tx, account) = self.begin_reauthenticated(me).await?;
        rate_limits::limit_account(&tx, "download", account.id, DOWNLOADS).await?;
        tx.record(&account, Event::DataDownloaded).await?;
        tx.commit().await?;

        let time = |time: Option<Timestamp>| time.map(|time| time.to_string());
        let (two_factor, trusted) =
            (self.two_factor_status(me).await?, self.trusted_browsers(me).await?);
        let trusted = trusted.iter().map(|browser| json!({ "device": browser.device.as_str(), "address": browser.address, "until": browser.until.to_string() }));
        let Account { id, username, name, kind, roles, emails, created_at, last_sign_in, .. } =
            &account;
        Ok(json!({
            "id": id,
            "username": username,
            "name": name,
            "kind": kind,
            "createdAt": created_at.to_string(),
            "lastSignIn": last_sign_in.as_ref().map(|(at, address)| json!({ "at": at.to_string(), "address": address })),
            "emails": Value::from_iter(emails.iter().map(emails::Email::to_json)),
            "fields": fields::stored(self.reader(), account.id).await?,
            "roles": roles,
            "apps": Value::from_iter(self.apps_for(me).await?.iter().map(|app| app.name())),
            "twoFactor": { "appSince": time(two_factor.app_since), "emailSince": time(two_factor.email_since), "recoveryCodesLeft": two_factor.recovery_codes_left },
            "trustedBrowsers": Value::from_iter(trusted),
            "sessions": Value::from_iter(self.sessions(me).await?.iter().map(Session::to_json)),
            "tokens": Value::from_iter(self.tokens(me).await?.iter().map(Token::to_json)),
            "passkeys": Value::from_iter(self.passkeys(me).await?.iter().map(Passkey::to_json)),
            "providers": Value::from_iter(self.identities(me).await?.iter().map(Identity::to_json)),
            "authorisedApps": Value::from_iter(self.authorised_apps(me).await?.iter().map(Authorised::to_json)),
            "invites": Value::from_iter(self.invites_by(account.id).await?.iter().map(Invite::to_json)),
            "activity": Value::from_iter(self.activity(me, None, MAX_EVENTS).await?.iter().map(AuditEntry::to_json)),
        }))
    }
}
