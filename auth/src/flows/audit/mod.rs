//! Reading the audit log.

mod days;
mod export;
mod filter;
mod log;

pub use self::{
    days::Day,
    export::MAX_EXPORTED,
    filter::{AuditFilter, AuditQuery},
};
