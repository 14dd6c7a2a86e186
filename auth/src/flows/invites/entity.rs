//! The `invites` table.

use sea_orm::entity::prelude::*;

use crate::base::{InviteId, Timestamp, UserId};

#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "invites")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: InviteId,
    pub token_hash: Vec<u8>,
    /// Empty if it was made by a command.
    pub inviter_id: Option<UserId>,
    pub email: Option<String>,
    /// An `Offer`, as JSON.
    pub offer: String,
    pub created_at: Timestamp,
    pub expires_at: Timestamp,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}
