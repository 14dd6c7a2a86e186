//! How long anything waits for the database, and how long a transaction may keep others waiting.
//!
//! A request has one limit for all of its waits, since one page asks many times. PostgreSQL is told its limits
//! too: only the server can free the locks of a node that has frozen, or a connection that waits.

use std::{
    cell::Cell,
    ops::Deref,
    sync::atomic::{AtomicU64, Ordering::Relaxed},
    time::Duration,
};

use sea_orm::{
    ConnectionTrait, DatabaseConnection, DbBackend, DbErr, ExecResult, QueryResult, RuntimeErr,
    Statement,
};
use tokio::time::{Instant, timeout};

/// All the waits of one request. It leaves time to answer within five seconds.
const PER_REQUEST: Duration = Duration::from_millis(4400);
/// What each call gets after that, so that a request can still tidy up where nothing is locked.
const GRACE: Duration = Duration::from_millis(100);
/// How long PostgreSQL lets a statement wait for one lock.
pub(super) const LOCK_WAIT: Duration = Duration::from_secs(4);
/// PostgreSQL ends a transaction that says nothing for this long. It is less than [`LOCK_WAIT`], so
/// that whoever waits behind a frozen node gets through.
const SILENCE: Duration = Duration::from_secs(3);
const SILENCE_IN_LONG_WORK: Duration = Duration::from_secs(30);

/// How many calls of this process have waited and then failed.
static STALLS: AtomicU64 = AtomicU64::new(0);

#[derive(Clone, Copy)]
struct Request {
    start: Instant,
    stalls_before: u64,
}

impl Request {
    fn new() -> Self {
        Self { start: Instant::now(), stalls_before: STALLS.load(Relaxed) }
    }

    /// Its time counts only once the database has stalled. In a crowd that is merely slow, all would
    /// otherwise give up halfway, and none be served.
    fn left(&self) -> Duration {
        let stalled = STALLS.load(Relaxed) != self.stalls_before;
        PER_REQUEST.saturating_sub(if stalled { self.start.elapsed() } else { Duration::ZERO })
    }
}

#[derive(Clone, Copy)]
enum Patience {
    Request(Request),
    Long,
}

tokio::task_local! {
    static PATIENCE: Cell<Patience>;
}

fn current() -> Option<Patience> {
    PATIENCE.try_with(Cell::get).ok()
}

/// Runs a request. Once it has waited for the database too long, it waits no more.
pub fn request<T>(work: impl Future<Output = T>) -> impl Future<Output = T> {
    PATIENCE.scope(Cell::new(Patience::Request(Request::new())), work)
}

/// Runs work that grows with the data, such as an import or a migration. No call is cut short, and
/// its transactions wait for locks for as long as they are held, and may pause between statements.
pub(crate) fn long<T>(work: impl Future<Output = T>) -> impl Future<Output = T> {
    PATIENCE.scope(Cell::new(Patience::Long), work)
}

/// Hands what is left of a request's patience to a task that is spawned for it.
pub(crate) fn inherited<T>(work: impl Future<Output = T>) -> impl Future<Output = T> {
    PATIENCE.scope(Cell::new(current().unwrap_or_else(|| Patience::Request(Request::new()))), work)
}

/// Once a change is made, its request should get as far as saying so.
pub(super) fn renew() {
    if let Some(Patience::Request(_)) = current() {
        PATIENCE.with(|patience| patience.set(Patience::Request(Request::new())));
    }
}

fn no_answer() -> DbErr {
    let cause = "no answer in time: the database is locked, or too busy";
    DbErr::Conn(RuntimeErr::Internal(cause.into()))
}

/// Makes one call to the database, within what is left of the request's patience.
pub(super) async fn call<T>(call: impl Future<Output = Result<T, DbErr>>) -> Result<T, DbErr> {
    let Some(Patience::Request(request)) = current() else { return call.await };
    let left = request.left();
    counted(async { timeout(left.max(GRACE), call).await.unwrap_or_else(|_| Err(no_answer())) })
        .await
}

/// A call that is never cut short, and is counted if it stalls. Inside a transaction only PostgreSQL's locks
/// can make one wait, and it ends those waits itself.
pub(super) async fn counted<T>(call: impl Future<Output = Result<T, DbErr>>) -> Result<T, DbErr> {
    let start = Instant::now();
    let answer = call.await;
    // A row that a constraint refuses is no stall, however slow the answer was.
    if answer.as_ref().is_err_and(|error| error.sql_err().is_none()) && start.elapsed() >= GRACE {
        STALLS.fetch_add(1, Relaxed);
    }
    answer
}

/// Waits for a turn that others hold while they use the database, and passes it on at once if no
/// patience is left.
pub(crate) async fn in_line<T>(turn: impl Future<Output = T>) -> Result<T, DbErr> {
    let turn = turn.await;
    match current() {
        Some(Patience::Request(request)) if request.left().is_zero() => Err(no_answer()),
        _ => Ok(turn),
    }
}

fn limits(lock_wait: Duration, silence: Duration) -> String {
    // `LOCAL`, because behind PgBouncer the next transaction may run on another connection.
    format!(
        "SET LOCAL lock_timeout = {}; SET LOCAL idle_in_transaction_session_timeout = {}",
        lock_wait.as_millis(),
        silence.as_millis()
    )
}

/// What a transaction that writes first says to PostgreSQL.
pub(super) fn limits_of_a_write() -> String {
    match current() {
        // To PostgreSQL, zero means no limit.
        Some(Patience::Long) => limits(Duration::ZERO, SILENCE_IN_LONG_WORK),
        Some(Patience::Request(request)) => limits(request.left().clamp(GRACE, LOCK_WAIT), SILENCE),
        None => limits(LOCK_WAIT, SILENCE),
    }
}

/// A snapshot holds no lock that a request needs, and whoever reads an export may be slow.
pub(super) fn limits_of_a_snapshot() -> Option<String> {
    matches!(current(), Some(Patience::Long)).then(|| limits(Duration::ZERO, Duration::ZERO))
}

/// For the lock that every node needs, under which even long work must not pause.
pub(super) fn no_pausing() -> String {
    format!("SET LOCAL idle_in_transaction_session_timeout = {}", SILENCE.as_millis())
}

/// Connections for single statements, each of which is a [`call`].
#[derive(Clone)]
pub(crate) struct Pool(pub(super) DatabaseConnection);

impl Deref for Pool {
    type Target = DatabaseConnection;

    fn deref(&self) -> &DatabaseConnection {
        &self.0
    }
}

#[async_trait::async_trait]
impl ConnectionTrait for Pool {
    fn get_database_backend(&self) -> DbBackend {
        self.0.get_database_backend()
    }

    async fn execute_raw(&self, statement: Statement) -> Result<ExecResult, DbErr> {
        call(self.0.execute_raw(statement)).await
    }

    async fn execute_unprepared(&self, sql: &str) -> Result<ExecResult, DbErr> {
        call(self.0.execute_unprepared(sql)).await
    }

    async fn query_one_raw(&self, statement: Statement) -> Result<Option<QueryResult>, DbErr> {
        call(self.0.query_one_raw(statement)).await
    }

    async fn query_all_raw(&self, statement: Statement) -> Result<Vec<QueryResult>, DbErr> {
        call(self.0.query_all_raw(statement)).await
    }
}
