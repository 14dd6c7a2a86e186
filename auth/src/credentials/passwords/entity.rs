//! The `passwords` table.

use sea_orm::entity::prelude::*;
use serde::{Deserialize, Serialize};

use crate::base::{Timestamp, UserId};

/// An account has at most one password in each.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, EnumIter, DeriveActiveEnum)]
#[sea_orm(rs_type = "String", db_type = "Text", rename_all = "snake_case")]
#[serde(rename_all = "snake_case")]
pub enum Slot {
    Current,
    /// The one before, kept working while its users move to the current one.
    Old,
    /// Set by an admin. It leads only to choosing a new one.
    Temporary,
}

impl Slot {
    pub(crate) const ALL: &[Self] = &[Self::Current, Self::Old, Self::Temporary];
    /// Those that the owner has chosen.
    pub(crate) const OWN: &[Self] = &[Self::Current, Self::Old];
}

#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "passwords")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub user_id: UserId,
    #[sea_orm(primary_key, auto_increment = false)]
    pub slot: Slot,
    /// In the PHC string format. Beside a foreign hash, only the name of its scheme.
    pub hash: String,
    pub sealed_foreign_hash: Option<Vec<u8>>,
    pub set_at: Timestamp,
    /// A temporary password then stops working, and the current one must then be changed.
    pub expires_at: Option<Timestamp>,
    /// Whether reading the account's mail was enough to set it.
    pub by_mailbox: bool,
}

impl Model {
    pub fn has_lapsed(&self, now: Timestamp) -> bool {
        self.slot == Slot::Temporary && self.expires_at.is_some_and(|expiry| expiry <= now)
    }
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}
