//! Codes from an authenticator app (RFC 6238), one step either way. Those made here have SHA-1,
//! six digits and 30 seconds. An imported one keeps what it had.

use std::time::Duration;

use sea_orm::{entity::prelude::*, sea_query::ExprTrait};
use secrecy::SecretString;
use serde::{Deserialize, Serialize};
use totp_rs::{Builder, Secret, Totp};

use super::Code;
use crate::{
    Auth, Error, Result,
    base::{SessionId, SignInError, Timestamp, UserId},
    directory::Account,
    store::Tx,
};

const ENROLMENT_LIFE: Duration = Duration::from_secs(60 * 60);

#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "totp_factors")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub user_id: UserId,
    pub sealed_secret: Vec<u8>,
    pub algorithm: Algorithm,
    pub digits: i32,
    /// In seconds.
    pub period: i32,
    /// The time step of the last accepted code. Only later ones are accepted (RFC 6238, 5.2).
    pub last_step: i64,
    /// Until it is confirmed, the one session or half-finished sign-in that may see the secret.
    pub enrolling_session_id: Option<SessionId>,
    pub created_at: Timestamp,
    pub confirmed_at: Option<Timestamp>,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, EnumIter, DeriveActiveEnum)]
#[sea_orm(rs_type = "String", db_type = "Text", rename_all = "lowercase")]
#[serde(rename_all = "UPPERCASE")]
pub enum Algorithm {
    Sha1,
    Sha256,
    Sha512,
}

/// All that codes are made from.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Seed {
    /// In base 32.
    pub secret: String,
    pub algorithm: Algorithm,
    pub digits: u8,
    pub period: u16,
}

impl Seed {
    pub fn usual(secret: String) -> Self {
        Self { secret, algorithm: Algorithm::Sha1, digits: 6, period: 30 }
    }

    pub fn encode(secret: &[u8]) -> String {
        Secret::from(secret.to_vec()).to_base32()
    }

    fn bytes(&self) -> Result<Vec<u8>, &'static str> {
        let plain = self.secret.replace([' ', '-', '='], "").to_uppercase();
        let secret = Secret::try_from_base32(plain).or(Err("The TOTP secret is not base 32."))?;
        Ok(secret.as_bytes().into())
    }

    /// In its one spelling. RFC 4226 asks for 128 bits, but many systems gave out 80.
    pub fn checked(&self) -> Result<Self, &'static str> {
        let bytes = self.bytes()?;
        if !(10..=128).contains(&bytes.len()) {
            Err("A TOTP secret needs 80 to 1,024 bits.")
        } else if !(6..=8).contains(&self.digits) || !(10..=300).contains(&self.period) {
            Err("A TOTP code needs 6 to 8 digits, and a period of 10 to 300 seconds.")
        } else {
            Ok(Self { secret: Self::encode(&bytes), ..*self })
        }
    }
}

/// What an authenticator app needs to know.
#[derive(Clone, Debug)]
pub struct Enrolment {
    pub username: String,
    /// In base 32.
    pub secret: SecretString,
    /// An `otpauth://` link.
    pub link: SecretString,
}

pub(crate) async fn on_since(db: &impl ConnectionTrait, user: UserId) -> Result<Option<Timestamp>> {
    Ok(Entity::find_by_id(user).one(db).await?.and_then(|row| row.confirmed_at))
}

/// Of the account's codes, if it has an app.
pub(super) async fn digits(db: &impl ConnectionTrait, user: UserId) -> Result<Option<u8>> {
    let row = Entity::find_by_id(user).one(db).await?;
    Ok(row.filter(|row| row.confirmed_at.is_some()).map(|row| row.digits as u8))
}

pub(super) fn of_user(user: Expr) -> sea_orm::sea_query::SelectStatement {
    sea_orm::QueryTrait::into_query(
        Entity::find()
            .filter(user.equals((Entity, Column::UserId)).and(Column::ConfirmedAt.is_not_null())),
    )
}

pub(crate) async fn remove(tx: &Tx, user: UserId) -> Result<()> {
    Entity::delete_by_id(user).exec(tx).await?;
    Ok(())
}

/// Removes the enrolments that were never finished.
pub(crate) async fn sweep(db: &impl ConnectionTrait, now: Timestamp) -> Result<()> {
    let stale = Column::ConfirmedAt.is_null().and(Column::CreatedAt.lt(now - ENROLMENT_LIFE));
    Entity::delete_many().filter(stale).exec(db).await?;
    Ok(())
}

impl Auth {
    /// A factor that is on from `now`.
    pub(crate) fn totp_row(&self, user_id: UserId, seed: &Seed, now: Timestamp) -> Result<Model> {
        let secret = seed.bytes().map_err(|fault| Error::internal("TOTP", fault))?;
        Ok(Model {
            user_id,
            sealed_secret: self.keys().totp.seal(&secret, &user_id.to_string())?,
            algorithm: seed.algorithm,
            digits: seed.digits.into(),
            period: seed.period.into(),
            last_step: 0,
            enrolling_session_id: None,
            created_at: now,
            confirmed_at: Some(now),
        })
    }

