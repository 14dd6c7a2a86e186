//! The `changes` table, through which each process hears of what the others did.

use std::{
    sync::atomic::{AtomicBool, AtomicU64, Ordering::SeqCst},
    time::Duration,
};

use sea_orm::{
    ActiveValue::NotSet, QueryOrder, QuerySelect, QueryTrait, Set, entity::prelude::*,
    sea_query::ExprTrait,
};
use serde::{Deserialize, Serialize};
use tokio::{sync::Mutex, time::timeout};
use tokio_util::sync::CancellationToken;

use super::{Change, LastUse};
use crate::{
    Auth, Error, Result,
    base::{Timestamp, UserId, clock::HOUR},
    store::{Lock, Tx},
};

const POLL: Duration = Duration::from_millis(200);
/// A process that has not read the table for this long answers nothing from its caches.
const FRESH_FOR: Duration = Duration::from_secs(1);
/// After a longer gap, rows may have been swept or the database replaced, so all is invalidated.
const LONGEST_GAP: Duration = Duration::from_secs(5);
/// How long a request waits for the table to be read.
const PATIENCE: Duration = Duration::from_secs(1);
/// With this many rows waiting, it is cheaper to invalidate everything.
const BATCH: u64 = 1000;

#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "changes")]
pub struct Model {
    #[sea_orm(primary_key)]
    pub id: i64,
    pub at: Timestamp,
    /// Empty in a row from 0.1.0, and after a restore.
    pub topic: Option<String>,
    /// All that a node of 0.1.0 reads: one account, [`UserId::EVERYONE`] for a restore, and
    /// otherwise the apps and the signing keys.
    pub user_id: Option<UserId>,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}

const ACCOUNT: &str = "account";
const SESSION_MOVED: &str = "session_moved";
const ALL_ACCOUNTS: &str = "all_accounts";
const APPS: &str = "apps";
const SIGNING_KEYS: &str = "signing_keys";

impl Change {
    /// Its topic, and the `user_id` that makes a node of 0.1.0 forget at least as much. A topic
    /// that concerns many accounts must give [`UserId::EVERYONE`].
    fn stored(self) -> (&'static str, Option<UserId>) {
        match self {
            Self::Account(user) => (ACCOUNT, Some(user)),
            Self::SessionMoved(user) => (SESSION_MOVED, Some(user)),
            Self::AllAccounts => (ALL_ACCOUNTS, Some(UserId::EVERYONE)),
            Self::Apps => (APPS, None),
            Self::SigningKeys => (SIGNING_KEYS, None),
        }
    }
}

impl Model {
    /// `None` if everything must be invalidated: after a restore, and for a newer node's topic.
    fn changes(&self) -> Option<Vec<Change>> {
        match (self.topic.as_deref(), self.user_id) {
            (_, Some(UserId::EVERYONE)) => None,
            (None | Some(ACCOUNT | SESSION_MOVED), Some(user)) => Some(vec![Change::Account(user)]),
            (None, None) => Some(vec![Change::Apps, Change::SigningKeys]),
            (Some(APPS), _) => Some(vec![Change::Apps]),
            (Some(SIGNING_KEYS), _) => Some(vec![Change::SigningKeys]),
            (Some(_), _) => None,
        }
    }
}

/// The last thing that a transaction does.
pub(crate) async fn append(tx: &Tx, changes: &[Change]) -> Result<()> {
    if changes.is_empty() {
        return Ok(());
    }
    // Held until the commit, so that ids become visible in order and a follower skips none.
    tx.take(Lock::Changes).await?;
    let row = |change: &Change| {
        let (topic, user_id) = change.stored();
        ActiveModel {
            id: NotSet,
            at: Set(tx.now),
            topic: Set(Some(topic.into())),
            user_id: Set(user_id),
        }
    };
    for batch in changes.chunks(BATCH as usize) {
        Entity::insert_many(batch.iter().map(row)).exec_without_returning(tx).await?;
    }
    Ok(())
}

pub(crate) async fn newest_change(db: &impl ConnectionTrait) -> Result<i64> {
    Ok(Entity::find().order_by_desc(Column::Id).one(db).await?.map_or(0, |row| row.id))
}

/// The changes that were made while some work ran, its own among them.
#[derive(Serialize, Deserialize)]
pub(crate) struct Span {
    pub after: i64,
    pub until: i64,
}

impl Span {
    /// Whether anything may have been revoked since: of the accounts that it changed, of `others`, or of the apps.
    pub async fn is_overtaken(&self, db: &impl ConnectionTrait, others: &[UserId]) -> Result<bool> {
        let within = Entity::find().filter(Column::Id.between(self.after + 1, self.until));
        let concerned = Column::UserId
            .in_subquery(within.select_only().column(Column::UserId).into_query())
            .or(Column::UserId.is_in(others.iter().copied().chain([UserId::EVERYONE])))
            .or(Column::UserId.is_null());
        let later = Entity::find()
            .filter(Column::Id.gt(self.until).and(concerned))
            .filter(Column::Topic.is_null().or(Column::Topic.ne(SESSION_MOVED)));
        Ok(later.one(db).await?.is_some())
    }
}

