//! Accounts and their credentials.

use sea_orm_migration::prelude::*;

use crate::columns::*;

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let tables = [
            table("users")
                .col(uuid("id").primary_key())
                .col(text("username"))
                .col(text("username_key").unique_key())
                .col(text("name"))
                .col(text("name_key"))
                .col(text("kind"))
                .col(big_integer("epoch"))
                .col(time("created_at"))
                .col(boolean("unconfirmed"))
                .col(text_null("deactivation"))
                .col(time("idle_since"))
                .col(time_null("last_sign_in_at"))
                .col(text_null("last_sign_in_address"))
                .take(),
            table("user_roles")
                .col(uuid("user_id"))
                .col(text("role"))
                .primary_key(Index::create().col("user_id").col("role"))
                .foreign_key(&mut owned_by("users", "user_id"))
                .take(),
            table("emails")
                .col(uuid("user_id"))
                .col(text("address_key"))
                .col(text("address"))
                .col(boolean("is_primary"))
                .col(boolean("becomes_primary"))
                .col(time_null("asked_at"))
                .col(time_null("confirmed_at"))
                .primary_key(Index::create().col("user_id").col("address_key"))
                .foreign_key(&mut owned_by("users", "user_id"))
                .take(),
            table("passwords")
                .col(uuid("user_id"))
                .col(text("slot"))
                .col(text("hash"))
                .col(time("set_at"))
                .col(time_null("expires_at"))
                .col(boolean("by_mailbox"))
                .primary_key(Index::create().col("user_id").col("slot"))
                .foreign_key(&mut owned_by("users", "user_id"))
                .take(),
            table("totp_factors")
                .col(uuid("user_id").primary_key())
                .col(blob("sealed_secret"))
                .col(big_integer("last_step"))
                .col(uuid_null("enrolling_session_id"))
                .col(time("created_at"))
                .col(time_null("confirmed_at"))
                .foreign_key(&mut owned_by("users", "user_id"))
                .take(),
            table("recovery_codes")
                .col(uuid("user_id"))
                .col(blob("code_hash"))
                .primary_key(Index::create().col("user_id").col("code_hash"))
                .foreign_key(&mut owned_by("users", "user_id"))
                .take(),
            table("links")
                .col(blob("token_hash").primary_key())
                .col(text("purpose"))
                .col(uuid_null("user_id"))
                .col(text_null("sent_to"))
                .col(time("created_at"))
                .col(time("expires_at"))
                .foreign_key(&mut owned_by("users", "user_id"))
                .take(),
        ];
        let indexes = [
            index("user_roles", &["role"]),
            // Only a confirmed address is taken, so nobody can squat on another person's.
            index("emails", &["address_key"])
                .unique()
                .and_where(Expr::col("confirmed_at").is_not_null())
                .to_owned(),
            index("links", &["user_id"]),
        ];
        create(manager, tables, indexes).await
    }
}
