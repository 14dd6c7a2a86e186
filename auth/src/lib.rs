//! The auth service: every rule of the portal, and its storage.
//!
//! Each folder is a layer, whose features add their methods to [`Auth`]. A method that
//! needs authority takes it as an argument, a [`SignedIn`] or an [`Admin`], and never a bare id.

pub mod base;
pub mod credentials;
pub mod directory;
mod error;
pub mod event;
mod event_text;
pub mod flows;
pub mod notify;
pub mod operations;
pub mod protocols;
mod revoke;
pub mod sessions;
mod settings;
pub mod store;
pub mod transfer;
pub mod upstream;

use std::sync::Arc;

pub use self::{
    base::{
        AppId, BrowserId, Clock, InviteId, Paged, Paging, PasskeyId, PublicUrl, RequestInfo,
        SessionId, Timestamp, TokenId, UserId,
    },
    directory::{Account, ReturnUrl},
    error::{Error, Result},
    event::Event,
    flows::{Admin, AdminToken, admin::Overview},
    sessions::{SignedIn, browsers::Browser},
    settings::Settings,
};
use crate::{
    base::{
        http_client,
        keys::{Keys, MasterSecret},
    },
    credentials::{passwords, signing_keys},
    directory::apps,
    flows::sign_in::{self, access_tokens},
    notify::hooks,
    protocols::{forward_auth, oidc},
    store::{Database, Store, Tx, cache},
    upstream::providers,
};

/// How many entries each cache holds at most. Memory is taken as they fill.
const CACHED_SESSIONS: usize = 200_000;
const CACHED_TOKENS: usize = 50_000;
const CACHED_REFRESHERS: usize = 10_000;
const CACHED_PASSWORDS: usize = 1000;

/// The service. Cloning it is cheap.
#[derive(Clone)]
pub struct Auth(Arc<Parts>);

struct Parts {
    store: Arc<Store>,
    settings: Settings,
    hasher: passwords::Hasher,
    http: http_client::HttpClient,
    signing: signing_keys::KeyCache,
    making_keys: tokio::sync::Mutex<()>,
    importing: tokio::sync::Mutex<()>,
    reading_upload: tokio::sync::Mutex<()>,
    access: access_tokens::AccessCache,
    admitted: oidc::AdmittedCache,
    discoveries: providers::Discoveries,
    follower: cache::Follower,
    uses: cache::Uses,
    folds: store::audit::Folds,
    apps: apps::Directory,
    sessions: forward_auth::SessionCache,
    bearers: sign_in::BearerCache,
    basic: forward_auth::BasicCache,
    expiries: crate::sessions::ExpiryCache,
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
        let mut keys = Keys::derive(secret)?;
        database.migrate().await?;
        keys.bind_to(&database).await?;
        let hasher = passwords::Hasher::new(&settings.password)?;
        let http = http_client::HttpClient::new(&settings.outgoing);
        let store = Store {
            database,
            clock,
            keys,
            generations: Default::default(),
            counters: Default::default(),
            wakers: Default::default(),
            listener: hooks::listener(&settings.webhooks),
        };
        Ok(Self(Arc::new(Parts {
            store: Arc::new(store),
            settings,
            hasher,
            http,
            signing: Default::default(),
            making_keys: Default::default(),
            importing: Default::default(),
            reading_upload: Default::default(),
            access: access_tokens::AccessCache::new(CACHED_TOKENS),
            admitted: oidc::AdmittedCache::new(CACHED_REFRESHERS),
            discoveries: Default::default(),
            follower: Default::default(),
            uses: Default::default(),
            folds: Default::default(),
            apps: Default::default(),
            sessions: forward_auth::SessionCache::new(CACHED_SESSIONS),
            bearers: sign_in::BearerCache::new(CACHED_TOKENS),
            basic: forward_auth::BasicCache::new(CACHED_PASSWORDS),
            expiries: crate::sessions::ExpiryCache::new(CACHED_SESSIONS),
        })))
    }

    pub fn settings(&self) -> &Settings {
        &self.0.settings
    }

    pub fn now(&self) -> Timestamp {
        self.0.store.clock.now()
    }

    pub fn database(&self) -> &Database {
        &self.0.store.database
    }

    fn store(&self) -> &Store {
        &self.0.store
    }

    fn keys(&self) -> &Keys {
        &self.0.store.keys
    }

    fn generations(&self) -> &cache::Generations {
        &self.0.store.generations
    }

    fn reader(&self) -> &store::Pool {
        self.0.store.database.reader()
    }

    async fn begin(&self, actor: crate::store::Actor) -> Result<Tx> {
        Tx::begin(Arc::clone(&self.0.store), actor).await
    }

    /// What a running server does when it finds that its database was restored from a backup.
    async fn after_restore(&self) -> Result<()> {
        self.apply_declared_apps().await?;
        self.pin_issuers().await
    }
}
