//! The `emails` table, and what an address may look like.

use std::{collections::HashMap, str::FromStr};

use schemars::JsonSchema;
use sea_orm::{
    QueryOrder, QuerySelect, QueryTrait,
    entity::prelude::*,
    sea_query::{ExprTrait, SelectStatement},
};
use serde::Serialize;
use unicode_normalization::UnicodeNormalization;

use crate::{
    Error, Result,
    base::{Timestamp, UserId, json::Rfc3339, text::ascii_domain},
    store::Tx,
};

#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "emails")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub user_id: UserId,
    #[sea_orm(primary_key, auto_increment = false)]
    pub address_key: String,
    pub address: String,
    /// Only ever a confirmed one.
    pub is_primary: bool,
    /// Whether it is to be the primary one, once it is confirmed.
    pub becomes_primary: bool,
    /// When a confirmation was last mailed.
    pub asked_at: Option<Timestamp>,
    pub confirmed_at: Option<Timestamp>,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Email {
    pub address: String,
    pub primary: bool,
    pub becomes_primary: bool,
    pub confirmed_at: Option<Timestamp>,
    pub(crate) asked_at: Option<Timestamp>,
}

impl Email {
    pub fn is_confirmed(&self) -> bool {
        self.confirmed_at.is_some()
    }
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[schemars(rename = "Email")]
pub struct EmailJson {
    address: String,
    verified: bool,
    primary: bool,
    confirmed_at: Option<Rfc3339>,
}

impl From<&Email> for EmailJson {
    fn from(email: &Email) -> Self {
        Self {
            address: email.address.clone(),
            verified: email.is_confirmed(),
            primary: email.primary,
            confirmed_at: email.confirmed_at.map(Rfc3339),
        }
    }
}

impl From<Model> for Email {
    fn from(
        Model { address, is_primary, becomes_primary, asked_at, confirmed_at, .. }: Model,
    ) -> Self {
        Self { address, primary: is_primary, becomes_primary, confirmed_at, asked_at }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct EmailAddress(String);

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[error("That is not an email address. It should look like name@example.org.")]
pub struct BadEmail;

impl EmailAddress {
    /// In lower case, and in Unicode if it is an international one.
    pub fn domain(&self) -> String {
        mailbox(&self.0).rsplit('@').next().unwrap_or_default().into()
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl FromStr for EmailAddress {
    type Err = BadEmail;

    fn from_str(text: &str) -> Result<Self, BadEmail> {
        let text = text.trim();
        // Quoted forms are legal but unused, and apps would each read them in their own way.
        let plain =
            !text.contains(|c: char| c.is_whitespace() || c.is_control() || "\"[".contains(c));
        let valid = plain && text.len() <= 254 && text.parse::<lettre::Address>().is_ok();
        valid.then(|| Self(text.into())).ok_or(BadEmail)
    }
}

/// Lower case and not case folding, because `ß` and `ss` make different domains.
pub(crate) fn key(address: &str) -> String {
    address.trim().to_lowercase().nfc().collect()
}

/// The keys under which an address may be stored: as it is written, with its domain in ASCII, and
/// with that in Unicode. A row keeps the key of its own spelling, by which 0.1.0 looks for it.
pub(crate) fn spellings(address: &str) -> [String; 3] {
    let written = key(address);
    let others = written.rsplit_once('@').and_then(|(user, domain)| {
        let ascii = ascii_domain(domain)?;
        Some([&ascii, &idna::domain_to_unicode(&ascii).0].map(|domain| format!("{user}@{domain}")))
    });
    let [ascii, unicode] = others.unwrap_or_else(|| [written.clone(), written.clone()]);
    [written, ascii, unicode]
}

/// What all spellings of an address have in common.
pub(crate) fn mailbox(address: &str) -> String {
    let [.., unicode] = spellings(address);
    unicode
}

/// The one as written comes first, since 0.1.0 let two accounts have a spelling each.
fn spelled(address: &str) -> Select<Entity> {
    let rows = Entity::find().filter(Column::AddressKey.is_in(spellings(address)));
    rows.order_by_desc(Column::AddressKey.eq(key(address))).order_by_asc(Column::AddressKey)
}

pub(super) fn owner_of(address: &str) -> SelectStatement {
    let confirmed = spelled(address).filter(Column::ConfirmedAt.is_not_null());
    confirmed.select_only().column(Column::UserId).limit(1).into_query()
}

/// The key of the account's row for an address, whichever way that is spelled.
async fn stored_key(tx: &Tx, user: UserId, address: &str) -> Result<String> {
    let row = spelled(address).filter(Column::UserId.eq(user)).one(tx).await?;
    Ok(row.map_or_else(|| key(address), |row| row.address_key))
}

pub(super) async fn of(
    db: &impl ConnectionTrait,
    users: SelectStatement,
) -> Result<HashMap<UserId, Vec<Email>>> {
    let rows =
        Entity::find().filter(Column::UserId.in_subquery(users)).order_by_desc(Column::IsPrimary);
    let rows = rows.order_by_asc(Column::AddressKey).all(db).await?;
    Ok(super::by_user(rows.into_iter().map(|row| (row.user_id, row.into()))))
}

/// Not yet confirmed.
pub(crate) async fn add(
    tx: &Tx,
    user_id: UserId,
    address: &EmailAddress,
    becomes_primary: bool,
) -> Result<Email> {
    let (address_key, address) = (key(&address.0), address.0.clone());
    let row = Model {
        user_id,
        address_key,
        address,
        is_primary: false,
        becomes_primary,
        asked_at: None,
        confirmed_at: None,
    };
    Entity::insert(ActiveModel::from(row.clone())).exec_without_returning(tx).await?;
    Ok(row.into())
}

fn update(user: UserId) -> sea_orm::UpdateMany<Entity> {
    Entity::update_many().filter(Column::UserId.eq(user))
}

pub(crate) async fn note_asked(tx: &Tx, user: UserId, address: &str) -> Result<()> {
    update(user)
        .col_expr(Column::AskedAt, tx.now.into())
        .filter(Column::AddressKey.eq(key(address)))
        .exec(tx)
        .await?;
    Ok(())
}

pub(crate) async fn confirm(tx: &Tx, user: UserId, address: &str) -> Result<()> {
    // The unique index knows only of the same spelling.
    let owner = spelled(address).filter(Column::ConfirmedAt.is_not_null()).one(tx).await?;
    if owner.is_some_and(|owner| owner.user_id != user) {
        return Err(Error::EmailTaken);
    }
    let key = stored_key(tx, user, address).await?;
    let row = Column::AddressKey.eq(key).and(Column::ConfirmedAt.is_null());
    let confirmed =
        update(user).col_expr(Column::ConfirmedAt, tx.now.into()).filter(row).exec(tx).await;
    confirmed.map(drop).map_err(|error| Error::or_if_duplicate(error, Error::EmailTaken))
}

/// This choice overrides any earlier wish for another address to become the primary one.
pub(crate) async fn make_primary(tx: &Tx, user: UserId, address: &str) -> Result<()> {
    let key = stored_key(tx, user, address).await?;
    let choose = update(user).col_expr(Column::IsPrimary, Column::AddressKey.eq(key));
    choose.col_expr(Column::BecomesPrimary, false.into()).exec(tx).await?;
    Ok(())
}

pub(crate) async fn remove(tx: &Tx, user: UserId, address: &str) -> Result<()> {
    Entity::delete_by_id((user, key(address))).exec(tx).await?;
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_plain_addresses_are_accepted() {
        assert_eq!(
            " A.b+c@Example.org ".parse::<EmailAddress>().unwrap().as_str(),
            "A.b+c@Example.org"
        );
        for text in [
            "alice",
            "a@",
            "a@[127.0.0.1]",
            "a b@example.org",
            "a@example.org\r\nBcc: b@example.org",
            "\"a,b\"@x.org",
        ] {
            assert_eq!(text.parse::<EmailAddress>(), Err(BadEmail), "{text:?}");
        }
    }
}
