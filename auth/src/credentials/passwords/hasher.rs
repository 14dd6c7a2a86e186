//! Argon2id on a bounded pool, so that a burst of sign-ins can use only so much memory and
//! never stalls the threads that serve everyone else.

use std::{
    num::NonZero,
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
};

use argon2::{Argon2, Params, Version};
use aws_lc_rs::constant_time::verify_slices_are_equal;
use base64::{Engine, engine::general_purpose::STANDARD_NO_PAD};
use secrecy::ExposeSecret;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use super::{Password, entity::Model, foreign::ForeignHash, memory::Memory};
use crate::{Error, Result};

/// More hashes than this never run at once, however many cores there are.
const MAX_THREADS: usize = 8;
/// About three seconds of work at the default cost.
const WAITING_PER_THREAD: usize = 128;

/// The cost of a hash. The defaults are also the least that the settings accept.
#[derive(Clone, Debug)]
pub struct Settings {
    pub memory_mib: u32,
    pub iterations: u32,
}

impl Default for Settings {
    fn default() -> Self {
        Self { memory_mib: 19, iterations: 2 }
    }
}

/// As the `passwords` table has it.
#[derive(Clone)]
pub(crate) struct PasswordHash {
    pub text: String,
    pub sealed_foreign: Option<Vec<u8>>,
}

impl PasswordHash {
    /// From the PHC string format.
    pub fn own(hash: impl ToString) -> Self {
        Self { text: hash.to_string(), sealed_foreign: None }
    }
}

/// A row, after the foreign hash that was sealed in it, if any.
pub(crate) type Stored = (Option<ForeignHash>, Model);

pub(crate) struct Hasher {
    places: Arc<Semaphore>,
    turns: Arc<Semaphore>,
    capacity: usize,
    shared: Arc<Shared>,
}

struct Shared {
    params: Params,
    threads: Arc<Semaphore>,
    hashed: AtomicU64,
    memory: Memory,
}

impl Hasher {
    pub fn new(settings: &Settings) -> Result<Self> {
        let threads = std::thread::available_parallelism().map_or(1, NonZero::get).min(MAX_THREADS);
        let params =
            Params::new(settings.memory_mib.saturating_mul(1024), settings.iterations, 1, None)
                .map_err(|error| Error::internal("password cost", error))?;
        let semaphore = |permits: usize| Arc::new(Semaphore::new(permits));
        let (capacity, hashed, memory) =
            (threads * WAITING_PER_THREAD, 0.into(), Memory::default());
        Ok(Self {
            places: semaphore(capacity),
            // More than threads, so that none idles while the next guess is being counted. Fewer
            // than the usual lockout allows, since each counts as wrong until it is checked.
            turns: semaphore(Ord::min(threads * 2, MAX_THREADS)),
            capacity,
            shared: Arc::new(Shared { params, threads: semaphore(threads), hashed, memory }),
        })
    }

    pub fn hashed(&self) -> u64 {
        self.shared.hashed.load(Relaxed)
    }

    /// How many hashes run or wait.
    pub fn queued(&self) -> usize {
        self.capacity - self.places.available_permits()
    }

    pub fn release_idle_memory(&self) {
        self.shared.memory.release_if_idle();
    }

    /// Waits in the queue, or fails with [`Error::Busy`] if that is full.
    pub async fn turn(&self) -> Result<Turn> {
        let place = Arc::clone(&self.places).try_acquire_owned().map_err(|_| Error::Busy)?;
        let turn = Arc::clone(&self.turns).acquire_owned().await.map_err(|_| Error::Busy)?;
        Ok(Turn { shared: Arc::clone(&self.shared), _permits: Arc::new([place, turn]) })
    }
}

pub(crate) struct Matched {
    pub stored: Model,
    /// A new hash, if the stored one was made at another cost or by another system.
    pub upgrade: Option<PasswordHash>,
}

fn parse(hash: &str) -> Result<argon2::PasswordHash> {
    argon2::PasswordHash::new(hash).map_err(|error| Error::internal("stored password hash", error))
}

/// Whether Portico could have made it, at any cost that the settings accept.
pub(crate) fn is_of_own_cost(hash: &str) -> bool {
    let fits =
        |cost: Params| cost.m_cost() <= 1024 * 1024 && cost.t_cost() <= 20 && cost.p_cost() == 1;
    parse(hash).is_ok_and(|hash| hash.hash.is_some() && Params::try_from(&hash).is_ok_and(fits))
}

/// Whether it can be checked as one that was made here.
pub(crate) fn is_own_hash(hash: &str) -> bool {
    parse(hash).is_ok_and(|hash| {
        hash.algorithm == argon2::ARGON2ID_IDENT && Params::try_from(&hash).is_ok()
    })
}

/// The algorithm, the cost and the salt.
fn recipe(hash: &str) -> Option<&str> {
    hash.rsplit_once('$').map(|(recipe, _)| recipe)
}

/// The front of the queue. The thread that hashes shares it, so that a client which hangs up does not
/// free the place while its hash still runs.
#[derive(Clone)]
pub(crate) struct Turn {
    shared: Arc<Shared>,
    _permits: Arc<[OwnedSemaphorePermit; 2]>,
}

