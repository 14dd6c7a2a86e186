//! Making, finding, changing and ending accounts.

pub(super) mod activation;
mod details;
mod emails;
mod manage;
mod profile;
mod role_list;
mod search;
mod sign_in_methods;

pub(crate) use self::{activation::reactivate, profile::limit_edits, search::matching};
pub use self::{
    details::{AccountDetails, AccountDetailsJson},
    emails::{Confirmation, MAX_ADDRESSES},
    manage::AccountChange,
    role_list::RoleUse,
    search::{Status, UserFilter, UserQuery},
};
