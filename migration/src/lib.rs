//! The database schema, the same for SQLite and PostgreSQL.
//!
//! Times are milliseconds since the Unix epoch in a 64-bit integer, which both databases store
//! and compare alike. A released migration is never edited: add another.

mod columns;
mod m0001_accounts;
mod m0002_sessions;
mod m0003_operations;
mod m0004_apps;
mod m0005_account_life;
mod m0006_openid;
mod m0007_passkeys;
mod m0008_imports;
mod m0009_queue_depth;

pub use sea_orm_migration::MigratorTrait;
use sea_orm_migration::prelude::*;

pub struct Migrator;

impl MigratorTrait for Migrator {
    fn migrations() -> Vec<Box<dyn MigrationTrait>> {
        vec![
            Box::new(m0001_accounts::Migration),
            Box::new(m0002_sessions::Migration),
            Box::new(m0003_operations::Migration),
            Box::new(m0004_apps::Migration),
            Box::new(m0005_account_life::Migration),
            Box::new(m0006_openid::Migration),
            Box::new(m0007_passkeys::Migration),
            Box::new(m0008_imports::Migration),
            Box::new(m0009_queue_depth::Migration),
        ]
    }
}