impl Turn {
    /// With the salt and the cost of `like`, if there is one.
    pub async fn hash(&self, password: &Password, like: Option<String>) -> Result<PasswordHash> {
        self.run(password, move |turn, password| match like {
            Some(like) => turn.hash_like(password, &like),
            None => turn.hash_now(password),
        })
        .await
    }

    /// With nothing stored this does the same work, so that timing does not reveal it.
    pub async fn check(&self, password: &Password, stored: Vec<Stored>) -> Result<Option<Matched>> {
        let typed = password.clone();
        self.run(password, move |turn, password| {
            if stored.is_empty() {
                return turn.hash_now(password).map(|_| None);
            }
            // Several share a recipe, which an upgrade of one would undo.
            let may_upgrade = stored.len() == 1;
            let mut guess = String::new();
            for (foreign, stored) in stored {
                if let Some(foreign) = foreign {
                    // Made for a wrong guess too, so that a quick hash does not show in the time.
                    let upgrade = Some(turn.hash_now(password)?);
                    if foreign.matches(typed.as_typed()) {
                        return Ok(Some(Matched { stored, upgrade }));
                    }
                    continue;
                }
                if recipe(&guess) != recipe(&stored.hash) {
                    guess = turn.hash_like(password, &stored.hash)?.text;
                }
                if verify_slices_are_equal(guess.as_bytes(), stored.hash.as_bytes()).is_ok() {
                    let upgrade = (may_upgrade && !turn.is_current(&stored.hash)?)
                        .then(|| turn.hash_now(password));
                    return Ok(Some(Matched { stored, upgrade: upgrade.transpose()? }));
                }
            }
            Ok(None)
        })
        .await
    }

    fn is_current(&self, hash: &str) -> Result<bool> {
        let (hash, cost) =
            (parse(hash)?, |params: &Params| (params.m_cost(), params.t_cost(), params.p_cost()));
        Ok(hash.algorithm == argon2::ARGON2ID_IDENT
            && Params::try_from(&hash)
                .is_ok_and(|params| cost(&params) == cost(&self.shared.params)))
    }

    fn hash_like(&self, password: &[u8], like: &str) -> Result<PasswordHash> {
        self.hash_by(password, recipe(like).unwrap_or_default())
    }

    fn hash_now(&self, password: &[u8]) -> Result<PasswordHash> {
        let (cost, salt) =
            (&self.shared.params, STANDARD_NO_PAD.encode(rand::random::<[u8; 16]>()));
        self.hash_by(
            password,
            &format!("$argon2id$v=19$m={},t={},p=1${salt}", cost.m_cost(), cost.t_cost()),
        )
    }

    /// One run, which is counted.
    fn hash_by(&self, password: &[u8], recipe: &str) -> Result<PasswordHash> {
        fn fault(error: impl std::fmt::Display) -> Error {
            Error::internal("stored password hash", error)
        }
        let parsed = parse(recipe)?;
        let params = Params::try_from(&parsed).map_err(fault)?;
        let version =
            parsed.version.map_or(Ok(Version::V0x13), Version::try_from).map_err(fault)?;
        let (blocks, mut key) = (params.block_count(), [0; Params::DEFAULT_OUTPUT_LEN]);
        let argon2 =
            Argon2::new(parsed.algorithm.as_str().parse().map_err(fault)?, version, params);
        let salt = parsed.salt.as_deref().unwrap_or_default();
        self.shared.hashed.fetch_add(1, Relaxed);
        let run = |memory: &mut [_]| {
            argon2.hash_password_into_with_memory(password, salt, &mut key, memory)
        };
        self.shared.memory.lend(blocks, run).map_err(fault)?;
        Ok(PasswordHash::own(format!("{recipe}${}", STANDARD_NO_PAD.encode(key))))
    }

    async fn run<T: Send + 'static>(
        &self,
        password: &Password,
        work: impl FnOnce(&Self, &[u8]) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let (turn, password) = (self.clone(), password.clone());
        let thread =
            Arc::clone(&self.shared.threads).acquire_owned().await.map_err(|_| Error::Busy)?;
        tokio::task::spawn_blocking(move || {
            let _thread = thread;
            work(&turn, password.normalised().expose_secret().as_bytes())
        })
        .await
        .map_err(|error| Error::internal("hashing", error))?
    }
}

#[cfg(test)]
mod tests {
    use std::task::{Context, Poll, Waker};

    use super::*;

    #[test]
    fn a_burst_gets_a_few_threads_a_bounded_line_and_then_a_refusal() {
        let hasher = Hasher::new(&Settings::default()).unwrap();
        let (threads, turns) =
            (hasher.shared.threads.available_permits(), hasher.turns.available_permits());
        let mut context = Context::from_waker(Waker::noop());
        let mut burst: Vec<_> = (0..2000).map(|_| Box::pin(hasher.turn())).collect();
        let polled: Vec<_> =
            burst.iter_mut().map(|turn| turn.as_mut().poll(&mut context)).collect();

        let running = polled.iter().filter(|poll| matches!(poll, Poll::Ready(Ok(_)))).count();
        let refused =
            polled.iter().filter(|poll| matches!(poll, Poll::Ready(Err(Error::Busy)))).count();
        assert_eq!(running, turns);
        assert_eq!(refused, 2000 - threads * WAITING_PER_THREAD);

        drop((polled, burst));
        assert!(matches!(Box::pin(hasher.turn()).as_mut().poll(&mut context), Poll::Ready(Ok(_))));
    }
}
