//! The `jobs` table.

use sea_orm::entity::prelude::*;

use crate::base::{JobId, Timestamp};

#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "jobs")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: JobId,
    pub kind: String,
    pub sealed_payload: Vec<u8>,
    pub attempts: i32,
    pub last_error: Option<String>,
    pub created_at: Timestamp,
    /// When it is next due. While a node works on it, the end of that node's lease.
    pub run_at: Timestamp,
    pub expires_at: Timestamp,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}
