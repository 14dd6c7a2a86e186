//! What admins do to apps, and which apps a person may open.

mod access;
mod explain;
mod manage;

pub use self::{
    access::{Grants, PendingApp},
    explain::{Reasoning, ReasoningJson, Ruling},
};
