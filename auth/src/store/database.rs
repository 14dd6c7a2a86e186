//! Connections to SQLite or PostgreSQL.

use std::{
    fmt,
    path::{Path, PathBuf},
    str::FromStr,
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
    time::Duration,
};

use migration::{Migrator, MigratorTrait};
use sea_orm::{
    AccessMode, ConnectOptions, ConnectionTrait, DatabaseConnection, DatabaseTransaction,
    DbBackend, DbErr, IsolationLevel, SqliteTransactionMode, TransactionOptions, TransactionTrait,
    sqlx::sqlite::{SqliteConnectOptions, SqliteJournalMode},
};
use secrecy::{ExposeSecret, SecretString};

use super::Lock;
use crate::{Error, Result};

/// How long a request waits for a connection, or for another process's write lock.
const PATIENCE: Duration = Duration::from_secs(5);
pub(crate) const WRITER_CACHE_KIB: u32 = 1024;

#[derive(Clone, Debug)]
pub enum Location {
    Sqlite(PathBuf),
    Postgres(SecretString),
}

impl FromStr for Location {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.split_once(':') {
            Some(("postgres" | "postgresql", _)) => {
                url::Url::parse(text).map(|_| Self::Postgres(text.into())).map_err(
                    |_| "this is not a URL; percent-encode special characters in the password",
                )
            }
            Some(("sqlite", rest)) if !rest.contains(":memory:") => {
                SqliteConnectOptions::from_str(text)
                    .ok()
                    .map(|options| options.get_filename().to_owned())
                    .filter(|file| file.file_name().is_some())
                    .map(Self::Sqlite)
                    .ok_or("expected a file, as in sqlite:///var/lib/portico/portico.db")
            }
            _ => Err("expected postgres://user:password@host/database or sqlite:///path/to/file"),
        }
    }
}

/// Without the user and the password.
impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Sqlite(file) => file.display().fmt(f),
            Self::Postgres(url) => match url::Url::parse(url.expose_secret()) {
                Ok(url) => {
                    let place = &url[url::Position::BeforeHost..url::Position::AfterPath];
                    write!(f, "PostgreSQL at {place}")
                }
                Err(_) => f.write_str("PostgreSQL"),
            },
        }
    }
}

#[derive(Clone)]
pub struct Database {
    reader: DatabaseConnection,
    writer: DatabaseConnection,
    /// Apart, so that a crowd waiting for connections cannot keep the caches from being trusted.
    follower: DatabaseConnection,
    queries: Arc<AtomicU64>,
}

impl Database {
    pub async fn connect(location: &Location) -> Result<Self> {
        let (mut writer, mut reader, follower) = match location {
            Location::Postgres(url) => {
                let shared = sea_orm::Database::connect(pool(url.expose_secret(), 10)).await?;
                // It uses one. The others stand in for one that hangs.
                let mut follower = pool(url.expose_secret(), 4);
                follower.connect_lazy(true);
                (shared.clone(), shared, sea_orm::Database::connect(follower).await?)
            }
            // SQLite has one writer. With one connection for it, writers queue fairly here
            // instead of polling the file lock, and never keep readers waiting.
            Location::Sqlite(file) => (
                sqlite(file, 1, WRITER_CACHE_KIB).await?,
                sqlite(file, 4, 256).await?,
                sqlite(file, 1, 64).await?,
            ),
        };
        let queries = Arc::<AtomicU64>::default();
        for connection in [&mut writer, &mut reader] {
            let queries = Arc::clone(&queries);
            connection.set_metric_callback(move |_| {
                queries.fetch_add(1, Relaxed);
            });
        }
        Ok(Self { reader, writer, follower, queries })
    }

    /// How many statements this process has run, without the polls for changes.
    pub fn queries(&self) -> u64 {
        self.queries.load(Relaxed)
    }

    pub(crate) fn follower(&self) -> &DatabaseConnection {
        &self.follower
    }

    pub async fn ping(&self) -> Result<()> {
        self.reader.execute_unprepared("SELECT 1 FROM installation").await?;
        Ok(())
    }

