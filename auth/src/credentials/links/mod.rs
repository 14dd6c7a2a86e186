//! Single-use links. Looking at one does not spend it, because mail scanners look too.

mod entity;

use std::time::Duration;

use sea_orm::{QueryOrder, entity::prelude::*, sea_query::ExprTrait};
use secrecy::{ExposeSecret, SecretString};

pub(crate) use self::entity::Purpose;
use self::entity::{ActiveModel, Column, Entity, Model};
use crate::{
    Auth, Error, Result,
    base::{
        Timestamp, UserId,
        clock::DAY,
        keys::{hash_token, random_token},
    },
    directory::{Account, ReturnUrl, accounts},
    store::Tx,
};

/// A longer return address is left out. Escaped, it must still fit the request line that a proxy accepts.
const MAX_RETURN_BYTES: usize = 2000;

/// The return address that a link by mail can carry.
pub(crate) fn return_address(url: &ReturnUrl) -> Option<&str> {
    Some(url.as_str()).filter(|text| !url.is_home() && text.len() <= MAX_RETURN_BYTES)
}

/// The link, whose page then leads on to `return_address`.
pub(crate) fn leading_on(link: SecretString, return_address: Option<&str>) -> SecretString {
    url::form_urlencoded::Serializer::for_suffix(link.expose_secret().to_owned(), 0)
        .extend_pairs(return_address.map(|url| ("rd", url)))
        .finish()
        .into()
}

pub(crate) struct NewLink<'a> {
    pub purpose: Purpose,
    pub user: Option<UserId>,
    pub sent_to: Option<&'a str>,
    pub life: Duration,
}

impl Auth {
    /// Returns the whole URL.
    pub(crate) async fn make_link(&self, tx: &Tx, link: NewLink<'_>) -> Result<SecretString> {
        let token = random_token();
        let row = Model {
            token_hash: hash_token(token.expose_secret()),
            purpose: link.purpose,
            user_id: link.user,
            sent_to: link.sent_to.map(str::to_owned),
            created_at: tx.now,
            expires_at: tx.now + link.life,
        };
        Entity::insert(ActiveModel::from(row)).exec_without_returning(tx).await?;
        let page = match link.purpose {
            Purpose::ConfirmEmail => "confirm-email",
            Purpose::SignIn => "login/link",
            Purpose::Reset => "reset-password",
            Purpose::Setup => "setup",
        };
        Ok(format!("{}/{page}?token={}", self.settings().public_url, token.expose_secret()).into())
    }

    pub(crate) async fn look_at_link(&self, purpose: Purpose, token: &str) -> Result<Model> {
        let link =
            Entity::find().filter(live(purpose, token, self.now())).one(self.reader()).await?;
        link.ok_or(Error::DeadLink)
    }

    /// With the address that the link was mailed to, if any.
    pub(crate) async fn owner_of_link(
        &self,
        purpose: Purpose,
        token: &str,
    ) -> Result<(Account, Option<String>)> {
        let link = self.look_at_link(purpose, token).await?;
        let owner = accounts::find(self.reader(), link.user_id.ok_or(Error::DeadLink)?).await?;
        Ok((owner.ok_or(Error::DeadLink)?, link.sent_to))
    }
}

fn live(purpose: Purpose, token: &str, now: Timestamp) -> Expr {
    Column::TokenHash
        .eq(hash_token(token.trim()))
        .and(Column::Purpose.eq(purpose))
        .and(Column::ExpiresAt.gt(now))
}

pub(crate) async fn spend(tx: &Tx, purpose: Purpose, token: &str) -> Result<()> {
    let spent = Entity::delete_many().filter(live(purpose, token, tx.now)).exec(tx).await?;
    if spent.rows_affected == 1 { Ok(()) } else { Err(Error::DeadLink) }
}

/// Spends a link and, in the same statement, every other link of its purpose.
pub(crate) async fn spend_with_all_others(tx: &Tx, purpose: Purpose, token: &str) -> Result<()> {
    let gone =
        Entity::delete_many().filter(Column::Purpose.eq(purpose)).exec_with_returning(tx).await?;
    let hash = hash_token(token.trim());
    let was_live = gone.iter().any(|link| link.token_hash == hash && tx.now < link.expires_at);
    if was_live { Ok(()) } else { Err(Error::DeadLink) }
}

fn made_within(cooldown: Duration, now: Timestamp) -> Expr {
    let (first, last) = now.around(cooldown);
    Column::CreatedAt.between(first, last)
}

pub(crate) async fn mailed_within(
    tx: &Tx,
    user: UserId,
    purpose: Purpose,
    cooldown: Duration,
) -> Result<bool> {
    let mailed =
        Column::UserId.eq(user).and(Column::Purpose.eq(purpose)).and(Column::SentTo.is_not_null());
    Ok(Entity::find().filter(mailed.and(made_within(cooldown, tx.now))).one(tx).await?.is_some())
}

/// When the links to confirm an address were mailed within the cooldown, the oldest first.
pub(crate) async fn confirmations_within(
    tx: &Tx,
    user: UserId,
    address: &str,
    cooldown: Duration,
) -> Result<Vec<Timestamp>> {
    let links = Entity::find()
        .filter(Column::UserId.eq(user).and(Column::Purpose.eq(Purpose::ConfirmEmail)))
        .filter(Column::SentTo.eq(address).and(made_within(cooldown, tx.now)));
    let links = links.order_by_asc(Column::CreatedAt).all(tx).await?;
    Ok(links.into_iter().map(|link| link.created_at).collect())
}

async fn void(db: &impl ConnectionTrait, which: Expr) -> Result<()> {
    Entity::delete_many().filter(which).exec(db).await?;
    Ok(())
}

pub(crate) async fn void_all(tx: &Tx, user: UserId) -> Result<()> {
    void(tx, Column::UserId.eq(user)).await
}

pub(crate) async fn void_sent_to(tx: &Tx, user: UserId, address: &str) -> Result<()> {
    void(tx, Column::UserId.eq(user).and(Column::SentTo.eq(address))).await
}

/// An expired link is kept for a day, because it may still hold a cooldown.
pub(crate) async fn sweep(db: &impl ConnectionTrait, now: Timestamp) -> Result<()> {
    void(db, Column::ExpiresAt.lte(now - DAY)).await
}
