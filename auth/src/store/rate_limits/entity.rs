//! The `failure_counts` table.

use sea_orm::entity::prelude::*;

use crate::base::Timestamp;

#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "failure_counts")]
pub struct Model {
    /// What is counted, such as `<user>/password/strangers` or `address/192.0.2.1`.
    #[sea_orm(primary_key, auto_increment = false)]
    pub key: String,
    pub failures: i32,
    /// It matters once the limit is reached.
    pub closed_until: Timestamp,
    /// When the count is forgotten.
    pub expires_at: Timestamp,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}
