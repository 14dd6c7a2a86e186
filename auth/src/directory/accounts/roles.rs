//! Roles: free names, of which three are built in.

use std::{
    collections::{BTreeSet, HashMap},
    str::FromStr,
};

use sea_orm::{
    QueryOrder, QuerySelect, QueryTrait, entity::prelude::*, sea_query::SelectStatement,
};

use crate::{
    Error, Result,
    base::{UserId, text},
    store::Tx,
};

pub const ADMIN: &str = "admin";
/// What an account gets when it is given no role.
pub const USER: &str = "user";
/// Left out of "everyone".
pub const GUEST: &str = "guest";
pub const MAX_PER_USER: usize = 100;

#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "user_roles")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub user_id: UserId,
    #[sea_orm(primary_key, auto_increment = false)]
    pub role: String,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}

/// Kept in lower case.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize, serde::Deserialize)]
pub struct Role(String);

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[error("A role needs 1 to 64 characters, without commas or control characters.")]
pub struct BadRole;

impl Role {
    pub fn admin() -> Self {
        Self(ADMIN.into())
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl FromStr for Role {
    type Err = BadRole;

    fn from_str(text: &str) -> Result<Self, BadRole> {
        let role = text::fold(text).trim().to_owned();
        let fits = (1..=64).contains(&role.chars().count());
        let plain = !role.contains(|c: char| c == ',' || c.is_control());
        (fits && plain).then_some(Self(role)).ok_or(BadRole)
    }
}

/// An account that has more from before there was a limit keeps them, and can be given no more.
pub(crate) fn check_count(before: usize, after: usize) -> Result<()> {
    let fault = || format!("An account can have {MAX_PER_USER} roles, and this would be {after}.");
    (after <= before.max(MAX_PER_USER))
        .then_some(())
        .ok_or_else(|| Error::bad_field("roles", fault()))
}

pub(super) async fn of(
    db: &impl ConnectionTrait,
    users: SelectStatement,
) -> Result<HashMap<UserId, Vec<String>>> {
    let rows = Entity::find().filter(Column::UserId.in_subquery(users)).order_by_asc(Column::Role);
    Ok(super::by_user(rows.all(db).await?.into_iter().map(|row| (row.user_id, row.role))))
}

pub(crate) async fn replace(tx: &Tx, user_id: UserId, roles: &BTreeSet<String>) -> Result<()> {
    Entity::delete_many().filter(Column::UserId.eq(user_id)).exec(tx).await?;
    let row = |role: &&String| ActiveModel::from(Model { user_id, role: (*role).clone() });
    for roles in Vec::from_iter(roles).chunks(1000) {
        Entity::insert_many(roles.iter().map(row)).exec_without_returning(tx).await?;
    }
    Ok(())
}

pub(crate) fn holders_of(role: &str) -> SelectStatement {
    Entity::find().select_only().column(Column::UserId).filter(Column::Role.eq(role)).into_query()
}

pub(crate) async fn an_admin_exists(db: &impl ConnectionTrait) -> Result<bool> {
    Ok(Entity::find().filter(Column::Role.eq(ADMIN)).one(db).await?.is_some())
}
