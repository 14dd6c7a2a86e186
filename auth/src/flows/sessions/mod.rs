//! What is done to sessions with more authority than the browser's cookie.

mod impersonate;
mod manage;
mod reauthenticate;
mod search;

pub use self::search::UserSessionJson;
