//! Writes a plan, all of it or nothing.
//!
//! SQLite has one writer, so the rows are first staged in temporary tables, which lock nothing and
//! vanish with the process. One short transaction then copies them over. On PostgreSQL a long
//! transaction keeps nobody waiting, and the rows go straight to their tables.

use sea_orm::{
    ActiveModelTrait, ConnectionTrait, DbBackend, EntityName, EntityTrait, QueryTrait, SqlErr,
};

use super::{Format, Phase, Progress, bad, plan::Plan, rows::Rows};
use crate::{
    Auth, Error, Event, Result,
    base::UserId,
    credentials::passwords::PasswordHash,
    directory::accounts::former_names,
    flows::Admin,
    store::{Tx, database::WRITER_CACHE_KIB},
    transfer::record::{Hash, Record},
};

/// Statements of one size are prepared once.
const ROWS_AT_ONCE: usize = 250;
const STAGED: &str = "staged_";

/// Puts the rows of the new accounts into their tables, or into staged ones.
struct Loader<'a, C> {
    db: &'a C,
    rows: &'a Rows<'a>,
    /// The tables that have a staged one. `None` if rows are not staged.
    staged: Option<&'a mut Vec<&'static str>>,
    progress: Progress<'a>,
    done: usize,
}

impl<'a, C: ConnectionTrait> Loader<'a, C> {
    async fn load_all(mut self) -> Result<()> {
        self.load(Rows::user).await?;
        self.load(Rows::emails).await?;
        self.load(Rows::roles).await?;
        self.load(Rows::grants).await?;
        self.load(Rows::fields).await?;
        self.load(Rows::passwords).await?;
        self.load(Rows::totp).await?;
        self.load(Rows::email_codes).await?;
        self.load(Rows::recovery_codes).await?;
        self.load(Rows::passkeys).await?;
        self.load(Rows::tokens).await?;
        self.load(Rows::identities).await?;
        self.load(Rows::welcome).await?;
        self.load(Rows::event).await
    }

    async fn load<A: ActiveModelTrait + Send>(
        &mut self,
        rows_of: fn(&Rows<'a>, UserId, &Record) -> Result<Vec<A>>,
    ) -> Result<()> {
        const TABLES: usize = 14;
        let (records, table) = (&self.rows.plan.new, A::Entity::default().table_name());
        let mut into = table.to_owned();
        if let Some(staged) = &mut self.staged {
            staged.push(table);
            into.insert_str(0, STAGED);
            let make = format!(
                "DROP TABLE IF EXISTS temp.{into}; CREATE TEMP TABLE {into} AS SELECT * FROM {table} LIMIT 0"
            );
            self.db.execute_unprepared(&make).await?;
        }
        let mut waiting = Vec::new();
        for (place, record) in records.iter().enumerate() {
            waiting.extend(rows_of(self.rows, record.id.ok_or(Error::NoSuchUser)?, record)?);
            let least = if place + 1 == records.len() { 1 } else { ROWS_AT_ONCE };
            while waiting.len() >= least {
                let rest = waiting.split_off(waiting.len().min(ROWS_AT_ONCE));
                let rows = std::mem::replace(&mut waiting, rest);
                let mut insert = A::Entity::insert_many(rows).into_query();
                self.db.execute(insert.into_table(into.clone())).await?;
            }
            self.done += 1;
            (self.progress)(Phase::Writing, self.done / TABLES, records.len());
        }
        Ok(())
    }
}

pub(super) fn changed_meanwhile() -> Error {
    bad("Accounts or apps were changed during the import, so nothing was imported. Run it again.")
}

impl Auth {
    pub(super) async fn publish(
        &self,
        admin: &Admin,
        mut plan: Plan,
        format: Format,
        progress: Progress<'_>,
    ) -> Result<()> {
        self.hash_plain_passwords(&mut plan, progress).await?;
        // Most indexes then grow at their end, which makes the copy several times quicker.
        plan.new.sort_unstable_by_key(|record| record.id.map(uuid::Uuid::from));
        let rows = Rows { auth: self, plan: &plan, actor: admin.actor(), format, now: self.now() };
        let written = match self.reader().get_database_backend() {
            DbBackend::Sqlite => self.stage_and_copy(admin, &rows, progress).await,
            _ => self.write_directly(admin, &rows, progress).await,
        };
        written.map_err(|error| match &error {
            Error::Database(cause) => match cause.sql_err() {
                Some(
                    SqlErr::UniqueConstraintViolation(_) | SqlErr::ForeignKeyConstraintViolation(_),
                ) => changed_meanwhile(),
                _ => error,
            },
            _ => error,
        })
    }

