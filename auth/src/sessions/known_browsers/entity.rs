//! The `known_browsers` table.

use sea_orm::entity::prelude::*;

use crate::{
    base::{BrowserId, SessionId, Timestamp, UserId, request_info::Device},
    sessions::EndReason,
};

#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "known_browsers")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub browser_id: BrowserId,
    #[sea_orm(primary_key, auto_increment = false)]
    pub user_id: UserId,
    pub last_session_id: SessionId,
    /// Why that one ended, once its row is gone.
    pub end_reason: Option<EndReason>,
    /// Whether the browser's list of accounts shows this one.
    pub listed: bool,
    /// Whether its last session passed the second factor.
    pub gave_second_factor: bool,
    pub device: Device,
    pub address: String,
    pub signed_in_at: Timestamp,
    pub trusted_until: Option<Timestamp>,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}
