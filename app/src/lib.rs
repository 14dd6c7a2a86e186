//! The portal's pages. Each loads what it needs from `auth`, is rendered on the server, and
//! works with scripts off. Only [`islands`] is compiled to wasm.

#![recursion_limit = "256"]

pub mod islands;

#[cfg(feature = "ssr")]
mod components;
#[cfg(feature = "ssr")]
mod pages;

#[cfg(feature = "ssr")]
mod web;

#[cfg(feature = "ssr")]
pub use self::{
    pages::{page_paths, routes},
    web::{ErrorPage, ErrorText, LeadsElsewhere, UPLOAD_PATH, failed, form_paths, link, unserved},
};