    /// Waits for connections to close, which lets SQLite fold its log into the main file.
    pub async fn close(&self) -> Result<()> {
        self.reader.close_by_ref().await?;
        self.follower.close_by_ref().await?;
        Ok(self.writer.close_by_ref().await?)
    }

    /// Whether Portico has yet to make its tables here. This only reads.
    pub async fn is_new(&self) -> Result<bool> {
        Ok(self.pending_migrations().await? == Migrator::migrations().len())
    }

    /// This only reads. It fails on a schema that this version does not know.
    pub async fn pending_migrations(&self) -> Result<usize> {
        Ok(Migrator::migrations().len() - applied_migrations(&self.reader).await?.len())
    }

    /// All or nothing, and one process at a time.
    pub(crate) async fn migrate(&self) -> Result<()> {
        if self.pending_migrations().await? == 0 {
            return Ok(());
        }
        let tx = self.begin_write().await?;
        Lock::Schema.take(&tx).await?;
        // A newer node may have had the lock first.
        applied_migrations(&tx).await?;
        Migrator::up(&tx, None).await?;
        Ok(tx.commit().await?)
    }

    pub(crate) fn reader(&self) -> &DatabaseConnection {
        &self.reader
    }

    /// For a single statement. Never use it while holding a [`Tx`]: on SQLite it would wait for it.
    pub(crate) fn writer(&self) -> &DatabaseConnection {
        &self.writer
    }

    pub(crate) async fn begin_write(&self) -> Result<DatabaseTransaction> {
        // A deferred transaction that reads and then writes fails at once if another process wrote.
        let sqlite_transaction_mode = Some(SqliteTransactionMode::Immediate);
        let options = TransactionOptions { sqlite_transaction_mode, ..Default::default() };
        Ok(self.writer.begin_with_options(options).await?)
    }
}

/// Their names, in order. This only reads.
pub(crate) async fn applied_migrations(db: &impl ConnectionTrait) -> Result<Vec<String>> {
    match Migrator::get_applied_migrations_read_only(db).await {
        // The library's only error of this kind: one was applied that it does not have.
        Err(DbErr::Custom(_)) => Err(Error::NewerDatabase),
        applied => Ok(applied?.iter().map(|migration| migration.name().into()).collect()),
    }
}

/// Reads as of one moment, and keeps no writer waiting.
pub(crate) async fn snapshot(db: &DatabaseConnection) -> Result<DatabaseTransaction, DbErr> {
    match db.get_database_backend() {
        DbBackend::Postgres => {
            db.begin_with_config(Some(IsolationLevel::RepeatableRead), Some(AccessMode::ReadOnly))
                .await
        }
        _ => db.begin().await,
    }
}

pub(crate) fn pool(url: &str, connections: u32) -> ConnectOptions {
    let mut options = ConnectOptions::new(url);
    options
        .max_connections(connections)
        .acquire_timeout(PATIENCE)
        .test_before_acquire_if_idle_for(Duration::from_secs(1))
        .sqlx_logging(false);
    options
}

/// A reader's cache is small, since every write empties it and the system has the file's pages too.
async fn sqlite(file: &Path, connections: u32, cache_kib: u32) -> Result<DatabaseConnection> {
    let file = file.to_owned();
    // The real path is set below, where it needs no escaping.
    let mut options = pool("sqlite:portico.db", connections);
    // Temporary tables live as long as their connection.
    options.max_lifetime(None).map_sqlx_sqlite_opts(move |options| {
        options
            .filename(&file)
            .create_if_missing(true)
            .journal_mode(SqliteJournalMode::Wal)
            .busy_timeout(PATIENCE)
            .pragma("cache_size", format!("-{cache_kib}"))
    });
    // When two processes turn a new file to WAL at once, one is refused without the busy timeout.
    for _ in 0..100 {
        match sea_orm::Database::connect(options.clone()).await {
            Err(error) if error.to_string().contains("database is locked") => {
                tokio::time::sleep(PATIENCE / 100).await
            }
            connected => return Ok(connected?),
        }
    }
    Ok(sea_orm::Database::connect(options).await?)
}
