//! What the pages and the other endpoints share: the state of a running server, its cookies, and the
//! snippets for reverse proxies.

mod cookies;
pub mod snippets;

use std::sync::Arc;

use auth::Auth;
use settings::Settings;

pub use self::cookies::Cookie;

/// What every endpoint needs. Requests must also carry an [`auth::RequestInfo`] as an extension.
#[derive(Clone)]
pub struct Portal {
    pub auth: Auth,
    pub assets: Arc<Assets>,
    pub settings: Arc<Settings>,
}

/// The paths at which the server offers our static files.
pub struct Assets {
    pub stylesheet: String,
    pub script: String,
    pub passkey_script: String,
    pub icon: String,
    /// The operator's own.
    pub brand_stylesheet: Option<String>,
    pub logo: Option<String>,
    pub islands: Option<Islands>,
}

pub struct Islands {
    pub module: String,
    pub wasm: String,
}

impl Portal {
    /// Where a proxy on the same machine reaches this server.
    pub fn local_url(&self) -> String {
        snippets::local_url(self.settings.listen)
    }
}
