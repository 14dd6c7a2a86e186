//! Where the demo and its apps are reached.

use std::net::{Ipv4Addr, SocketAddr};

/// Cookies ignore ports, so on plain `localhost` the demo would replace those of a real portal.
pub fn url_of(name: &str, address: SocketAddr) -> String {
    format!("http://{name}.demo.localhost:{}", address.port())
}

pub fn loopback(port: u16) -> SocketAddr {
    (Ipv4Addr::LOCALHOST, port).into()
}