    /// One at a time, so that sign-ins have the other threads.
    async fn hash_plain_passwords(&self, plan: &mut Plan, progress: Progress<'_>) -> Result<()> {
        let total = plan.new.iter().filter(|record| record.plain_password.is_some()).count()
            + plan.overwrites.iter().filter(|change| change.plain_password.is_some()).count();
        let mut done = 0;
        let mut hashed = |hash: PasswordHash| {
            done += 1;
            progress(Phase::Hashing, done, total);
            Hash { foreign: false, ..Hash::foreign(hash.text) }
        };
        for record in &mut plan.new {
            if let Some(password) = record.plain_password.take() {
                record.passwords = vec![hashed(self.hash_new_password(&password, &[]).await?)];
            }
        }
        for change in &mut plan.overwrites {
            if let Some(password) = change.plain_password.take() {
                change.hash = Some(hashed(self.hash_new_password(&password, &[]).await?));
            }
        }
        Ok(())
    }

    async fn write_directly(
        &self,
        admin: &Admin,
        rows: &Rows<'_>,
        progress: Progress<'_>,
    ) -> Result<()> {
        let tx = self.begin_admin(admin).await?;
        rows.plan.apps.store(self, &tx).await?;
        Loader { db: &tx, rows, staged: None, progress, done: 0 }.load_all().await?;
        self.finish_import(tx, admin, rows).await
    }

    async fn stage_and_copy(
        &self,
        admin: &Admin,
        rows: &Rows<'_>,
        progress: Progress<'_>,
    ) -> Result<()> {
        let (db, mut tables) = (self.database().writer(), Vec::new());
        let written = async {
            let staged = Some(&mut tables);
            Loader { db, rows, staged, progress, done: 0 }.load_all().await?;
            let tx = self.begin_admin(admin).await?;
            // In KiB. The indexes by name and address are filled in no order.
            tx.execute_unprepared("PRAGMA main.cache_size = -16000").await?;
            rows.plan.apps.store(self, &tx).await?;
            for table in &tables {
                let copy = format!("INSERT INTO {table} SELECT * FROM temp.{STAGED}{table}");
                tx.execute_unprepared(&copy).await?;
            }
            self.finish_import(tx, admin, rows).await
        };
        let written = written.await;
        let drops =
            tables.iter().map(|table| format!("DROP TABLE IF EXISTS temp.{STAGED}{table};"));
        let tidy =
            format!("{} PRAGMA main.cache_size = -{WRITER_CACHE_KIB}", String::from_iter(drops));
        if let Err(error) = db.execute_unprepared(&tidy).await {
            tracing::warn!("could not drop the tables of an import: {error}");
        }
        written
    }

    async fn finish_import(&self, tx: Tx, admin: &Admin, rows: &Rows<'_>) -> Result<()> {
        let Plan { new, overwrites, .. } = rows.plan;
        if former_names::any_is_in_use(&tx).await? {
            return Err(changed_meanwhile());
        }
        // Before the overwrites, one of which may be the admin's own.
        self.require_still_admin(&tx, admin).await?;
        for overwrite in overwrites {
            overwrite.apply(self, &tx).await?;
        }
        let (from, created, overwritten) = (rows.format.to_string(), new.len(), overwrites.len());
        tx.record(None, Event::Imported { from, created, overwritten }).await?;
        tx.commit().await
    }
}
