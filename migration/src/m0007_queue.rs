//! A destination for each job and a topic for each change.
//!
//! A node of 0.1.0 may still be running, and writes rows without them. So each column may be empty.

use sea_orm_migration::prelude::*;

use crate::columns::*;

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        for (table, column) in [
            ("jobs", text_null("destination")),
            ("jobs", time_null("due_at")),
            ("changes", text_null("topic")),
        ] {
            manager.alter_table(Table::alter().table(table).add_column(column).take()).await?;
        }
        let indexes = [
            index("jobs", &["kind", "destination", "run_at", "attempts"]),
            index("jobs", &["kind", "destination", "due_at", "attempts"])
                .and_where(Expr::col("due_at").is_not_null())
                .to_owned(),
        ];
        create(manager, [], indexes).await
    }
}
