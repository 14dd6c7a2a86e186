//! A code by mail as the second factor.
//!
//! One mailbox never counts as both factors. So no code is mailed or accepted after a sign-in
//! link or another provider, whose account the same mailbox may open, or after a password that a mailed reset link has set.

use std::time::Duration;

use sea_orm::{entity::prelude::*, sea_query::ExprTrait};

use super::{Code, factors};
use crate::{
    Auth, Error, Event, Result,
    base::{BrowserId, SignInError, Timestamp, UserId, clock::MINUTE},
    credentials::{passwords, used::FirstFactor},
    directory::Account,
    notify::mail::emails,
    store::{
        Tx,
        rate_limits::{self, Limit},
    },
};

const CODE_LIFE: Duration = MINUTE.saturating_mul(10);
const MAILS: Limit = Limit::per(5, CODE_LIFE);

#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "email_factors")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub user_id: UserId,
    pub enabled_at: Timestamp,
    /// Of the last code that was mailed, until it is used.
    pub code_hash: Option<String>,
    pub code_browser_id: Option<BrowserId>,
    pub code_expires_at: Option<Timestamp>,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}

/// Where a code by mail stands for one sign-in or session.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EmailCode {
    Off,
    /// The mailbox was the first factor.
    SameMailbox,
    Unsent,
    Sent,
}

pub(super) async fn on_since(db: &impl ConnectionTrait, user: UserId) -> Result<Option<Timestamp>> {
    Ok(Entity::find_by_id(user).one(db).await?.map(|row| row.enabled_at))
}

pub(super) fn of_user(user: Expr) -> sea_orm::sea_query::SelectStatement {
    sea_orm::QueryTrait::into_query(Entity::find().filter(user.equals((Entity, Column::UserId))))
}

pub(crate) async fn remove(tx: &Tx, user: UserId) -> Result<()> {
    Entity::delete_by_id(user).exec(tx).await?;
    Ok(())
}

pub(crate) async fn void_all_codes(tx: &Tx) -> Result<()> {
    let void = Entity::update_many().col_expr(Column::CodeHash, None::<String>.into());
    void.filter(Column::CodeHash.is_not_null()).exec(tx).await?;
    Ok(())
}

impl Auth {
    pub(super) async fn email_code(
        &self,
        db: &impl ConnectionTrait,
        account: &Account,
        browser: Option<BrowserId>,
        first: FirstFactor,
    ) -> Result<EmailCode> {
        let Some(row) =
            Entity::find_by_id(account.id).one(db).await?.filter(|_| account.email().is_some())
        else {
            return Ok(EmailCode::Off);
        };
        Ok(if first != FirstFactor::Password || passwords::is_by_mailbox(db, account.id).await? {
            EmailCode::SameMailbox
        } else if row.code_hash.is_some()
            && row.code_browser_id == browser
            && Some(self.now()) < row.code_expires_at
        {
            EmailCode::Sent
        } else {
            EmailCode::Unsent
        })
    }

    /// Keyed, since six digits are soon tried. A new password or address changes it, which voids the code.
    fn hash_code(&self, account: &Account, code: &str) -> String {
        self.keys().pseudonym(&format!(
            "{} {} {} {code}",
            account.id,
            account.epoch,
            account.email().unwrap_or_default()
        ))
    }

    /// The code takes the place of any before it, and works on this browser alone.
    pub(crate) async fn mail_code(
        &self,
        tx: &Tx,
        account: &Account,
        browser: BrowserId,
        first: FirstFactor,
    ) -> Result<()> {
        let address =
            match (self.email_code(tx, account, Some(browser), first).await?, account.email()) {
                (EmailCode::SameMailbox, _) => return Err(SignInError::SameMailbox.into()),
                (EmailCode::Off, _) | (_, None) => return Err(Error::TwoFactorOff),
                (_, Some(address)) => address,
            };
        rate_limits::limit_account(tx, "email_code", account.id, MAILS).await?;
        let code = format!("{:06}", rand::random_range(0..1_000_000));
        Entity::update_many()
            .col_expr(Column::CodeHash, self.hash_code(account, &code).into())
            .col_expr(Column::CodeBrowserId, browser.into())
            .col_expr(Column::CodeExpiresAt, (tx.now + CODE_LIFE).into())
            .filter(Column::UserId.eq(account.id))
            .exec(tx)
            .await?;
        self.queue_mail(tx, address, emails::code(account, &code, CODE_LIFE), CODE_LIFE).await?;
        tx.record(account, Event::CodeMailed).await
    }

    /// Past the limit on mails the sign-in goes on without one, since a recovery code still works.
    pub(crate) async fn mail_code_if_only_factor(
        &self,
        tx: &Tx,
        account: &Account,
        browser: BrowserId,
        first: FirstFactor,
    ) -> Result<()> {
        if factors(tx, account.id).await?.beyond_mail() {
            return Ok(());
        }
        match self.mail_code(tx, account, browser, first).await {
            Err(Error::Refused(_) | Error::TwoFactorOff) => Ok(()),
            mailed => mailed,
        }
    }

    /// For a browser whose code is [`EmailCode::Sent`].
    pub(super) async fn spend_email_code(
        &self,
        tx: &Tx,
        account: &Account,
        code: &Code,
    ) -> Result<bool> {
        let right = Column::UserId
            .eq(account.id)
            .and(Column::CodeHash.eq(self.hash_code(account, code.expose())));
        let spend = Entity::update_many().col_expr(Column::CodeHash, None::<String>.into());
        Ok(spend.filter(right).exec(tx).await?.rows_affected == 1)
    }
}
