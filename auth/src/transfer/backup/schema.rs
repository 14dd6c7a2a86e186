//! The tables that a backup holds. They are read off a scratch database that the migrations have
//! just made, so none can be forgotten, and other tables in the same database are left alone.

use base64::{Engine, engine::general_purpose::STANDARD};
use migration::{Migrator, MigratorTrait};
use sea_orm::{ConnectionTrait, DbBackend, QueryResult, Statement, Value};
use serde_json::{Value as Json, json};
use uuid::Uuid;

use crate::{Error, Result, store::database};

#[derive(Clone, Copy, PartialEq)]
enum Type {
    Integer,
    Boolean,
    Text,
    Uuid,
    Bytes,
}

pub(super) struct Table {
    pub name: String,
    columns: Vec<(String, Type)>,
    /// Whether the database counts its `id` up.
    pub counts: bool,
}

/// In the order of their making, in which none refers to a later one.
pub(super) async fn after(migrations: usize) -> Result<Vec<Table>> {
    let scratch = sea_orm::Database::connect(database::pool("sqlite::memory:", 1)).await?;
    Migrator::up(&scratch, Some(migrations as u32)).await?;
    let query = format!(
        "SELECT t.name, t.sql LIKE '%AUTOINCREMENT%', c.name, lower(c.type) \
        FROM sqlite_master t, pragma_table_info(t.name) c \
        WHERE t.type = 'table' AND t.name NOT IN ('sqlite_sequence', '{}') ORDER BY t.rowid, c.cid",
        migration::TABLE
    );
    let mut tables: Vec<Table> = Vec::new();
    for row in scratch.query_all_raw(Statement::from_string(DbBackend::Sqlite, query)).await? {
        let (name, counts, column, declared): (String, bool, String, String) =
            row.try_get_many_by_index()?;
        let column = match declared.as_str() {
            "integer" | "bigint" => (column, Type::Integer),
            "boolean" => (column, Type::Boolean),
            "text" => (column, Type::Text),
            "uuid_text" => (column, Type::Uuid),
            "blob" => (column, Type::Bytes),
            _ => {
                return Err(Error::internal("a backup cannot hold a column of the type", declared));
            }
        };
        match tables.last_mut().filter(|table| table.name == name) {
            Some(table) => table.columns.push(column),
            None => tables.push(Table { name, columns: vec![column], counts }),
        }
    }
    scratch.close().await?;
    Ok(tables)
}

impl Table {
    pub fn column_names(&self) -> Vec<String> {
        self.columns.iter().map(|(name, _)| name.clone()).collect()
    }

    pub fn select(&self) -> String {
        let cell = |(name, kind): &(String, Type)| match kind {
            Type::Integer => format!("CAST(\"{name}\" AS BIGINT)"),
            _ => format!("\"{name}\""),
        };
        format!(
            "SELECT {} FROM \"{}\"",
            Vec::from_iter(self.columns.iter().map(cell)).join(", "),
            self.name
        )
    }

    pub fn to_json(&self, row: &QueryResult) -> Result<Vec<Json>> {
        let cell = |(at, (_, kind)): (usize, &(String, Type))| {
            Ok(match kind {
                Type::Integer => json!(row.try_get_by_index::<Option<i64>>(at)?),
                Type::Boolean => json!(row.try_get_by_index::<Option<bool>>(at)?),
                Type::Text => json!(row.try_get_by_index::<Option<String>>(at)?),
                Type::Uuid => json!(row.try_get_by_index::<Option<Uuid>>(at)?),
                Type::Bytes => {
                    json!(
                        row.try_get_by_index::<Option<Vec<u8>>>(at)?
                            .map(|bytes| STANDARD.encode(bytes))
                    )
                }
            })
        };
        self.columns.iter().enumerate().map(cell).collect()
    }

    /// `None` if the row does not fit.
    pub fn to_values(&self, row: Vec<Json>) -> Option<Vec<Value>> {
        fn or_null<T>(json: &Json, read: impl FnOnce(&Json) -> Option<T>) -> Option<Value>
        where
            Value: From<Option<T>>,
        {
            Some(if json.is_null() { None } else { Some(read(json)?) }.into())
        }
        let cell = |((_, kind), json): (&(String, Type), &Json)| match kind {
            Type::Integer => or_null(json, Json::as_i64),
            Type::Boolean => or_null(json, Json::as_bool),
            // SQLite stores a NUL in text, and PostgreSQL refuses it.
            Type::Text => or_null(json, |json| Some(json.as_str()?.replace('\0', "\u{fffd}"))),
            Type::Uuid => or_null(json, |json| json.as_str()?.parse::<Uuid>().ok()),
            Type::Bytes => or_null(json, |json| STANDARD.decode(json.as_str()?).ok()),
        };
        let fits = row.len() == self.columns.len();
        fits.then(|| self.columns.iter().zip(&row).map(cell).collect()).flatten()
    }
}
