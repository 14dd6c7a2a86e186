//! The second factor: an authenticator app, with recovery codes for when it is lost.

mod recovery_codes;
mod totp;

use std::time::Duration;

use secrecy::{ExposeSecret, SecretString};
use unicode_normalization::UnicodeNormalization;

pub(crate) use self::totp::{is_on, sweep};
pub use self::{recovery_codes::RecoveryCodes, totp::Enrolment};
use crate::{
    Account, Admin, Auth, Browser, Error, Result, SignedIn, Timestamp, UserId,
    clock::DAY,
    database::Tx,
    events::Event,
    known_browsers,
    lockout::{self, Proof},
    mail::letters,
    passwords::Password,
    pipeline::{Refusal, SecondFactor},
    sessions, users,
};

#[derive(Clone, Debug)]
pub struct Settings {
    /// `None` means that no browser is ever trusted.
    pub trust_device_for: Option<Duration>,
}

impl Default for Settings {
    fn default() -> Self {
        Self { trust_device_for: Some(7 * DAY) }
    }
}

/// A code of either kind, without the spaces and hyphens that people type in it.
#[derive(Clone, Debug)]
pub struct Code(SecretString);

impl From<&str> for Code {
    fn from(typed: &str) -> Self {
        let plain: String = typed.nfkc().filter(|c| !c.is_whitespace() && *c != '-').collect();
        Self(plain.to_lowercase().into())
    }
}

impl Code {
    /// Whether it looks like a code of either kind.
    pub fn is_well_formed(&self) -> bool {
        let (length, mut bytes) = (self.expose().len(), self.expose().bytes());
        (length == 6 && bytes.all(|byte| byte.is_ascii_digit())) || length == recovery_codes::LENGTH
    }

    fn expose(&self) -> &str {
        self.0.expose_secret()
    }
}

#[derive(Clone, Debug)]
pub struct TwoFactorStatus {
    pub on_since: Timestamp,
    pub recovery_codes_left: u64,
}

impl Auth {
    /// `None` while it is off.
    pub async fn two_factor_status(&self, me: &SignedIn) -> Result<Option<TwoFactorStatus>> {
        let user = me.account().id;
        let Some(on_since) = totp::on_since(self.reader(), user).await? else { return Ok(None) };
        let recovery_codes_left = recovery_codes::left(self.reader(), user).await?;
        Ok(Some(TwoFactorStatus { on_since, recovery_codes_left }))
    }

    /// Uses up a code, or says what is wrong with it. Its shape tells which kind it is.
    pub(crate) async fn spend_code(
        &self,
        tx: &Tx,
        account: &Account,
        code: &Code,
    ) -> Result<Result<SecondFactor, Refusal>> {
        if code.expose().len() < recovery_codes::LENGTH
            && code.expose().bytes().all(|byte| byte.is_ascii_digit())
        {
            return Ok(self.spend_totp(tx, account, code).await?.map(|()| SecondFactor::Totp));
        }
        let spent = recovery_codes::spend(tx, account.id, code).await?;
        Ok(spent.then_some(SecondFactor::RecoveryCode).ok_or(Refusal::WrongRecoveryCode))
    }

    /// Turns the second factor on, once a code shows that the app has the secret.
    pub async fn finish_enrolment(&self, me: &SignedIn, code: &Code) -> Result<RecoveryCodes> {
        let (tx, account) = self.begin_confirmed(me).await?;
        self.confirm_totp(&tx, me, code).await?;
        sessions::note_second_factor(&tx, me, SecondFactor::Totp).await?;
        let codes = recovery_codes::replace(&tx, account.id).await?;
        tx.record(&account, Event::TwoFactorEnabled).await?;
        self.notify(&tx, &account, letters::two_factor_on(&account)).await?;
        tx.commit().await?;
        Ok(codes)
    }

    pub async fn renew_recovery_codes(&self, me: &SignedIn) -> Result<RecoveryCodes> {
        let (tx, account) = self.begin_confirmed(me).await?;
        if !is_on(&tx, account.id).await? {
            return Err(Error::TwoFactorOff);
        }
        let codes = recovery_codes::replace(&tx, account.id).await?;
        tx.record(&account, Event::RecoveryCodesRenewed).await?;
        self.notify(&tx, &account, letters::recovery_codes_renewed(&account)).await?;
        tx.commit().await?;
        Ok(codes)
    }

    /// Always asks for the password, however recent the sign-in.
    pub async fn turn_off_two_factor(
        &self,
        me: &SignedIn,
        browser: &Browser,
        password: &Password,
    ) -> Result<()> {
        self.confirm(me, browser, password).await?;
        let (tx, account) = self.begin_as(me).await?;
        self.remove_second_factor(&tx, &account).await?;
        tx.commit().await
    }

    /// Returns whether it was on.
    pub async fn reset_two_factor(&self, admin: &Admin, id: UserId) -> Result<bool> {
        let (tx, account) = self.begin_managing(admin, id).await?;
        let was_on = self.remove_second_factor(&tx, &account).await?;
        tx.commit().await?;
        Ok(was_on)
    }

    async fn remove_second_factor(&self, tx: &Tx, account: &Account) -> Result<bool> {
        let was_on = is_on(tx, account.id).await?;
        totp::remove(tx, account.id).await?;
        recovery_codes::remove(tx, account.id).await?;
        known_browsers::revoke_all_trust(tx, account.id, None).await?;
        sessions::forget_second_factor(tx, account.id).await?;
        users::void_pending_sign_ins(tx, account.id).await?;
        lockout::lift(tx, account.id, Proof::Code).await?;
        if was_on {
            tx.record(account, Event::TwoFactorDisabled).await?;
            self.notify(tx, account, letters::two_factor_off(account, &self.settings().public_url))
                .await?;
        }
        Ok(was_on)
    }
}