/// For a restore, or a new master secret. Returns the row's id, which is above all earlier ones and above `after`.
pub(crate) async fn invalidate_everything(
    db: &impl ConnectionTrait,
    after: i64,
    now: Timestamp,
) -> Result<i64> {
    let row =
        |id| ActiveModel { id, at: Set(now), topic: NotSet, user_id: Set(Some(UserId::EVERYONE)) };
    let id = Entity::insert(row(NotSet)).exec(db).await?.last_insert_id;
    if id <= after {
        Entity::insert(row(Set(after + 1))).exec_without_returning(db).await?;
    }
    Ok(Ord::max(id, after + 1))
}

pub(crate) async fn sweep(db: &impl ConnectionTrait, now: Timestamp) -> Result<()> {
    Entity::delete_many().filter(Column::At.lt(now - HOUR)).exec(db).await?;
    Ok(())
}

#[derive(Default)]
struct Place {
    last_id: i64,
    /// The number of the last read that succeeded.
    read: u64,
}

/// How far this process has read.
#[derive(Default)]
pub(crate) struct Follower {
    place: Mutex<Place>,
    reads_begun: AtomicU64,
    read_at: LastUse,
    serving: AtomicBool,
}

impl Follower {
    /// A clock that was set back is no reason to trust for longer.
    fn has_read_within(&self, time: Duration, now: Timestamp) -> bool {
        let read_at = self.read_at.get();
        now < read_at + time && read_at < now + time
    }

    /// From now on, a restore makes this process apply the apps of its settings again.
    pub fn note_serving(&self) {
        self.serving.store(true, SeqCst);
    }
}

impl Auth {
    /// Learns of everything that was committed before this call.
    pub async fn catch_up(&self) -> Result<()> {
        let follower = &self.0.follower;
        let begun_before = follower.reads_begun.load(SeqCst);
        let mut place = follower.place.lock().await;
        // Strangers can call for this without end, so one read serves all who waited for it.
        if place.read <= begun_before {
            let read = follower.reads_begun.fetch_add(1, SeqCst) + 1;
            self.read_changes(&mut place.last_id).await?;
            place.read = read;
        }
        Ok(())
    }

    async fn read_changes(&self, last_id: &mut i64) -> Result<()> {
        let (follower, db, now) = (&self.0.follower, self.database().follower(), self.now());
        let newer = Entity::find().filter(Column::Id.gt(*last_id)).order_by_asc(Column::Id);
        let rows = match follower.has_read_within(LONGEST_GAP, now) {
            true => Some(newer.clone().limit(BATCH).all(db).await?),
            false => None,
        };
        let known = rows.filter(|rows| rows.len() < BATCH as usize).and_then(|rows| {
            rows.iter().map(|row| Some((row.id, row.changes()?))).collect::<Option<Vec<_>>>()
        });
        match known {
            Some(rows) => {
                for (id, changes) in rows {
                    changes.into_iter().for_each(|change| self.generations().note(change));
                    *last_id = id;
                }
            }
            None => {
                let newest = newest_change(db).await?;
                self.generations().invalidate_all();
                if self.keys().matches(self.database()).await? == Some(false) {
                    return Err(Error::WrongSecret);
                }
                let restore = newer
                    .filter(Column::UserId.eq(UserId::EVERYONE))
                    .filter(Column::Topic.is_null())
                    .one(db)
                    .await?;
                if restore.is_some() && follower.serving.load(SeqCst) {
                    Box::pin(self.after_restore()).await?;
                }
                *last_id = newest;
            }
        }
        follower.read_at.set(now);
        Ok(())
    }

    /// [`Self::catch_up`], while a request waits.
    pub(crate) async fn catch_up_now(&self) -> Result<()> {
        match Box::pin(timeout(PATIENCE, self.catch_up())).await {
            Ok(Ok(())) => Ok(()),
            _ => Err(Error::OutOfTouch),
        }
    }

    /// Whatever answers from a cache calls this first.
    pub(crate) async fn require_current(&self, now: Timestamp) -> Result<()> {
        if self.0.follower.has_read_within(FRESH_FOR, now) {
            Ok(())
        } else {
            self.catch_up_now().await
        }
    }

    /// Ends once the database has not answered for some seconds. A query to a server that has
    /// frozen would wait for ever, so each request is raced against this.
    pub async fn until_out_of_touch(&self) -> Error {
        let mut failed_before = false;
        loop {
            tokio::time::sleep(FRESH_FOR).await;
            match self.require_current(self.now()).await {
                Err(error) if failed_before => return error,
                read => failed_before = read.is_err(),
            }
        }
    }

    /// It gives the order to stop itself, if the database turns out to have another master secret,
    /// or apps that clash with those of the settings. Only a new start can mend either.
    pub async fn follow_changes(self, stop: CancellationToken) {
        let mut failing = false;
        while let Some(read) =
            stop.run_until_cancelled(timeout(LONGEST_GAP / 2, self.catch_up())).await
        {
            if let Ok(Err(error @ (Error::WrongSecret | Error::BadDeclaration(..)))) = read {
                tracing::error!("after a restore or a rotation: {error}");
                return stop.cancel();
            }
            let fault = read.map_or_else(
                |_| Some("no answer".into()),
                |read| read.err().map(|error| error.to_string()),
            );
            match &fault {
                Some(fault) if !failing => {
                    tracing::error!("cannot follow changes, so apps will be closed: {fault}")
                }
                None if failing => tracing::warn!("following changes again"),
                _ => {}
            }
            failing = fault.is_some();
            stop.run_until_cancelled(tokio::time::sleep(POLL)).await;
        }
    }
}
