//! An account's email addresses.

use std::{collections::HashMap, str::FromStr};

use sea_orm::{
    QueryOrder, QuerySelect, QueryTrait,
    entity::prelude::*,
    sea_query::{ExprTrait, SelectStatement},
};
use unicode_normalization::UnicodeNormalization;

use crate::{Error, Result, Timestamp, UserId, database::Tx};

#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "emails")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub user_id: UserId,
    #[sea_orm(primary_key, auto_increment = false)]
    pub address_key: String,
    pub address: String,
    pub is_primary: bool,
    pub confirmed_at: Option<Timestamp>,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}

#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
pub struct Email {
    pub address: String,
    pub verified: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct EmailAddress(String);

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[error("That is not an email address. It should look like name@example.org.")]
pub struct BadEmail;

impl EmailAddress {
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl FromStr for EmailAddress {
    type Err = BadEmail;

    fn from_str(text: &str) -> Result<Self, BadEmail> {
        let text = text.trim();
        // Quoted forms are legal but unused, and apps would each read them in their own way.
        let plain = !text.contains(|c: char| c.is_whitespace() || c.is_control() || c == '"');
        let valid = plain && text.len() <= 254 && text.parse::<lettre::Address>().is_ok();
        valid.then(|| Self(text.into())).ok_or(BadEmail)
    }
}

/// Lower case and not case folding, because `ß` and `ss` make different domains.
pub(super) fn key(address: &str) -> String {
    address.trim().to_lowercase().nfc().collect()
}

pub(super) fn owner_of(key: String) -> SelectStatement {
    let confirmed = Column::AddressKey.eq(key).and(Column::ConfirmedAt.is_not_null());
    Entity::find().select_only().column(Column::UserId).filter(confirmed).into_query()
}

pub(super) async fn of(
    db: &impl ConnectionTrait,
    users: SelectStatement,
) -> Result<HashMap<UserId, Vec<Email>>> {
    let rows =
        Entity::find().filter(Column::UserId.in_subquery(users)).order_by_desc(Column::IsPrimary);
    Ok(super::by_user(rows.all(db).await?.into_iter().map(|row| {
        (row.user_id, Email { address: row.address, verified: row.confirmed_at.is_some() })
    })))
}

/// Makes `address` the account's only one, and counts it as confirmed.
pub(super) async fn replace(tx: &Tx, user_id: UserId, address: &EmailAddress) -> Result<()> {
    Entity::delete_many().filter(Column::UserId.eq(user_id)).exec(tx).await?;
    let row = Model {
        user_id,
        address_key: key(&address.0),
        address: address.0.clone(),
        is_primary: true,
        confirmed_at: Some(tx.now),
    };
    let inserted = Entity::insert(ActiveModel::from(row)).exec_without_returning(tx).await;
    inserted.map(drop).map_err(|error| Error::or_if_duplicate(error, Error::EmailTaken))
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
            "a b@example.org",
            "a@example.org\r\nBcc: b@example.org",
            "\"a,b\"@x.org",
        ] {
            assert_eq!(text.parse::<EmailAddress>(), Err(BadEmail), "{text:?}");
        }
    }
}
