//! Credentials that other systems made, and files that wait to be imported.

use sea_orm_migration::prelude::*;

use crate::columns::*;

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        // SQLite adds one column at a time.
        for (table, column) in [
            ("passwords", blob_null("sealed_foreign_hash")),
            ("totp_factors", text("algorithm").default("sha1").take()),
            ("totp_factors", integer("digits").default(6).take()),
            ("totp_factors", integer("period").default(30).take()),
        ] {
            manager.alter_table(Table::alter().table(table).add_column(column).take()).await?;
        }
        let uploads = table("import_uploads")
            .col(uuid("user_id").primary_key())
            .col(uuid("id"))
            .col(blob("sealed_file"))
            .col(blob("sealed_details"))
            .col(time("expires_at"))
            .foreign_key(&mut owned_by("users", "user_id"))
            .take();
        create(manager, [uploads], []).await
    }
}
