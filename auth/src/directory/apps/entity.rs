//! The `apps` table.

use sea_orm::entity::prelude::*;

use crate::base::{AppId, Timestamp};

#[derive(Clone, Debug, PartialEq, DeriveEntityModel)]
#[sea_orm(table_name = "apps")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: AppId,
    pub name_key: String,
    /// `None` while the app is retired (the settings file declared it once, and no longer does),
    /// and while it is only a placeholder.
    pub origin: Option<String>,
    /// An `AppSpec`, as JSON. An empty string while the app is only a placeholder.
    pub spec: String,
    pub declared: bool,
    pub created_at: Timestamp,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}
