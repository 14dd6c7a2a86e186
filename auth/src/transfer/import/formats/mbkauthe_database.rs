//! Reads tables of another system's database, as text and without changing anything.

use std::path::{Path, PathBuf};

use futures::TryStreamExt;
use sea_orm::{ConnectOptions, ConnectionTrait, DatabaseTransaction, DbBackend, DbErr, Statement};
use secrecy::{ExposeSecret, SecretString};

use crate::{Error, Result, store::database, transfer::import::bad};

pub(super) fn postgres(url: &SecretString) -> ConnectOptions {
    database::pool(url.expose_secret(), 1)
}

/// Whether it is in WAL mode with no log beside it. `header` is the file's first bytes.
pub(super) fn lacks_its_log(file: &Path, header: &[u8]) -> bool {
    let mut log = file.as_os_str().to_owned();
    log.push("-wal");
    header.get(18) == Some(&2) && !PathBuf::from(log).exists()
}

/// In WAL mode even a reader makes files beside it, unless it is told that nobody is writing.
pub(super) fn sqlite(file: PathBuf, at_rest: bool) -> ConnectOptions {
    let mut options = database::pool("sqlite:mbkauthe.db", 1);
    options.map_sqlx_sqlite_opts(move |options| {
        options.filename(&file).read_only(true).immutable(at_rest).pragma("trusted_schema", "OFF")
    });
    options
}

pub(super) fn unreadable(error: DbErr) -> Error {
    // That error would quote the URL, with its password.
    let cause = error.to_string();
    let cause = cause.split(" at line ").next().unwrap_or_default();
    let cause = if cause.contains("connection string") { "the URL is malformed" } else { cause };
    bad(format!("The database cannot be read: {}.", cause.replace(char::is_control, " ")))
}

/// Empty if there is no such table. A view does not count, since it could compute without end.
pub(super) async fn columns(db: &DatabaseTransaction, table: &str) -> Result<Vec<String>> {
    let backend = db.get_database_backend();
    let query = match backend {
        DbBackend::Postgres => {
            "SELECT attname::text FROM pg_attribute WHERE attrelid = to_regclass(quote_ident($1)) AND attnum > 0 AND NOT attisdropped"
        }
        _ => {
            "SELECT c.name FROM sqlite_master t, pragma_table_info(t.name) c WHERE t.type = 'table' AND t.name = ? AND t.rootpage > 0"
        }
    };
    let rows =
        db.query_all_raw(Statement::from_sql_and_values(backend, query, [table.into()])).await;
    let names = rows.and_then(|rows| rows.iter().map(|row| row.try_get_by_index(0)).collect());
    names.map_err(unreadable)
}

/// The first of `spellings`, which have spaces between them, that is among `present`.
pub(super) fn spelled<'a>(present: &[String], spellings: &'a str) -> Option<&'a str> {
    spellings.split(' ').find(|name| present.iter().any(|column| column == name))
}

/// Each of `wanted` is [`spelled`] as in any version. A column that the database lacks is `None`, as
/// NULL is. A table that it lacks has no rows.
pub(super) async fn each_row<const N: usize>(
    db: &DatabaseTransaction,
    table: &str,
    wanted: [&str; N],
    mut take: impl FnMut([Option<String>; N]) -> Result<()>,
) -> Result<()> {
    let present = columns(db, table).await?;
    if present.is_empty() {
        return Ok(());
    }
    let cells = wanted.map(|spellings| match spelled(&present, spellings) {
        Some(name) => format!("substr(CAST(\"{name}\" AS TEXT), 1, 100000)"),
        None => "CAST(NULL AS TEXT)".into(),
    });
    let query = format!("SELECT {} FROM \"{table}\" ORDER BY 1", cells.join(", "));
    let query = Statement::from_string(db.get_database_backend(), query);
    let mut rows = sea_orm::StreamTrait::stream_raw(db, query).await.map_err(unreadable)?;
    while let Some(row) = rows.try_next().await.map_err(unreadable)? {
        let mut cells = [const { None }; N];
        for (place, cell) in cells.iter_mut().enumerate() {
            *cell = row.try_get_by_index(place).map_err(unreadable)?;
        }
        take(cells)?;
    }
    Ok(())
}
