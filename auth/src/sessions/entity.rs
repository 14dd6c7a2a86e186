//! The `sessions` table: one row for each account signed in on each browser.

use sea_orm::entity::prelude::*;

use crate::{
    BrowserId, SessionId, Timestamp, UserId,
    browsers::Device,
    pipeline::{FirstFactor, SecondFactor},
};

#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "sessions")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: SessionId,
    pub browser_id: BrowserId,
    pub user_id: UserId,
    pub first_factor: FirstFactor,
    pub second_factor: Option<SecondFactor>,
    pub device: Device,
    /// Where it was last used from.
    pub address: String,
    pub created_at: Timestamp,
    /// When the person last proved who they are.
    pub confirmed_at: Timestamp,
    pub last_seen_at: Timestamp,
    pub expires_at: Timestamp,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}
