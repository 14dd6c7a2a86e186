//! Browsers, and the accounts signed in on them.

use sea_orm_migration::prelude::*;

use crate::columns::*;

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let tables = [
            table("browsers")
                .col(uuid("id").primary_key())
                .col(blob_null("cookie_hash").unique_key())
                .col(text("data"))
                .col(uuid_null("active_session_id"))
                .col(time("renewed_at"))
                .take(),
            table("known_browsers")
                .col(uuid("browser_id"))
                .col(uuid("user_id"))
                .col(uuid("last_session_id"))
                .col(text_null("end_reason"))
                .col(boolean("listed"))
                .col(boolean("gave_second_factor"))
                .col(text("device"))
                .col(text("address"))
                .col(time("signed_in_at"))
                .col(time_null("trusted_until"))
                .primary_key(Index::create().col("browser_id").col("user_id"))
                .foreign_key(&mut owned_by("browsers", "browser_id"))
                .foreign_key(&mut owned_by("users", "user_id"))
                .take(),
            table("sessions")
                .col(uuid("id").primary_key())
                .col(uuid("browser_id"))
                .col(uuid("user_id"))
                .col(uuid("sid").unique_key())
                .col(text("kind"))
                .col(text("first_factor"))
                .col(text_null("second_factor"))
                .col(text("device"))
                .col(text("address"))
                .col(time("created_at"))
                .col(time("confirmed_at"))
                .col(time("last_seen_at"))
                .col(time("expires_at"))
                .col(uuid_null("impersonator_session_id"))
                .col(uuid_null("impersonator_id"))
                .col(text_null("impersonator_name"))
                .foreign_key(&mut owned_by("browsers", "browser_id"))
                .foreign_key(&mut owned_by("users", "user_id"))
                .take(),
        ];
        let indexes = [
            index("known_browsers", &["user_id", "signed_in_at"]),
            index("sessions", &["browser_id", "user_id"]).unique().to_owned(),
            index("sessions", &["user_id"]),
            index("sessions", &["impersonator_session_id"]),
        ];
        create(manager, tables, indexes).await
    }
}
