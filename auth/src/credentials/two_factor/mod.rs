//! The second factor: an authenticator app, a code by mail or a passkey, with recovery codes for
//! when it is lost.

pub mod email_codes;
pub mod recovery_codes;
pub mod totp;

use std::time::Duration;

use schemars::JsonSchema;
use sea_orm::{
    ConnectionTrait,
    sea_query::{Expr, ExprTrait, Query},
};
use secrecy::{ExposeSecret, SecretString};
use serde::Serialize;
use unicode_normalization::UnicodeNormalization;

use self::{email_codes::EmailCode, recovery_codes::RecoveryCodes};
use super::{
    passkeys,
    used::{FirstFactor, SecondFactor},
};
use crate::{
    Auth, Error, Event, Result,
    base::{BrowserId, SessionId, SignInError, Timestamp, UserId, clock::DAY, json::Rfc3339},
    directory::{Account, methods::Factor},
    notify::mail::emails,
    store::Tx,
};

#[derive(Clone, Debug)]
pub struct Settings {
    /// `None` means that no browser is ever trusted.
    pub trust_device_for: Option<Duration>,
    /// Whether people may turn on codes by mail. Those who have keep them either way.
    pub email: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self { trust_device_for: Some(7 * DAY), email: false }
    }
}

/// Which of them an account has.
#[derive(Clone, Copy, Default)]
pub(crate) struct Factors {
    pub app: bool,
    pub email: bool,
    pub passkey: bool,
}

impl Factors {
    pub fn beyond_mail(self) -> bool {
        self.app || self.passkey
    }

    pub fn any(self) -> bool {
        self.beyond_mail() || self.email
    }

    pub(crate) fn list(self) -> Vec<Factor> {
        [(self.app, Factor::App), (self.email, Factor::Email)]
            .into_iter()
            .filter_map(|(on, factor)| on.then_some(factor))
            .collect()
    }
}

pub(crate) async fn factors(db: &impl ConnectionTrait, user: UserId) -> Result<Factors> {
    let query = Query::select().exprs(each_held_by(user.into())).take();
    let row = db.query_one(&query).await?.ok_or(Error::NoSuchUser)?;
    let (app, email, passkey) = row.try_get_many_by_index()?;
    Ok(Factors { app, email, passkey })
}

/// In the order of the fields of [`Factors`].
fn each_held_by(user: Expr) -> [Expr; 3] {
    [totp::of_user, email_codes::of_user, passkeys::of_user]
        .map(|rows| Expr::exists(rows(user.clone())))
}

/// [`Factors::any`], as a condition in a query.
pub(crate) fn is_held_by(user: Expr) -> Expr {
    let [app, email, passkey] = each_held_by(user);
    app.or(email).or(passkey)
}

/// Call it before adding a factor.
pub(crate) async fn codes_if_first(tx: &Tx, user: UserId) -> Result<Option<RecoveryCodes>> {
    Ok(if factors(tx, user).await?.any() {
        None
    } else {
        Some(recovery_codes::replace(tx, user).await?)
    })
}

/// What one sign-in or session may give. A recovery code is always among it.
#[derive(Clone, Debug)]
pub struct Challenge {
    pub username: String,
    pub app: bool,
    /// Of the app's codes.
    pub digits: u8,
    pub passkey: bool,
    pub email: EmailCode,
}

/// A code of any kind, without the spaces and hyphens that people type in it.
#[derive(Clone, Debug)]
pub struct Code(SecretString);

impl From<&str> for Code {
    fn from(typed: &str) -> Self {
        let plain: String = typed.nfkc().filter(|c| !c.is_whitespace() && *c != '-').collect();
        Self(plain.to_lowercase().into())
    }
}

impl Code {
    /// Whether it looks like a code of some kind.
    pub fn is_well_formed(&self) -> bool {
        let (length, mut bytes) = (self.expose().len(), self.expose().bytes());
        ((6..=8).contains(&length) && bytes.all(|byte| byte.is_ascii_digit()))
            || length == recovery_codes::LENGTH
    }

    fn expose(&self) -> &str {
        self.0.expose_secret()
    }
}

