//! The `audit_events` table.

use sea_orm::entity::prelude::*;

use crate::base::{Timestamp, UserId};

#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "audit_events")]
pub struct Model {
    #[sea_orm(primary_key)]
    pub id: i64,
    pub at: Timestamp,
    pub kind: String,
    pub user_id: Option<UserId>,
    pub username: Option<String>,
    pub actor: String,
    /// If the actor is a person.
    pub actor_id: Option<UserId>,
    pub address: Option<String>,
    /// The `Event`, as JSON.
    pub detail: String,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}
