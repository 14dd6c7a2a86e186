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
use percent_encoding::percent_decode_str;
use sea_orm::{
    AccessMode, ConnectOptions, ConnectionTrait, DatabaseConnection, DatabaseTransaction,
    DbBackend, DbErr, IsolationLevel, SqliteTransactionMode, TransactionOptions, TransactionTrait,
    sqlx::{
        AssertSqlSafe, Executor,
        sqlite::{SqliteConnectOptions, SqliteJournalMode},
    },
};
use secrecy::{ExposeSecret, SecretString};
use url::{Position, Url};

use super::{Lock, Pool, patience};
use crate::{Error, Result};

/// How long anything waits for a connection, or for another process's lock on the SQLite file.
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
            Some(("postgres" | "postgresql", _)) => postgres_url(text)
                .map(|_| Self::Postgres(text.into()))
                .ok_or("this is not a URL; percent-encode special characters in the password"),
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

/// libpq lets a user or a port stand without a host, as in `postgres://user@/db?host=/run/postgresql`.
/// That is no URL, so they move to the query.
fn postgres_url(text: &str) -> Option<Url> {
    Url::parse(text).ok().or_else(|| {
        let (scheme, rest) = text.split_once("://")?;
        let (authority, rest) = rest.split_at(rest.find(['/', '?']).unwrap_or(rest.len()));
        let (login, port) = authority.rsplit_once('@').unwrap_or(("", authority));
        let port = if port.is_empty() { port } else { port.strip_prefix(':')? };
        let (user, password) = login.split_once(':').unwrap_or((login, ""));
        let mut url = Url::parse(&format!("{scheme}://{rest}")).ok()?;
        for (key, value) in [("user", user), ("password", password), ("port", port)] {
            if !value.is_empty() {
                let value = percent_decode_str(value).decode_utf8().ok()?;
                url.query_pairs_mut().append_pair(key, &value);
            }
        }
        Some(url)
    })
}

/// Without the user and the password.
impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Sqlite(file) => file.display().fmt(f),
            Self::Postgres(url) => match postgres_url(url.expose_secret()) {
                Some(url) => {
                    let host = url.query_pairs().find(|(key, _)| key == "host");
                    let usual = &url[Position::BeforeHost..Position::AfterPort];
                    let host = host.map_or(usual.into(), |(_, host)| host);
                    write!(f, "PostgreSQL at {host}{}", url.path())
                }
                None => f.write_str("PostgreSQL"),
            },
        }
    }
}

#[derive(Clone)]
pub struct Database {
    reader: Pool,
    writer: Pool,
    /// Apart, so that a crowd waiting for connections cannot keep the caches from being trusted.
    follower: DatabaseConnection,
    queries: Arc<AtomicU64>,
}

impl Database {
    pub async fn connect(location: &Location) -> Result<Self> {
        let (mut writer, mut reader, follower) = match location {
            Location::Postgres(url) => {
                let shared = sea_orm::Database::connect(postgres(url, 10)).await?;
                // It uses one. The others stand in for one that hangs.
                let mut follower = postgres(url, 4);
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
        Ok(Self { reader: Pool(reader), writer: Pool(writer), follower, queries })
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
        let tx = patience::long(self.begin_write()).await?;
        Lock::Schema.take(&tx).await?;
        // A newer node may have had the lock first.
        applied_migrations(&tx).await?;
        Migrator::up(&tx, None).await?;
        Ok(tx.commit().await?)
    }

    pub(crate) fn reader(&self) -> &Pool {
        &self.reader
    }

    /// For a single statement. Never use it while holding a [`Tx`]: on SQLite it would wait for it.
    pub(crate) fn writer(&self) -> &Pool {
        &self.writer
    }

    pub(crate) async fn begin_write(&self) -> Result<DatabaseTransaction> {
        // A deferred transaction that reads and then writes fails at once if another process wrote.
        let sqlite_transaction_mode = Some(SqliteTransactionMode::Immediate);
        let options = TransactionOptions { sqlite_transaction_mode, ..Default::default() };
        let tx = patience::call(self.writer.begin_with_options(options)).await?;
        if tx.get_database_backend() == DbBackend::Postgres {
            tx.execute_unprepared(&patience::limits_of_a_write()).await?;
        }
        Ok(tx)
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
            let (level, mode) = (IsolationLevel::RepeatableRead, AccessMode::ReadOnly);
            let tx = patience::call(db.begin_with_config(Some(level), Some(mode))).await?;
            if let Some(limits) = patience::limits_of_a_snapshot() {
                tx.execute_unprepared(&limits).await?;
            }
            Ok(tx)
        }
        _ => db.begin().await,
    }
}

pub(crate) fn pool(url: &str, connections: u32) -> ConnectOptions {
    let mut options = ConnectOptions::new(postgres_url(url).map_or(url.into(), String::from));
    options
        .max_connections(connections)
        .acquire_timeout(PATIENCE)
        .test_before_acquire_if_idle_for(Duration::from_secs(1))
        // PgBouncer refuses this parameter, and no table has a float.
        .map_sqlx_postgres_opts(|options| options.extra_float_digits(None))
        .sqlx_logging(false);
    options
}

/// A single statement that waits for a lock must give its connection back, or the pool would run dry.
fn postgres(url: &SecretString, connections: u32) -> ConnectOptions {
    let mut options = pool(url.expose_secret(), connections);
    options.map_sqlx_postgres_pool_opts(|pool| {
        // Not a parameter of the connection's start, which PgBouncer would refuse.
        pool.after_connect(|connection, _| {
            let limit = format!("SET lock_timeout = {}", patience::LOCK_WAIT.as_millis());
            Box::pin(async move { connection.execute(AssertSqlSafe(limit)).await.map(drop) })
        })
    });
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
