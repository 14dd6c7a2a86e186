//! What stands between HTTP and a page: who is asking, cookies, redirects and the document.

mod cookies;
mod detour;
mod document;
mod flash;
mod forms;
mod present;
mod problem;
mod respond;
mod retry;
mod upload;
mod visit;

use std::sync::Arc;

use auth::{Auth, notify::mail};

pub use self::{
    cookies::Cookie,
    detour::link,
    forms::form_paths,
    problem::{Explanation, Problem},
    respond::{LeadsElsewhere, failed, unserved},
    upload::UPLOAD_PATH,
};
pub(crate) use self::{
    detour::{Answer, Detour, Redirect},
    document::{Page, PageContext},
    flash::Tone,
    forms::{handle_form, submit, uploaded_file},
    respond::page,
    retry::{CUSTOM, SHOWN, TICK},
    visit::Visit,
};

/// What every page needs. Requests must also carry an [`auth::Client`] as an extension.
#[derive(Clone)]
pub struct Portal {
    pub auth: Auth,
    pub assets: Arc<Assets>,
    pub hosting: Arc<Hosting>,
}

/// What the console says about how this server is set up.
pub struct Hosting {
    /// Where a proxy on the same machine reaches it.
    pub local_url: String,
    pub mail: mail::Route,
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
