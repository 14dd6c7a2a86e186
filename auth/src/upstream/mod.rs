//! Clients for the places that accounts come from. Signing in through one is a flow.

pub mod providers;
