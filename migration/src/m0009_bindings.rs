//! What an app's cookie and a linked identity are bound to.
//!
//! Each is empty in a row that a node of 0.1.0 has written.

use sea_orm_migration::prelude::*;

use crate::columns::*;

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        for (table, column) in
            [("sessions", uuid_null("cookie_secret")), ("identities", text_null("issuer"))]
        {
            manager.alter_table(Table::alter().table(table).add_column(column).take()).await?;
        }
        Ok(())
    }
}
