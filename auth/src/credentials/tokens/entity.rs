//! The `api_tokens` table.

use sea_orm::entity::prelude::*;

use super::Scope;
use crate::base::{Timestamp, TokenId, UserId};

#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "api_tokens")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: TokenId,
    pub user_id: UserId,
    pub token_hash: Vec<u8>,
    pub name: String,
    pub scope: Scope,
    /// The ids of its apps, as JSON. `None` for all of its owner's; an empty list is for none.
    pub apps: Option<String>,
    /// Whether it is for the admin API. Its list of apps is then empty.
    pub admin: bool,
    pub created_at: Timestamp,
    pub expires_at: Option<Timestamp>,
    pub last_used_at: Option<Timestamp>,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}
