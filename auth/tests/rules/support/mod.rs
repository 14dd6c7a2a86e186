//! What the tests are played with: a portal, browsers, and the servers that it talks to.

pub mod device;
pub mod door;
pub mod receiver;
pub mod soft_key;
pub mod upstream;
pub mod world;
