//! Works out who sent a request. `X-Forwarded-For` is believed only as far as proxies that we
//! trust wrote it.

use std::{
    net::{IpAddr, SocketAddr},
    sync::Once,
};

use auth::RequestInfo;
use axum::http::{HeaderMap, header};
use base64::{Engine, engine::general_purpose::STANDARD};
use settings::TrustedProxies;

const FORWARDED_FOR: &str = "x-forwarded-for";

/// Some load balancers add the port.
fn parse_hop(hop: &[u8]) -> Option<IpAddr> {
    let hop = str::from_utf8(hop).ok()?.trim();
    let address =
        hop.parse().ok().or_else(|| hop.parse::<SocketAddr>().ok().map(|socket| socket.ip()));
    address.as_ref().map(IpAddr::to_canonical)
}

pub fn describe(address: IpAddr, headers: &HeaderMap) -> RequestInfo {
    let agent = headers.get(header::USER_AGENT).map_or(&[][..], |agent| agent.as_bytes());
    RequestInfo { address, user_agent: String::from_utf8_lossy(agent).into() }
}

/// What follows `scheme` in an `Authorization` header.
pub fn credentials<'a>(header: &'a str, scheme: &str) -> Option<&'a str> {
    let (given, credentials) = header.split_once(' ')?;
    given.eq_ignore_ascii_case(scheme).then(|| credentials.trim())
}

/// The name and the password in an `Authorization` header.
pub fn basic_credentials(header: &str) -> Option<(String, String)> {
    let pair = String::from_utf8(STANDARD.decode(credentials(header, "Basic")?).ok()?).ok()?;
    pair.split_once(':').map(|(name, password)| (name.into(), password.into()))
}

/// The rightmost hop that is not trusted. At a hop that cannot be read, the search stops
/// with the proxy that reported it.
pub fn client_address(proxies: &TrustedProxies, peer: IpAddr, headers: &HeaderMap) -> IpAddr {
    static WARNED: Once = Once::new();
    let mut client = peer.to_canonical();
    if !proxies.trusts(client) && headers.contains_key(FORWARDED_FOR) {
        WARNED.call_once(|| tracing::warn!("ignoring X-Forwarded-For from {client}. If that is your proxy, add it to trusted_proxies"));
    }
    let lines = headers.get_all(FORWARDED_FOR).iter().rev();
    let mut hops =
        lines.flat_map(|line| line.as_bytes().rsplit(|byte| *byte == b',')).map(parse_hop);
    while proxies.trusts(client)
        && let Some(Some(hop)) = hops.next()
    {
        client = hop;
    }
    client
}

#[cfg(test)]
mod tests {
    use axum::http::HeaderValue;
    use proptest::prelude::*;

    use super::*;

    fn client(peer: &str, lines: &[&[u8]]) -> String {
        let mut headers = HeaderMap::new();
        for line in lines {
            headers.append(FORWARDED_FOR, HeaderValue::from_bytes(line).unwrap());
        }
        let proxies: TrustedProxies = "127.0.0.1, 10.0.0.0/8".parse().unwrap();
        client_address(&proxies, peer.parse().unwrap(), &headers).to_string()
    }

    #[test]
    fn the_client_is_the_rightmost_untrusted_hop() {
        assert_eq!(client("127.0.0.1", &[]), "127.0.0.1");
        assert_eq!(client("127.0.0.1", &[b"198.51.100.1, 192.0.2.1, 10.0.0.2"]), "192.0.2.1");
        assert_eq!(client("127.0.0.1", &[b"198.51.100.1", b"192.0.2.1:4711"]), "192.0.2.1");
        assert_eq!(client("::ffff:127.0.0.1", &[b"[2001:db8::1]:443"]), "2001:db8::1");
        assert_eq!(client("127.0.0.1", &[b"192.0.2.1, \xff, 10.0.0.2"]), "10.0.0.2");
        assert_eq!(client("203.0.113.9", &[b"192.0.2.1"]), "203.0.113.9");
    }

    proptest! {
        #![proptest_config(testkit::seeded())]

        #[test]
        fn what_a_client_writes_in_the_header_never_counts(forged in "[0-9a-f.:, \\[\\]é]{0,40}|10\\.0\\.0\\.1|") {
            let line = format!("{forged}, 192.0.2.1");
            prop_assert_eq!(client("127.0.0.1", &[line.as_bytes()]), "192.0.2.1");
        }
    }
}
