//! Keeps the number of connections within a limit. Past it, an idle one makes room for a new one,
//! so that nobody can shut people out by holding connections open.

use std::{
    collections::BTreeMap,
    sync::{
        Arc, Mutex, MutexGuard, PoisonError,
        atomic::{AtomicU8, Ordering::Relaxed},
    },
};

use prometheus_client::metrics::gauge::Gauge;
use tokio::task::AbortHandle;

/// For the database, mail, hooks and the log.
const SPARE_FILES: u64 = 100;

/// In the order in which they are given up.
#[derive(Clone, Copy)]
pub enum Activity {
    /// It has yet to send a request, or the rest of one.
    Silent,
    Resting,
    Busy,
}

#[derive(Default)]
pub struct State(AtomicU8);

impl State {
    pub fn set(&self, activity: Activity) {
        self.0.store(activity as u8, Relaxed);
    }

    fn is(&self, activity: Activity) -> bool {
        self.0.load(Relaxed) == activity as u8
    }
}

pub struct Connections {
    /// The oldest first.
    open: Mutex<BTreeMap<u64, (Arc<State>, AbortHandle)>>,
    limit: usize,
    count: Gauge,
}

impl Connections {
    /// It raises the limit on open files as far as it needs to and may, and stays below that.
    pub fn new(wanted: usize, count: Gauge) -> Arc<Self> {
        let files = rlimit::increase_nofile_limit(wanted as u64 + SPARE_FILES).unwrap_or(u64::MAX);
        let limit = files.saturating_sub(SPARE_FILES).clamp(10, wanted as u64) as usize;
        Arc::new(Self { open: Mutex::default(), limit, count })
    }

    fn open(&self) -> MutexGuard<'_, BTreeMap<u64, (Arc<State>, AbortHandle)>> {
        self.open.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// `number` counts up. If all are busy, the connection is dropped.
    pub fn admit(
        self: &Arc<Self>,
        number: u64,
        state: Arc<State>,
        serve: impl Future + Send + 'static,
    ) {
        let mut open = self.open();
        if open.len() >= self.limit {
            // Among the older half first: the newest may be about to speak.
            let oldest = |activity: Activity, among: usize| {
                open.iter()
                    .take(among)
                    .find(|(_, (state, _))| state.is(activity))
                    .map(|(number, _)| *number)
            };
            let idle = oldest(Activity::Silent, self.limit / 2)
                .or_else(|| oldest(Activity::Resting, self.limit))
                .or_else(|| oldest(Activity::Silent, self.limit));
            let Some((_, task)) = idle.and_then(|number| open.remove(&number)) else { return };
            task.abort();
        }
        let all = Arc::clone(self);
        let task = tokio::spawn(async move {
            let _place = Place(all, number);
            serve.await;
        });
        open.insert(number, (state, task.abort_handle()));
        self.count.set(open.len() as i64);
    }
}

struct Place(Arc<Connections>, u64);

impl Drop for Place {
    fn drop(&mut self) {
        let mut open = self.0.open();
        open.remove(&self.1);
        self.0.count.set(open.len() as i64);
    }
}
