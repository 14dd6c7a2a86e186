//! What lets a browser lose a reply: the link from a new cookie to the one before, and the replies to forms.

use sea_orm_migration::prelude::*;

use crate::columns::*;

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        for column in [blob_null("former_cookie_hash"), boolean("paused").default(false).take()] {
            manager.alter_table(Table::alter().table("browsers").add_column(column).take()).await?;
        }
        let replies = table("replies")
            .col(text("id").primary_key())
            .col(blob_null("sealed"))
            .col(time("created_at"))
            .take();
        let by_former_cookie = index("browsers", &["former_cookie_hash"])
            .and_where(Expr::col("former_cookie_hash").is_not_null())
            .to_owned();
        create(manager, [replies], [by_former_cookie]).await
    }
}
