//! Turning second factors on and off.

use sea_orm::entity::prelude::*;

use super::Admin;
use crate::{
    Auth, Error, Event, Result,
    base::UserId,
    credentials::{
        lockout, passkeys,
        passwords::{self, Password},
        two_factor::{
            self, Code, TwoFactorStatus,
            email_codes::{self, ActiveModel, Entity, Model},
            factors,
            recovery_codes::{self, RecoveryCodes},
            totp::{self, Enrolment, Seed, on_since, remove},
        },
        used::SecondFactor,
    },
    directory::{
        Account,
        methods::{self, Factor, GuessedCredential},
    },
    notify::mail::emails,
    revoke::{Cause, revoke},
    sessions::{self, SignedIn, browsers::Browser},
    store::Tx,
};

impl Auth {
    /// Returns recovery codes if this is the account's first second factor.
    pub async fn turn_on_email_codes(&self, me: &SignedIn) -> Result<Option<RecoveryCodes>> {
        if !self.settings().two_factor.email {
            return Err(Error::SwitchedOff("A code by email"));
        }
        let (tx, account) = self.begin_reauthenticated(me).await?;
        if factors(&tx, account.id).await?.email {
            return Err(Error::TwoFactorAlreadyOn);
        }
        account.email().ok_or(Error::NoConfirmedAddress)?;
        passwords::is_set(&tx, account.id).await?.then_some(()).ok_or(Error::NoPassword)?;
        let codes = two_factor::codes_if_first(&tx, account.id).await?;
        let row = Model {
            user_id: account.id,
            enabled_at: tx.now,
            code_hash: None,
            code_browser_id: None,
            code_expires_at: None,
        };
        Entity::insert(ActiveModel::from(row)).exec_without_returning(&tx).await?;
        passwords::vouch_after(&tx, account.id, me.session().first_factor).await?;

        self.announce_factor(&tx, &account, Factor::Email).await?;
        tx.commit().await.and(Ok(codes))
    }

    pub async fn two_factor_status(&self, me: &SignedIn) -> Result<TwoFactorStatus> {
        self.two_factor_of(me.account().id).await
    }

    pub async fn finish_enrolment(&self, me: &SignedIn, code: &Code) -> Result<RecoveryCodes> {
        let (tx, account) = self.begin_reauthenticated(me).await?;
        let codes = self.turn_on_app(&tx, &account, me.session_id(), code).await?;
        sessions::note_second_factor(&tx, me, SecondFactor::Totp).await?;
        tx.commit().await.and(Ok(codes))
    }

    pub async fn renew_recovery_codes(&self, me: &SignedIn) -> Result<RecoveryCodes> {
        let (tx, account) = self.begin_reauthenticated(me).await?;
        if !factors(&tx, account.id).await?.any() {
            return Err(Error::TwoFactorOff);
        }
        let codes = recovery_codes::replace(&tx, account.id).await?;
        tx.record(&account, Event::RecoveryCodesRenewed).await?;
        self.notify(&tx, &account, emails::recovery_codes_renewed(&account)).await?;
        tx.commit().await.and(Ok(codes))
    }

    /// Always asks for the password, however recent the sign-in.
    pub async fn turn_off_two_factor(
        &self,
        me: &SignedIn,
        browser: &Browser,
        factor: Factor,
        password: &Password,
    ) -> Result<()> {
        self.reauthenticate(me, browser, password).await?;
        let (tx, account) = self.begin_as(me).await?;
        if !factors(&tx, account.id).await?.list().contains(&factor) {
            return Err(Error::TwoFactorOff);
        }
        self.remove_factors(&tx, &account, &[factor]).await?;
        self.require_due_factor(&tx, &account).await?;
        tx.commit().await
    }

    /// Returns whether it was on.
    pub async fn reset_two_factor(&self, admin: &Admin, id: UserId) -> Result<bool> {
        let (tx, account) = self.begin_managing(admin, id).await?;
        let held = factors(&tx, id).await?;
        for passkey in passkeys::of(&tx, id).await? {
            self.drop_passkey(&tx, &account, passkey).await?;
        }
        revoke(&tx, &account, Cause::PasskeyRemoved(None)).await?;
        self.remove_factors(&tx, &account, &held.list()).await?;
        tx.commit().await.and(Ok(held.any()))
    }

    pub(crate) async fn remove_factors(
        &self,
        tx: &Tx,
        account: &Account,
        removed: &[Factor],
    ) -> Result<()> {
        for &factor in removed {
            match factor {
                Factor::App => totp::remove(tx, account.id).await?,
                Factor::Email => email_codes::remove(tx, account.id).await?,
            }
            tx.record(account, Event::TwoFactorDisabled { factor }).await?;
            self.notify(
                tx,
                account,
                emails::two_factor_off(account, factor, &self.settings().public_url),
            )
            .await?;
        }
        revoke(tx, account, Cause::SecondFactorRemoved).await?;
        if !factors(tx, account.id).await?.any() {
            recovery_codes::remove(tx, account.id).await?;
            lockout::lift(tx, account.id, GuessedCredential::Code).await?;
        }
        Ok(())
    }

    /// In place of the app that the account has, if any.
    pub(crate) async fn set_totp(&self, tx: &Tx, account: &Account, seed: &Seed) -> Result<()> {
        if on_since(tx, account.id).await?.is_some() {
            revoke(tx, account, Cause::SecondFactorRemoved).await?;
        }
        remove(tx, account.id).await?;
        let row = self.totp_row(account.id, seed, tx.now)?;
        totp::Entity::insert(totp::ActiveModel::from(row)).exec_without_returning(tx).await?;
        self.announce_factor(tx, account, methods::Factor::App).await
    }

    /// Makes a secret, which counts for nothing until [`Self::finish_enrolment`].
    pub async fn start_enrolment(&self, me: &SignedIn) -> Result<()> {
        let (tx, account) = self.begin_reauthenticated(me).await?;
        self.make_totp_secret(&tx, &account, me.session_id()).await?;
        tx.commit().await
    }

    /// The secret that this session is enrolling.
    pub async fn enrolment(&self, me: &SignedIn) -> Result<Enrolment> {
        me.require_owner()?;
        let enrolment = self.totp_to_enrol(me.account(), me.session_id()).await?;
        self.require_reauthentication(me).await.and(Ok(enrolment))
    }
}
