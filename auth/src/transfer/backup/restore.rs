//! Checks a backup, and puts it in the place of a database in one transaction.

use std::{fs::File, path::Path};

use migration::{Migrator, MigratorTrait};
use sea_orm::{
    ConnectionTrait, DatabaseTransaction, DbBackend, EntityTrait, Value,
    sea_query::{Expr, Query},
};

use super::{
    BadBackup, Contents,
    file::{Line, Reader},
    schema::{self, Table},
};
use crate::{
    Error, Event, Result,
    base::{Timestamp, keys::MasterSecret},
    store::{
        Actor, Database, Lock, audit::entity, cache, database::applied_migrations,
        installation::SECRET_CHECK, patience,
    },
};

const ROWS_AT_ONCE: usize = 250;

/// A file that has been read to its end and found whole.
pub struct Backup {
    file: File,
    tables: Vec<Table>,
    migrations: usize,
    secret_check: Vec<u8>,
    pub made_at: String,
    pub secret: Option<MasterSecret>,
    pub contents: Contents,
}

/// The rows of a file, which must have just the tables of its schema, in their order.
struct Rows<'a> {
    reader: Reader<'a>,
    tables: std::slice::Iter<'a, Table>,
    table: Option<&'a Table>,
    count: u64,
}

impl<'a> Rows<'a> {
    fn of(file: &'a File, tables: &'a [Table]) -> Result<Self, BadBackup> {
        Ok(Self { reader: Reader::start(file)?.0, tables: tables.iter(), table: None, count: 0 })
    }

    fn next(&mut self) -> Result<Option<(&'a Table, Vec<Value>)>, BadBackup> {
        loop {
            match self.reader.next()? {
                Some(Line::Row(row)) => {
                    self.count += 1;
                    let row = self.table.and_then(|table| Some((table, table.to_values(row)?)));
                    return row
                        .map(Some)
                        .ok_or_else(|| self.reader.damaged("does not fit its table"));
                }
                Some(Line::Table { table, columns }) => {
                    self.table = self.tables.next();
                    if self
                        .table
                        .is_none_or(|due| due.name != table || due.column_names() != columns)
                    {
                        return Err(self.reader.damaged("starts another table than is due"));
                    }
                }
                Some(Line::End { rows })
                    if rows == self.count
                        && self.tables.len() == 0
                        && self.reader.next()?.is_none() =>
                {
                    return Ok(None);
                }
                _ => return Err(BadBackup::Damaged("tables or rows are missing from it".into())),
            }
        }
    }
}

impl Backup {
    pub async fn open(path: &Path) -> Result<Self> {
        let file = File::open(path).map_err(BadBackup::Unreadable)?;
        let header = Reader::start(&file)?.1;
        let known =
            Vec::from_iter(Migrator::migrations().iter().map(|known| known.name().to_owned()));
        if header.migrations.is_empty() || !known.starts_with(&header.migrations) {
            return Err(BadBackup::Newer.into());
        }
        let tables = schema::after(header.migrations.len()).await?;
        let mut contents = Contents { tables: tables.len(), ..Contents::default() };
        let (mut rows, mut secret_check) = (Rows::of(&file, &tables)?, Vec::new());
        while let Some((table, row)) = rows.next()? {
            contents.count_row_of(&table.name);
            if let ("installation", [key, Value::Bytes(Some(value))]) = (&*table.name, &*row)
                && *key == SECRET_CHECK.into()
            {
                secret_check.clone_from(value);
            }
        }
        drop(rows);
        let secret = header.secret.map(|secret| {
            let secret =
                secret.parse::<MasterSecret>().ok().filter(|secret| secret.gives(&secret_check));
            secret.ok_or(BadBackup::Damaged("its master secret does not fit its data".into()))
        });
        let (migrations, secret) = (header.migrations.len(), secret.transpose()?);
        let made_at = header
            .made_at
            .parse::<Timestamp>()
            .map_err(|_| BadBackup::Damaged("it has no date".into()))?;
        Ok(Self {
            file,
            tables,
            migrations,
            secret_check,
            made_at: made_at.to_string(),
            secret,
            contents,
        })
    }

    pub fn was_made_with(&self, secret: &MasterSecret) -> bool {
        secret.gives(&self.secret_check)
    }

