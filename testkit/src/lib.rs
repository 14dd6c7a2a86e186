//! What the tests of several crates share.

#![allow(clippy::expect_used, clippy::panic, reason = "a test that cannot be set up should stop")]

pub mod source;

use std::{path::Path, time::Duration};

use migration::{Migrator, MigratorTrait};
use proptest::test_runner::{Config, RngSeed};
use sea_orm::{ConnectionTrait, Database, DatabaseConnection, DbBackend, Statement};
use tokio::sync::OnceCell;

/// Property tests try the same cases on every run.
pub fn seeded() -> Config {
    Config {
        cases: 1000,
        rng_seed: RngSeed::Fixed(0x706f_7274),
        failure_persistence: None,
        ..Config::default()
    }
}

/// Waits for what another process or task will do. The limit is there only so that a failure ends.
pub async fn eventually<T>(mut look: impl AsyncFnMut() -> Option<T>) -> T {
    for _ in 0..1500 {
        if let Some(found) = look().await {
            return found;
        }
        tokio::time::sleep(Duration::from_millis(20)).await;
    }
    panic!("it did not happen in 30 seconds")
}

const FILE: &str = "portico.db";

enum Template {
    File(Vec<u8>),
    Database(String),
}

/// An empty folder and an empty database, for one test alone.
///
/// The database is SQLite, unless `TEST_POSTGRES_URL` names a throwaway PostgreSQL server.
pub struct Sandbox {
    folder: tempfile::TempDir,
    pub database_url: String,
}

impl Sandbox {
    pub async fn new() -> Self {
        Self::on(std::env::var("TEST_POSTGRES_URL").ok()).await
    }

    /// Whatever the other tests run on.
    pub async fn sqlite() -> Self {
        Self::on(None).await
    }

    /// On the PostgreSQL server at that URL, or else on SQLite.
    pub async fn on(postgres: Option<String>) -> Self {
        Self::copy_of(postgres, None).await
    }

    /// With Portico's tables and no rows. They are made once, and copied for each test.
    pub async fn migrated() -> Self {
        static TEMPLATE: OnceCell<Template> = OnceCell::const_new();
        let template = TEMPLATE.get_or_init(async || {
            let sandbox = Self::new().await;
            std::fs::write(sandbox.folder().join(FILE), []).expect("an empty SQLite file");
            let db = sandbox.connect().await;
            Migrator::up(&db, None).await.expect("the migrations to run");
            db.close().await.expect("the connection to close");
            let url = url::Url::parse(&sandbox.database_url).expect("a URL");
            match url.scheme() {
                "sqlite" => Template::File(
                    std::fs::read(sandbox.folder().join(FILE)).expect("the database's file"),
                ),
                _ => Template::Database(url.path().trim_start_matches('/').into()),
            }
        });
        Self::copy_of(std::env::var("TEST_POSTGRES_URL").ok(), Some(template.await)).await
    }

    async fn copy_of(postgres: Option<String>, template: Option<&Template>) -> Self {
        let folder = tempfile::tempdir().expect("a temporary folder");
        let database_url = match postgres {
            Some(server) => {
                let name = format!("test_{}", uuid::Uuid::new_v4().simple());
                let template = match template {
                    Some(Template::Database(name)) => name,
                    _ => "template1",
                };
                let admin = Database::connect(&server).await.expect("PostgreSQL to be reachable");
                let create = format!("CREATE DATABASE {name} TEMPLATE {template}");
                admin.execute_unprepared(&create).await.expect("a new database");
                admin.close().await.expect("the connection to close");
                let mut url = url::Url::parse(&server).expect("TEST_POSTGRES_URL to be a URL");
                url.set_path(&name);
                url.into()
            }
            None => {
                let file = folder.path().join(FILE);
                if let Some(Template::File(bytes)) = template {
                    std::fs::write(&file, bytes).expect("a copy of the database");
                }
                format!("sqlite://{}", file.display())
            }
        };
        Self { folder, database_url }
    }

    pub fn folder(&self) -> &Path {
        self.folder.path()
    }

    async fn connect(&self) -> DatabaseConnection {
        Database::connect(&self.database_url).await.expect("the database to open")
    }

    pub async fn execute(&self, sql: &str) {
        self.connect().await.execute_unprepared(sql).await.expect("the statement to run");
    }

    /// Runs `sql` in a transaction, which stays open until the result is dropped.
    pub async fn hold(&self, sql: &str) -> impl Sized + use<> {
        let tx =
            sea_orm::TransactionTrait::begin(&self.connect().await).await.expect("a transaction");
        tx.execute_unprepared(sql).await.expect("the statement to run");
        tx
    }

    /// The first column of each row, which must be text.
    pub async fn column(&self, sql: &str) -> Vec<String> {
        column(&self.connect().await, sql).await
    }

    /// As the database itself lists them.
    pub async fn tables(&self) -> Vec<String> {
        self.column(match self.database_url.starts_with("sqlite") {
            true => {
                "SELECT name FROM sqlite_master WHERE type = 'table' AND name <> 'sqlite_sequence'"
            }
            false => "SELECT tablename::text FROM pg_tables WHERE schemaname = 'public'",
        })
        .await
    }

    pub async fn count(&self, table: &str) -> usize {
        self.column(&format!("SELECT CAST('' AS TEXT) FROM {table}")).await.len()
    }

    /// Every value in every table as text, the way a thief would search it.
    pub async fn dump(&self) -> String {
        let db = self.connect().await;
        let columns = match db.get_database_backend() {
            DbBackend::Postgres => {
                "SELECT format(CASE data_type WHEN 'bytea' THEN 'SELECT encode(%I, ''escape'') FROM %I' \
                 ELSE 'SELECT %I::text FROM %I' END, column_name, table_name) \
                 FROM information_schema.columns WHERE table_schema = 'public'"
            }
            _ => {
                "SELECT printf('SELECT CAST(\"%s\" AS BLOB) FROM \"%s\"', c.name, t.name) \
                 FROM sqlite_master t, pragma_table_info(t.name) c WHERE t.type = 'table'"
            }
        };
        let mut values = Vec::new();
        for query in column(&db, columns).await {
            values.extend(column(&db, &query).await);
        }
        values.join("\n")
    }
}

async fn column(db: &DatabaseConnection, sql: &str) -> Vec<String> {
    let statement = Statement::from_string(db.get_database_backend(), sql);
    let rows = db.query_all_raw(statement).await.expect("the query to run");
    let text = |row: &sea_orm::QueryResult| match row.try_get_by_index::<Option<String>>(0) {
        Ok(text) => text.unwrap_or_default(),
        Err(_) => {
            String::from_utf8_lossy(&row.try_get_by_index::<Vec<u8>>(0).expect("text or bytes"))
                .into()
        }
    };
    rows.iter().map(text).collect()
}
