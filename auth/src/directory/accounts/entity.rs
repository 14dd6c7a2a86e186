//! The `users` table.

use sea_orm::entity::prelude::*;

use super::Deactivation;
use crate::base::{Timestamp, UserId};

#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "users")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: UserId,
    pub username: String,
    pub username_key: String,
    pub name: String,
    /// The name as a search compares it.
    pub name_key: String,
    pub kind: String,
    pub epoch: i64,
    pub created_at: Timestamp,
    /// Whether it registered itself, and has yet to confirm any address.
    pub unconfirmed: bool,
    /// Why it is disabled, if it is.
    pub deactivation: Option<Deactivation>,
    /// Its creation, its last sign-in or its reactivation, whichever came last.
    pub idle_since: Timestamp,
    pub last_sign_in_at: Option<Timestamp>,
    pub last_sign_in_address: Option<String>,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}
