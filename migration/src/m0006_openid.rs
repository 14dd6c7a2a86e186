//! OpenID Connect: the signing keys, and what apps have been given.

use sea_orm_migration::prelude::*;

use crate::columns::*;

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let tables = [
            table("signing_keys")
                .col(text("id").primary_key())
                .col(text("algorithm"))
                .col(text("jwk"))
                .col(blob_null("sealed_private_key"))
                .col(time("created_at"))
                .col(time_null("published_until"))
                .take(),
            table("oidc_grants")
                .col(uuid("id").primary_key())
                .col(uuid("app_id"))
                .col(uuid("user_id"))
                .col(uuid("sid"))
                .col(boolean("offline"))
                .col(text("terms"))
                .col(big_integer("generation"))
                .col(time("used_at"))
                .foreign_key(&mut owned_by("apps", "app_id"))
                .foreign_key(&mut owned_by("users", "user_id"))
                .take(),
            table("oidc_visits")
                .col(uuid("sid"))
                .col(uuid("app_id"))
                .col(uuid("user_id"))
                .primary_key(Index::create().col("sid").col("app_id"))
                .foreign_key(&mut owned_by("apps", "app_id"))
                .take(),
            table("oidc_consents")
                .col(uuid("user_id"))
                .col(uuid("app_id"))
                .col(text("scope"))
                .col(boolean("agreed"))
                .col(time("used_at"))
                .primary_key(Index::create().col("user_id").col("app_id"))
                .foreign_key(&mut owned_by("apps", "app_id"))
                .foreign_key(&mut owned_by("users", "user_id"))
                .take(),
            table("oidc_devices")
                .col(blob("code_hash").primary_key())
                .col(text_null("user_code_hash").unique_key())
                .col(uuid("app_id"))
                .col(text("scope"))
                .col(text("address"))
                .col(uuid_null("grant_id"))
                .col(time_null("polled_at"))
                .col(time("expires_at"))
                .foreign_key(&mut owned_by("apps", "app_id"))
                .take(),
            table("revoked_jwts").col(text("id").primary_key()).col(time("expires_at")).take(),
        ];
        let indexes = [
            index("oidc_grants", &["user_id", "app_id"]),
            index("oidc_grants", &["sid"]),
            index("oidc_visits", &["user_id", "app_id"]),
        ];
        create(manager, tables, indexes).await
    }
}