    async fn load(&self, tx: &DatabaseTransaction) -> Result<()> {
        let mut rows = Rows::of(&self.file, &self.tables)?;
        let mut next = rows.next()?;
        while let Some((table, _)) = next {
            let mut insert = Query::insert();
            insert.into_table(table.name.clone()).columns(table.column_names());
            for _ in 0..ROWS_AT_ONCE {
                let Some((_, row)) = next.take_if(|(of, _)| of.name == table.name) else { break };
                let filled = insert.values(row.into_iter().map(Expr::val));
                filled.map_err(|error| Error::internal("restoring", error))?;
                next = rows.next()?;
            }
            tx.execute(&insert).await?;
        }
        Ok(())
    }
}

/// Those of Portico, as far as it has been migrated there.
async fn tables_in(tx: &DatabaseTransaction) -> Result<Vec<Table>> {
    match applied_migrations(tx).await?.len() {
        0 => Ok(Vec::new()),
        applied => schema::after(applied).await,
    }
}

/// A portal that was started and never set up has nothing to lose.
async fn holds_data(tx: &DatabaseTransaction) -> Result<bool> {
    let query = "SELECT id FROM users UNION ALL SELECT id FROM apps WHERE NOT declared LIMIT 1";
    let query = sea_orm::Statement::from_string(tx.get_database_backend(), query);
    Ok(tx.query_one_raw(query).await?.is_some())
}

impl Database {
    /// All or nothing: both databases can take back a dropped table.
    pub async fn restore(&self, backup: &Backup, force: bool, now: Timestamp) -> Result<()> {
        self.restore_unless(std::future::pending(), backup, force, now).await
    }

    /// `interrupted` is not heeded during the commit, whose outcome would then be unknown.
    pub async fn restore_unless(
        &self,
        interrupted: impl Future<Output = ()>,
        backup: &Backup,
        force: bool,
        now: Timestamp,
    ) -> Result<()> {
        let tx = tokio::select! {
            biased;
            () = interrupted => return Err(BadBackup::Interrupted.into()),
            tx = self.replace_tables(backup, force, now) => tx?,
        };
        Ok(tx.commit().await?)
    }

    /// A backup of an older version is loaded into the schema of its day, and then migrated.
    async fn replace_tables(
        &self,
        backup: &Backup,
        force: bool,
        now: Timestamp,
    ) -> Result<DatabaseTransaction> {
        let tx = patience::long(self.begin_write()).await?;
        Lock::Schema.take(&tx).await?;
        let (old, mut last_change) = (tables_in(&tx).await?, 0);
        if !old.is_empty() {
            if tx.get_database_backend() == DbBackend::Postgres {
                // Before looking, so that nothing is written between the look and the drop.
                let names = Vec::from_iter(old.iter().map(|table| table.name.as_str()));
                tx.execute_unprepared(&format!("LOCK TABLE {}", names.join(", "))).await?;
            }
            if !force && holds_data(&tx).await? {
                return Err(BadBackup::WouldOverwrite.into());
            }
            last_change = cache::invalidate_everything(&tx, 0, now).await?;
            let names = old.iter().rev().map(|table| table.name.as_str());
            for table in names.chain([migration::TABLE]) {
                tx.execute_unprepared(&format!("DROP TABLE \"{table}\"")).await?;
            }
        }
        Migrator::up(&tx, Some(backup.migrations as u32)).await?;
        backup.load(&tx).await?;
        go_on_counting(&tx, &backup.tables).await?;
        Migrator::up(&tx, None).await?;
        // A server that is running has read that far, and looks only for higher ids.
        cache::invalidate_everything(&tx, last_change, now).await?;
        go_on_counting(&tx, &backup.tables).await?;
        let event = Event::Restored { made_at: backup.made_at.clone() };
        let line = Actor::command_line().line(now, None, &event)?;
        entity::Entity::insert(line).exec_without_returning(&tx).await?;
        Ok(tx)
    }
}

/// SQLite notices the ids that it is given. PostgreSQL must be told.
async fn go_on_counting(tx: &DatabaseTransaction, tables: &[Table]) -> Result<()> {
    let is_postgres = tx.get_database_backend() == DbBackend::Postgres;
    for Table { name, .. } in tables.iter().filter(|table| is_postgres && table.counts) {
        let highest =
            format!("SELECT setval(pg_get_serial_sequence('{name}', 'id'), max(id)) FROM {name}");
        tx.execute_unprepared(&highest).await?;
    }
    Ok(())
}
