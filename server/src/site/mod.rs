//! The listener, and the router that puts pages and endpoints together behind it.

mod assets;
mod branding;
mod connections;
mod csrf;
mod hang_ups;
mod headers;
mod health;
mod limits;
mod listener;
mod router;

pub use self::{
    listener::{bind, serve},
    router::Site,
};
