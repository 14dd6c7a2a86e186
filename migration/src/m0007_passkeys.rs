//! Passkeys, and the challenges that they have answered.

use sea_orm_migration::prelude::*;

use crate::columns::*;

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let tables = [
            table("passkeys")
                .col(uuid("id").primary_key())
                .col(uuid("user_id"))
                .col(blob("credential_id").unique_key())
                .col(text("credential"))
                .col(text("name"))
                .col(time("created_at"))
                .col(time_null("last_used_at"))
                .foreign_key(&mut owned_by("users", "user_id"))
                .take(),
            table("spent_challenges").col(uuid("id").primary_key()).col(time("expires_at")).take(),
        ];
        create(manager, tables, [index("passkeys", &["user_id"])]).await
    }
}
