//! Moving data in and out: import, export, backup, and a person's copy of their own data.

pub mod backup;
pub mod export;
pub mod import;
pub mod own_data;
mod record;
