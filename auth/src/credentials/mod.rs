//! What an account proves itself with, and how each is stored and checked. Nothing here knows who is
//! asking: that is for the flows.

pub mod identities;
pub(crate) mod links;
pub(crate) mod lockout;
pub(crate) mod oauth_grants;
pub mod passkeys;
pub mod passwords;
pub(crate) mod signing_keys;
pub mod tokens;
pub mod two_factor;
pub mod used;
