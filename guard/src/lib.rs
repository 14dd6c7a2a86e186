//! Puts an axum app behind Portico, without a reverse proxy.
//!
//! [`Portico`] asks the portal about each request and relays any refusal or redirect. Behind it,
//! handlers take a [`CurrentUser`], and [`RequireRole`] narrows a route to some roles.
//! [`StaticToken`] stands alone, for routes that only a machine calls.
//!
//! ```no_run
#![doc = include_str!("../examples/notes.rs")]
//! ```

mod layer;
mod portico;
mod roles;
mod static_token;
mod user;

pub use self::{
    layer::Guarded,
    portico::{Portico, SetupError},
    roles::RequireRole,
    static_token::StaticToken,
    user::{CurrentUser, NotSignedIn},
};
