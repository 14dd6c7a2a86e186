//! What apps speak. Each protocol parses, calls the layers below and presents, and none imports
//! another.

pub mod forward_auth;
pub mod oidc;
