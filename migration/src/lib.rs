//! The database schema, the same for SQLite and PostgreSQL.
//!
//! Times are milliseconds since the Unix epoch in a 64-bit integer, which both databases store
//! and compare alike. A released migration is never edited: add another.

mod columns;
mod m0001_installation;
mod m0002_accounts;
mod m0003_credentials;
mod m0004_sessions;
mod m0005_apps;
mod m0006_openid;
mod m0007_queue;
mod m0008_lost_replies;
mod m0009_bindings;

pub use sea_orm_migration::MigratorTrait;
use sea_orm_migration::prelude::*;

/// Lists those that have run. Under SeaORM's own name, another program in the database could have it too.
pub const TABLE: &str = "portico_migrations";

pub struct Migrator;

impl MigratorTrait for Migrator {
    fn migration_table_name() -> DynIden {
        TABLE.into_iden()
    }

    fn migrations() -> Vec<Box<dyn MigrationTrait>> {
        vec![
            Box::new(m0001_installation::Migration),
            Box::new(m0002_accounts::Migration),
            Box::new(m0003_credentials::Migration),
            Box::new(m0004_sessions::Migration),
            Box::new(m0005_apps::Migration),
            Box::new(m0006_openid::Migration),
            Box::new(m0007_queue::Migration),
            Box::new(m0008_lost_replies::Migration),
            Box::new(m0009_bindings::Migration),
        ]
    }
}
