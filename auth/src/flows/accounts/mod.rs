//! Making, finding, changing and ending accounts.

pub(super) mod activation;
mod consequences;
mod details;
mod edit;
mod emails;
mod manage;
mod matching;
mod profile;
mod role_list;
mod search;
mod sign_in_methods;

pub(crate) use self::{activation::reactivate, matching::matching, profile::limit_edits};
pub use self::{
    consequences::AdminAction,
    details::{AccountDetails, AccountDetailsJson},
    edit::editable,
    emails::{Confirmation, MAX_ADDRESSES},
    manage::AccountChange,
    role_list::RoleUse,
    search::{Status, UserFilter, UserQuery},
};