    fn totp_secret(&self, row: &Model) -> Result<Vec<u8>> {
        self.keys().totp.open(&row.sealed_secret, &row.user_id.to_string())
    }

    pub(crate) fn seed(&self, row: &Model) -> Result<Seed> {
        let (secret, algorithm) = (Seed::encode(&self.totp_secret(row)?), row.algorithm);
        Ok(Seed { secret, algorithm, digits: row.digits as u8, period: row.period as u16 })
    }

    fn totp(&self, row: &Model, account: &Account) -> Result<Totp> {
        // With the host in it, accounts at two portals do not overwrite each other in an app.
        let label = match self.settings().public_url.domain() {
            Some(domain) => format!("{}@{domain}", account.username),
            None => account.username.clone(),
        };
        let algorithm = match row.algorithm {
            Algorithm::Sha1 => totp_rs::Algorithm::SHA1,
            Algorithm::Sha256 => totp_rs::Algorithm::SHA256,
            Algorithm::Sha512 => totp_rs::Algorithm::SHA512,
        };
        // The crate's own check would refuse the short secrets that `Seed::checked` lets in.
        Ok(Builder::new()
            .with_algorithm(algorithm)
            .with_digits(row.digits.clamp(6, 8) as u8)
            .with_step_duration(Ord::max(row.period, 1) as u64)
            .with_skew(1)
            .with_secret(self.totp_secret(row)?)
            .with_issuer(Some(self.settings().brand.name.replace(':', " ")))
            .with_account_name(label)
            .build_noncompliant())
    }

    /// An enroller who starts again keeps the secret, which may be in their app by now.
    pub(crate) async fn make_totp_secret(
        &self,
        tx: &Tx,
        account: &Account,
        enroller: SessionId,
    ) -> Result<()> {
        let seed = match self.enrolling(tx, account.id, enroller).await {
            Err(Error::EnrolmentExpired) => Seed::usual(Seed::encode(&rand::random::<[u8; 20]>())),
            begun => self.seed(&begun?)?,
        };
        remove(tx, account.id).await?;
        let row = Model {
            enrolling_session_id: Some(enroller),
            confirmed_at: None,
            ..self.totp_row(account.id, &seed, tx.now)?
        };
        Entity::insert(ActiveModel::from(row)).exec_without_returning(tx).await?;
        Ok(())
    }

    async fn enrolling(
        &self,
        db: &impl ConnectionTrait,
        user: UserId,
        enroller: SessionId,
    ) -> Result<Model> {
        match Entity::find_by_id(user).one(db).await? {
            Some(row) if row.confirmed_at.is_some() => Err(Error::TwoFactorAlreadyOn),
            Some(row)
                if row.enrolling_session_id == Some(enroller)
                    && self.now() < row.created_at + ENROLMENT_LIFE =>
            {
                Ok(row)
            }
            _ => Err(Error::EnrolmentExpired),
        }
    }

    pub(crate) async fn totp_to_enrol(
        &self,
        account: &Account,
        enroller: SessionId,
    ) -> Result<Enrolment> {
        let totp =
            self.totp(&self.enrolling(self.reader(), account.id, enroller).await?, account)?;
        let link = totp.to_url().map_err(|error| Error::internal("TOTP", error))?;
        let username = account.username.clone();
        Ok(Enrolment { username, secret: totp.secret().to_base32().into(), link: link.into() })
    }

    pub(super) async fn confirm_totp(
        &self,
        tx: &Tx,
        account: &Account,
        enroller: SessionId,
        code: &Code,
    ) -> Result<()> {
        let row = self.enrolling(tx, account.id, enroller).await?;
        self.advance(tx, &row, account, code).await??;
        Entity::update_many()
            .col_expr(Column::ConfirmedAt, tx.now.into())
            .col_expr(Column::EnrollingSessionId, None::<SessionId>.into())
            .filter(Column::UserId.eq(row.user_id))
            .exec(tx)
            .await?;
        Ok(())
    }

    pub(super) async fn spend_totp(
        &self,
        tx: &Tx,
        account: &Account,
        code: &Code,
    ) -> Result<Result<(), SignInError>> {
        match Entity::find_by_id(account.id)
            .filter(Column::ConfirmedAt.is_not_null())
            .one(tx)
            .await?
        {
            Some(row) => self.advance(tx, &row, account, code).await,
            None => Ok(Err(SignInError::WrongCode)),
        }
    }

    async fn advance(
        &self,
        tx: &Tx,
        row: &Model,
        account: &Account,
        code: &Code,
    ) -> Result<Result<(), SignInError>> {
        let step = self.totp(row, account)?.check(code.expose(), tx.now.unix_seconds());
        let Some(step) = step.and_then(|step| i64::try_from(step).ok()) else {
            return Ok(Err(SignInError::WrongCode));
        };
        let advanced = Entity::update_many()
            .col_expr(Column::LastStep, step.into())
            .filter(Column::UserId.eq(row.user_id).and(Column::LastStep.lt(step)))
            .exec(tx)
            .await?;
        Ok(if advanced.rows_affected == 1 { Ok(()) } else { Err(SignInError::CodeAlreadyUsed) })
    }
}
