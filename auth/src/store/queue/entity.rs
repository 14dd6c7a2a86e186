//! The `jobs` table.

use sea_orm::entity::prelude::*;

use crate::base::{JobId, Timestamp};

#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "jobs")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: JobId,
    pub kind: String,
    /// Whom it is for, among the receivers of its kind. 0.1.0 leaves it empty.
    pub destination: Option<String>,
    pub sealed_payload: Vec<u8>,
    pub attempts: i32,
    pub last_error: Option<String>,
    pub created_at: Timestamp,
    /// When it is next due. While a node works on it, the end of that node's lease.
    pub run_at: Timestamp,
    /// In place of `run_at`, for a kind that 0.1.0 does not know.
    pub due_at: Option<Timestamp>,
    pub expires_at: Timestamp,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}
