//! A copy of every table, in a form that either database can take back.

mod file;
mod restore;
mod schema;

use std::io::Write;

use futures::TryStreamExt;
use sea_orm::{Statement, StreamTrait};

use self::file::{Header, Line, Writer};
pub use self::{file::is_backup, restore::Backup};
use crate::{
    Result,
    base::{Timestamp, keys::MasterSecret},
    store::{Database, database, patience},
};

#[derive(Debug, thiserror::Error)]
pub enum BadBackup {
    #[error("cannot read the backup: {0}")]
    Unreadable(std::io::Error),
    #[error("cannot write the backup: {0}")]
    Unwritable(std::io::Error),
    #[error(
        "that is not a backup of Portico, or it has been unpacked. An export or a list of users goes to `portico import`"
    )]
    Foreign,
    #[error("that backup was made by a newer Portico. Upgrade first")]
    Newer,
    #[error("the backup is damaged: {0}")]
    Damaged(String),
    #[error("there is nothing to back up: Portico has not run on this database")]
    Empty,
    #[error(
        "the database has accounts or apps, which the backup would replace. Accounts that were disabled since would be back: --dry-run says what else. Pass --force if that is meant"
    )]
    WouldOverwrite,
    #[error("it was interrupted")]
    Interrupted,
}

#[derive(Debug, Default)]
pub struct Contents {
    pub accounts: u64,
    pub tables: usize,
    pub rows: u64,
}

impl Contents {
    fn count_row_of(&mut self, table: &str) {
        self.rows += 1;
        self.accounts += u64::from(table == "users");
    }
}

impl Database {
    /// As of one moment. It only reads, so a new version can back up before it migrates.
    pub async fn back_up(
        &self,
        out: &mut (dyn Write + Send),
        secret: Option<&MasterSecret>,
        now: Timestamp,
    ) -> Result<Contents> {
        let db = patience::long(database::snapshot(self.reader())).await?;
        let migrations = database::applied_migrations(&db).await?;
        if migrations.is_empty() {
            return Err(BadBackup::Empty.into());
        }
        let tables = schema::after(migrations.len()).await?;
        let mut file = Writer::start(out, &Header::new(migrations, secret, now))?;
        let mut contents = Contents { tables: tables.len(), ..Contents::default() };
        for table in &tables {
            file.write(&Line::Table { table: table.name.clone(), columns: table.column_names() })?;
            let query = Statement::from_string(db.get_database_backend(), table.select());
            let mut rows = db.stream_raw(query).await?;
            while let Some(row) = rows.try_next().await? {
                file.write(&Line::Row(table.to_json(&row)?))?;
                contents.count_row_of(&table.name);
            }
        }
        file.write(&Line::End { rows: contents.rows })?;
        file.finish()?;
        Ok(contents)
    }
}
