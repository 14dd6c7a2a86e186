//! Who and what is registered here: accounts, account types, roles and apps.

pub mod account_types;
pub mod accounts;
pub mod apps;
pub mod edits;
pub mod methods;
mod return_url;

pub use self::{accounts::Account, return_url::ReturnUrl};
