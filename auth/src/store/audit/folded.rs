//! Events that a program can cause many times a second. The first is recorded at once. Its repeats
//! are counted in memory, and recorded as one line an hour.

use std::{
    collections::HashMap,
    sync::{Mutex, MutexGuard, PoisonError},
    time::Duration,
};

use super::{Actor, Subject};
use crate::{
    Auth, Event, Result,
    base::{Timestamp, UserId, clock::HOUR},
};

const WINDOW: Duration = HOUR;
/// Past it, an event is counted without its account.
const MAX_FOLDS: usize = 10_000;
const LINES_AT_ONCE: usize = 200;

/// The account, and the event as JSON. No text of the caller's may be in that.
type Key = (Option<UserId>, String);

#[derive(Clone)]
struct Fold {
    event: Event,
    /// Of the latest repeat.
    actor: Actor,
    username: Option<String>,
    unwritten: u64,
    since: Timestamp,
}

#[derive(Default)]
pub(crate) struct Folds(Mutex<HashMap<Key, Fold>>);

impl Folds {
    fn lock(&self) -> MutexGuard<'_, HashMap<Key, Fold>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Returns its fold if it is the first.
    fn count(
        &self,
        mut actor: Actor,
        Subject(mut about): Subject,
        event: Event,
        now: Timestamp,
    ) -> Option<(Key, Fold)> {
        let mut key = (about.map(|(id, _)| id), serde_json::to_string(&event).ok()?);
        let mut folds = self.lock();
        if folds.len() >= MAX_FOLDS && !folds.contains_key(&key) {
            (key.0, about, actor) = (None, None, Actor::nameless(Actor::VISITOR, actor.address));
        }
        if let Some(fold) = folds.get_mut(&key) {
            (fold.actor, fold.unwritten) = (actor, fold.unwritten + 1);
            return None;
        }
        let username = about.map(|(_, username)| username.into());
        let fold = Fold { event, actor, username, unwritten: 1, since: now };
        folds.insert(key.clone(), fold.clone());
        Some((key, fold))
    }

    /// Those whose window has passed at `now`. One that had no repeat is forgotten.
    fn due(&self, now: Option<Timestamp>) -> Vec<(Key, Fold)> {
        let is_over = |fold: &Fold| {
            now.is_none_or(|now| fold.since + WINDOW <= now || now + WINDOW < fold.since)
        };
        let mut folds = self.lock();
        folds.retain(|_, fold| fold.unwritten > 0 || !is_over(fold));
        let due = folds.iter().filter(|(_, fold)| is_over(fold));
        due.map(|(key, fold)| (key.clone(), fold.clone())).collect()
    }
}

impl Auth {
    /// It cannot fail, so that it never changes the caller's answer. What cannot be written now is
    /// written with the repeats.
    pub(crate) async fn record_folded(&self, actor: Actor, about: Subject<'_>, event: Event) {
        if let Some(first) = self.0.folds.count(actor, about, event, self.now())
            && let Err(error) = self.write_folds(&[first]).await
        {
            tracing::warn!("could not record a refusal: {error}");
        }
    }

    /// Records the repeats whose hour has passed, or all of them for a server that is stopping.
    pub async fn record_repeats(&self, stopping: bool) -> Result<()> {
        for folds in self.0.folds.due((!stopping).then(|| self.now())).chunks(LINES_AT_ONCE) {
            self.write_folds(folds).await?;
        }
        Ok(())
    }

    async fn write_folds(&self, folds: &[(Key, Fold)]) -> Result<()> {
        let tx = self.begin(Actor::system()).await?;
        for ((user, _), fold) in folds {
            let about = Subject(user.zip(fold.username.as_deref()));
            tx.record_by(fold.actor.clone(), about, fold.event.clone().repeated(fold.unwritten))
                .await?;
        }
        let now = tx.now;
        tx.commit().await?;
        let mut kept = self.0.folds.lock();
        for (key, written) in folds {
            if let Some(fold) = kept.get_mut(key) {
                (fold.unwritten, fold.since) =
                    (fold.unwritten.saturating_sub(written.unwritten), now);
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn past_the_bound_refusals_are_counted_without_their_accounts() {
        let (folds, event) = (Folds::default(), Event::ClientRefused { app: None, times: 1 });
        for _ in 0..MAX_FOLDS + 500 {
            let about = Subject(Some((UserId::random(), "someone")));
            folds.count(Actor::system(), about, event.clone(), Timestamp::EPOCH);
        }
        let kept = folds.lock();
        let nameless =
            kept.iter().find(|((user, _), _)| user.is_none()).map(|(_, fold)| fold.unwritten);
        assert_eq!((kept.len(), nameless), (MAX_FOLDS + 1, Some(500)));
    }
}
