//! The auth service: every rule of the portal, and its storage.
//!
//! Each module is a feature that owns its tables and adds its methods to [`Auth`]. A method that
//! needs authority takes it as an argument, a [`SignedIn`] or an [`Admin`], and never a bare id.

mod admin;
pub mod apps;
pub mod backup;
pub mod brand;
pub mod browsers;
mod cache;
mod cleanup;
pub mod clock;
pub mod database;
mod error;
pub mod events;
pub mod export;
pub mod hooks;
mod http_client;
mod ids;
pub mod import;
mod installation;
pub mod invites;
pub mod jobs;
pub mod keys;
pub mod kinds;
pub mod known_browsers;
mod links;
pub mod lockout;
pub mod mail;
pub mod oidc;
mod paging;
pub mod passkeys;
pub mod passwords;
pub mod pipeline;
pub mod providers;
mod public_url;
mod record;
pub mod registration;
pub mod reset;
mod return_url;
pub mod sessions;
mod settings;
pub mod setup;
mod spreadsheet;
pub mod tokens;
pub mod two_factor;
pub mod users;
pub mod verify;
pub mod vitals;

use std::sync::Arc;

pub use admin::{Admin, AdminToken, Overview};
pub use browsers::{Browser, Client};
pub use clock::{Clock, Timestamp};
pub use error::{Error, Result};
pub use ids::{AppId, BrowserId, InviteId, PasskeyId, SessionId, TokenId, UserId};
pub use paging::{Paged, Paging};
pub use public_url::PublicUrl;
pub use return_url::ReturnUrl;
pub use sessions::SignedIn;
pub use settings::Settings;
pub use users::Account;

use database::{Database, Tx};
use keys::{Keys, MasterSecret};

/// How many entries each cache holds at most. Memory is taken as they fill.
const CACHED_SESSIONS: usize = 200_000;
const CACHED_TOKENS: usize = 50_000;
const CACHED_REFRESHERS: usize = 10_000;
const CACHED_PASSWORDS: usize = 1000;

/// The service. Cloning it is cheap.
#[derive(Clone)]
pub struct Auth(Arc<Parts>);

struct Parts {
    database: Database,
    settings: Settings,
    clock: Arc<dyn Clock>,
    keys: Keys,
    hasher: passwords::Hasher,
    http: http_client::HttpClient,
    signing: oidc::KeyCache,
    making_keys: tokio::sync::Mutex<()>,
    importing: tokio::sync::Mutex<()>,
    reading_upload: tokio::sync::Mutex<()>,
    access: oidc::AccessCache,
    admitted: oidc::AdmittedCache,
    discoveries: providers::Discoveries,
    queue: jobs::Bells,
    marks: cache::Marks,
    follower: cache::Follower,
    uses: cache::Uses,
    apps: apps::Directory,
    sessions: verify::SessionCache,
    bearers: tokens::BearerCache,
    basic: verify::BasicCache,
    expiries: sessions::ExpiryCache,
    counters: vitals::Counters,
}

impl Auth {
    /// Brings the schema up to date, and refuses a master secret other than the database's own.
    pub async fn open(
        database: Database,
        secret: &MasterSecret,
        settings: Settings,
        clock: Arc<dyn Clock>,
    ) -> Result<Self> {
        settings.check()?;
        let keys = Keys::derive(secret)?;
        database.migrate().await?;
        keys.bind_to(&database).await?;
        let hasher = passwords::Hasher::new(&settings.password)?;
        Ok(Self(Arc::new(Parts {
            database,
            settings,
            clock,
            keys,
            hasher,
            http: Default::default(),
            signing: Default::default(),
            making_keys: Default::default(),
            importing: Default::default(),
            reading_upload: Default::default(),
            access: oidc::AccessCache::new(CACHED_TOKENS),
            admitted: oidc::AdmittedCache::new(CACHED_REFRESHERS),
            discoveries: Default::default(),
            queue: Default::default(),
            marks: Default::default(),
            follower: Default::default(),
            uses: Default::default(),
            apps: Default::default(),
            sessions: verify::SessionCache::new(CACHED_SESSIONS),
            bearers: tokens::BearerCache::new(CACHED_TOKENS),
            basic: verify::BasicCache::new(CACHED_PASSWORDS),
            expiries: sessions::ExpiryCache::new(CACHED_SESSIONS),
            counters: Default::default(),
        })))
    }

    pub fn settings(&self) -> &Settings {
        &self.0.settings
    }

    pub fn now(&self) -> Timestamp {
        self.0.clock.now()
    }

    pub fn database(&self) -> &Database {
        &self.0.database
    }

    fn keys(&self) -> &Keys {
        &self.0.keys
    }

    fn marks(&self) -> &cache::Marks {
        &self.0.marks
    }

    fn reader(&self) -> &sea_orm::DatabaseConnection {
        self.0.database.reader()
    }

    async fn begin(&self, actor: events::Actor) -> Result<Tx> {
        Tx::begin(self.clone(), actor).await
    }
}
