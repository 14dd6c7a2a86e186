//! All that an admin sees of one account. It holds no secret.

use schemars::JsonSchema;
use serde::Serialize;

use crate::{
    Auth, Error, Result,
    base::{
        UserId,
        json::{
            Rfc3339, Success, {self},
        },
    },
    credentials::{
        identities::{self, Identity, IdentityJson},
        passwords::{
            PasswordStatus, {self},
        },
        tokens::{Token, TokenJson},
        two_factor::TwoFactorStatus,
    },
    directory::{
        Account,
        accounts::{
            self, AccountJson,
            fields::{Field, FieldValues},
        },
        apps::{self, grants},
    },
    flows::{Admin, apps::Grants},
    sessions::{Session, SessionJson},
};

/// Only a service has more, and the list of all sessions shows the rest.
const MAX_SESSIONS: usize = 50;

#[derive(Debug)]
pub struct AccountDetails {
    pub account: Account,
    pub fields: Vec<(Field, String)>,
    /// The apps that it was given by name.
    pub grants: Vec<String>,
    /// Those that it was given, and that do not exist now.
    pub pending_grants: Vec<String>,
    /// The apps that it may open, for whatever reason.
    pub opens: Vec<String>,
    pub has_password: bool,
    pub password: PasswordStatus,
    pub two_factor: TwoFactorStatus,
    pub locked: bool,
    /// The most recently used first.
    pub sessions: Vec<Session>,
    pub tokens: Vec<Token>,
    pub identities: Vec<Identity>,
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[schemars(inline)]
pub struct AccountDetailsJson {
    success: Success,
    user: AccountJson,
    fields: FieldValues,
    apps: Vec<String>,
    pending_apps: Vec<String>,
    may_open: Vec<String>,
    has_password: bool,
    password_expires_at: Option<Rfc3339>,
    has_old_password: bool,
    locked: bool,
    two_factor: Factors,
    sessions: Vec<SessionJson>,
    tokens: Vec<TokenJson>,
    providers: Vec<IdentityJson>,
}

#[derive(Serialize, JsonSchema)]
#[schemars(inline)]
struct Factors {
    app: bool,
    email: bool,
    passkeys: usize,
}

impl From<&AccountDetails> for AccountDetailsJson {
    fn from(details: &AccountDetails) -> Self {
        Self {
            success: Success,
            user: (&details.account).into(),
            fields: details
                .fields
                .iter()
                .map(|(field, value)| (field.key.clone(), value.clone()))
                .collect(),
            apps: details.grants.clone(),
            pending_apps: details.pending_grants.clone(),
            may_open: details.opens.clone(),
            has_password: details.has_password,
            password_expires_at: details.password.expires_at.map(Rfc3339),
            has_old_password: details.password.has_old,
            locked: details.locked,
            two_factor: Factors {
                app: details.two_factor.app_since.is_some(),
                email: details.two_factor.email_since.is_some(),
                passkeys: details.two_factor.passkeys,
            },
            sessions: json::list(&details.sessions),
            tokens: json::list(&details.tokens),
            providers: json::list(&details.identities),
        }
    }
}

impl Auth {
    /// By id, username or confirmed address.
    pub async fn look_up(&self, admin: &Admin, key: &str) -> Result<Account> {
        let by_id = accounts::find_all(self.reader(), key.parse().ok()).await?.pop();
        match by_id {
            Some(account) => Ok(account),
            None => self.account(admin, key).await,
        }
    }

    pub async fn account_details(&self, admin: &Admin, id: UserId) -> Result<AccountDetails> {
        let db = self.reader();
        let account = accounts::find(db, id).await?.ok_or(Error::NoSuchUser)?;
        let (granted, apps) = (grants::of(db, id).await?, apps::all(db).await?);
        let granted = Grants::among(&granted, &apps, &apps::absent(db).await?);
        Ok(AccountDetails {
            fields: self.fields_of(&account).await?,
            grants: granted.apps,
            pending_grants: granted.pending,
            opens: self.apps_of(admin, id).await?.iter().map(|app| app.name().into()).collect(),
            has_password: passwords::is_set(db, id).await?,
            password: self.password_status(&account).await?,
            two_factor: self.two_factor_of(id).await?,
            locked: account.deactivation == Some(accounts::Deactivation::Lockout)
                || !self.locked_accounts(Some(id)).await?.is_empty(),
            sessions: self.sessions_of(id).await?.into_iter().take(MAX_SESSIONS).collect(),
            tokens: self.tokens_of(admin, Some(id)).await?,
            identities: identities::of(db, id).await?,
            account,
        })
    }
}
