//! When each job is due, and which node has it.

use std::time::Duration;

use sea_orm::{QueryOrder, QuerySelect, entity::prelude::*, sea_query::ExprTrait};

use super::{
    Destination,
    entity::{Column, Entity, Model},
};
use crate::{
    Result,
    base::{
        Timestamp,
        clock::{HOUR, MINUTE},
    },
    store::Store,
};

/// Longer than any one attempt may take. If its node dies, a job is due again after this.
const LEASE: Duration = MINUTE;
const FIRST_PAUSE: Duration = Duration::from_secs(5);
const LONGEST_PAUSE: Duration = MINUTE.saturating_mul(10);

/// A node of 0.1.0 claims every job whose `run_at` has come, and in the end deletes one that it
/// cannot read. So only these kinds use `run_at`. Any other is due by `due_at`, which 0.1.0 does
/// not read. Never add to this list.
const KINDS_OF_0_1_0: [&str; 5] = ["mail", "link_request", "welcome", "webhook", "logout"];

fn due_column(kind: &str) -> Column {
    if KINDS_OF_0_1_0.contains(&kind) { Column::RunAt } else { Column::DueAt }
}

/// No job is put off by more than minutes, so one that is due much later was queued or tried while
/// the clock was fast.
fn is_due(kind: &str, now: Timestamp) -> Expr {
    due_column(kind).lte(now).or(due_column(kind).gt(now + HOUR))
}

/// The `run_at` and the `due_at` of a new job.
pub(super) fn first_due(kind: &str, now: Timestamp) -> (Timestamp, Option<Timestamp>) {
    match due_column(kind) {
        Column::RunAt => (now, None),
        _ => (Timestamp::NEVER, Some(now)),
    }
}

fn update(job: &Model) -> sea_orm::UpdateMany<Entity> {
    Entity::update_many().filter(Column::Id.eq(job.id))
}

impl Store {
    /// Those that have a job due. A kind that is not among `kinds` is left to a node that knows it.
    pub async fn due_destinations(&self, kinds: &[&str]) -> Result<Vec<Destination>> {
        let now = self.clock.now();
        let due = |kind: &&str| Column::Kind.eq(*kind).and(is_due(kind, now));
        let jobs =
            Entity::find().filter(kinds.iter().map(due).fold(Expr::value(false), ExprTrait::or));
        let pairs = jobs.select_only().columns([Column::Kind, Column::Destination]).distinct();
        let pairs = pairs.into_tuple().all(self.database.reader()).await?;
        Ok(pairs.into_iter().map(|(kind, name)| Destination { kind, name }).collect())
    }

    pub async fn next_job(&self, destination: &Destination) -> Result<Option<Model>> {
        let due = due_column(&destination.kind);
        let jobs = Entity::find()
            .filter(destination.jobs())
            .filter(is_due(&destination.kind, self.clock.now()));
        // By attempts too, so that one job that hangs its receiver cannot keep the others behind it.
        Ok(jobs
            .order_by_asc(due)
            .order_by_asc(Column::Attempts)
            .one(self.database.reader())
            .await?)
    }

    /// For a job that 0.1.0 queued.
    pub async fn set_destination(&self, job: &Model, name: String) -> Result<()> {
        update(job)
            .col_expr(Column::Destination, name.clone().into())
            .exec(self.database.writer())
            .await?;
        self.wakers.wake(Destination { kind: job.kind.clone(), name: Some(name) });
        Ok(())
    }

    /// Whichever node raises the count of attempts has the job.
    pub async fn claim(&self, job: &Model) -> Result<bool> {
        let claim = update(job)
            .col_expr(Column::Attempts, (job.attempts + 1).into())
            .col_expr(due_column(&job.kind), (self.clock.now() + LEASE).into())
            .filter(Column::Attempts.eq(job.attempts));
        Ok(claim.exec(self.database.writer()).await?.rows_affected == 1)
    }

    /// The pause doubles with each attempt.
    pub async fn retry_later(&self, job: &Model, cause: &str) -> Result<()> {
        let pause = Ord::min(FIRST_PAUSE * (1 << job.attempts.clamp(0, 10)), LONGEST_PAUSE);
        update(job)
            .col_expr(due_column(&job.kind), (self.clock.now() + pause).into())
            .col_expr(Column::LastError, cause.into())
            .exec(self.database.writer())
            .await?;
        Ok(())
    }

    /// Spares the jobs that are due now an attempt each. Each pauses for as long as it has waited
    /// so far, which doubles its pause too. A job that is queued later is tried at once.
    pub async fn back_off(&self, destination: &Destination, cause: &str) -> Result<()> {
        let (now, due) = (self.clock.now(), due_column(&destination.kind));
        let next = Expr::case(Column::CreatedAt.gt(now - FIRST_PAUSE), now + FIRST_PAUSE)
            .case(Column::CreatedAt.lt(now - LONGEST_PAUSE), now + LONGEST_PAUSE)
            .finally(Expr::val(now).sub(Expr::col(Column::CreatedAt)).add(now));
        Entity::update_many()
            .col_expr(due, next.into())
            .col_expr(Column::LastError, cause.into())
            .filter(destination.jobs())
            .filter(is_due(&destination.kind, now))
            .exec(self.database.writer())
            .await?;
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::{
        Auth, Settings,
        base::{clock::SystemClock, keys::MasterSecret},
        store::{Actor, Database, queue::Job},
    };

    #[derive(serde::Serialize)]
    struct Provision;

    impl Job for Provision {
        const KIND: &str = "provision";
    }

    #[tokio::test]
    async fn a_new_kind_is_due_for_a_node_that_knows_it_and_never_for_0_1_0() {
        let sandbox = testkit::Sandbox::new().await;
        let database = Database::connect(&sandbox.database_url.parse().unwrap()).await.unwrap();
        let settings = Settings::new("https://login.test".parse().unwrap());
        let auth = Auth::open(database, &MasterSecret::generate(), settings, Arc::new(SystemClock))
            .await
            .unwrap();
        let (store, tx) = (auth.store(), auth.begin(Actor::system()).await.unwrap());
        tx.enqueue(&Provision, MINUTE).await.unwrap();
        tx.commit().await.unwrap();
        // What the mail worker of 0.1.0 would claim, in the year 3000.
        let old_query = "SELECT kind FROM jobs WHERE run_at <= 32503680000000 AND kind NOT IN ('webhook', 'logout')";
        assert_eq!(sandbox.column(old_query).await, [""; 0]);
        assert_eq!(store.due_destinations(&KINDS_OF_0_1_0).await.unwrap(), []);

        let destination = store.due_destinations(&["provision"]).await.unwrap().remove(0);
        let job = store.next_job(&destination).await.unwrap().unwrap();
        assert!(store.claim(&job).await.unwrap() && !store.claim(&job).await.unwrap());
        assert!(store.next_job(&destination).await.unwrap().is_none());
        assert_eq!(sandbox.column(old_query).await, [""; 0]);
        store.retry_later(&job, "no").await.unwrap();
        assert_eq!(sandbox.column(old_query).await, [""; 0]);
    }
}