#[derive(Clone, Debug)]
pub struct TwoFactorStatus {
    pub app_since: Option<Timestamp>,
    pub email_since: Option<Timestamp>,
    pub passkeys: usize,
    pub recovery_codes_left: u64,
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[schemars(inline)]
pub struct TwoFactorJson {
    app_since: Option<Rfc3339>,
    email_since: Option<Rfc3339>,
    recovery_codes_left: u64,
}

impl From<&TwoFactorStatus> for TwoFactorJson {
    fn from(status: &TwoFactorStatus) -> Self {
        Self {
            app_since: status.app_since.map(Rfc3339),
            email_since: status.email_since.map(Rfc3339),
            recovery_codes_left: status.recovery_codes_left,
        }
    }
}

impl TwoFactorStatus {
    pub fn since(&self, factor: Factor) -> Option<Timestamp> {
        match factor {
            Factor::App => self.app_since,
            Factor::Email => self.email_since,
        }
    }

    pub fn is_on(&self) -> bool {
        self.app_since.is_some() || self.email_since.is_some() || self.passkeys > 0
    }
}

impl Auth {
    pub(crate) async fn two_factor_of(&self, user: UserId) -> Result<TwoFactorStatus> {
        let db = self.reader();
        Ok(TwoFactorStatus {
            app_since: totp::on_since(db, user).await?,
            email_since: email_codes::on_since(db, user).await?,
            passkeys: passkeys::of(db, user).await?.len(),
            recovery_codes_left: recovery_codes::left(db, user).await?,
        })
    }

    pub(crate) async fn challenge(
        &self,
        db: &impl ConnectionTrait,
        account: &Account,
        browser: Option<BrowserId>,
        first: FirstFactor,
    ) -> Result<Challenge> {
        let Factors { app, passkey, .. } = factors(db, account.id).await?;
        Ok(Challenge {
            username: account.username.clone(),
            app,
            digits: totp::digits(db, account.id).await?.unwrap_or(6),
            passkey: passkey && self.passkey_domain().is_some(),
            email: self.email_code(db, account, browser, first).await?,
        })
    }

    /// Uses up a code, or says what is wrong with it. Its shape tells a recovery code from the others.
    pub(crate) async fn spend_code(
        &self,
        tx: &Tx,
        account: &Account,
        challenge: &Challenge,
        code: &Code,
    ) -> Result<Result<SecondFactor, SignInError>> {
        if code.expose().len() >= recovery_codes::LENGTH
            || !code.expose().bytes().all(|byte| byte.is_ascii_digit())
        {
            let spent = recovery_codes::spend(tx, account.id, code).await?;
            return Ok(spent
                .then_some(SecondFactor::RecoveryCode)
                .ok_or(SignInError::WrongRecoveryCode));
        }
        if challenge.email == EmailCode::Sent && self.spend_email_code(tx, account, code).await? {
            return Ok(Ok(SecondFactor::EmailCode));
        }
        match challenge.app {
            true => Ok(self.spend_totp(tx, account, code).await?.map(|()| SecondFactor::Totp)),
            false => Ok(Err(SignInError::WrongEmailCode)),
        }
    }

    pub(crate) async fn announce_factor(
        &self,
        tx: &Tx,
        account: &Account,
        factor: Factor,
    ) -> Result<()> {
        tx.record(account, Event::TwoFactorEnabled { factor }).await?;
        self.notify(tx, account, emails::two_factor_on(account, factor)).await
    }

    /// Once a code shows that the app has the secret which `enroller` was given.
    pub(crate) async fn turn_on_app(
        &self,
        tx: &Tx,
        account: &Account,
        enroller: SessionId,
        code: &Code,
    ) -> Result<RecoveryCodes> {
        self.confirm_totp(tx, account, enroller, code).await?;
        self.announce_factor(tx, account, Factor::App).await?;
        recovery_codes::replace(tx, account.id).await
    }

    /// Called after one is removed, before the commit.
    pub(crate) async fn require_due_factor(&self, tx: &Tx, account: &Account) -> Result<()> {
        let lacking = self.policy(account).requires_second_factor(account)
            && !factors(tx, account.id).await?.any();
        if lacking { Err(Error::TwoFactorRequired) } else { Ok(()) }
    }
}
