//! Accounts, and the ways to get one.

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
            table("user_fields")
                .col(uuid("user_id"))
                .col(text("key"))
                .col(text("value"))
                .primary_key(Index::create().col("user_id").col("key"))
                .foreign_key(&mut owned_by("users", "user_id"))
                .take(),
            // No foreign key: a name stays taken when its account is deleted.
            table("former_usernames")
                .col(text("username_key").primary_key())
                .col(uuid("user_id"))
                .col(time("given_up_at"))
                .take(),
            table("invites")
                .col(uuid("id").primary_key())
                .col(blob("token_hash").unique_key())
                .col(uuid_null("inviter_id"))
                .col(text_null("email"))
                .col(text("offer"))
                .col(time("created_at"))
                .col(time("expires_at"))
                .foreign_key(&mut owned_by("users", "inviter_id"))
                .take(),
            table("import_uploads")
                .col(uuid("user_id").primary_key())
                .col(uuid("id"))
                .col(blob("sealed_file"))
                .col(blob("sealed_details"))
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
            index("invites", &["inviter_id"]),
        ];
        create(manager, tables, indexes).await
    }
}
