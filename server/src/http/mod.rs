//! What all endpoints share: who is asking, what they accept, and errors as JSON.

pub mod client;
pub mod error;
pub mod negotiate;
pub mod timeout;
