//! Where a request comes from, and what kind of device sent it.

use std::net::{IpAddr, Ipv6Addr};

use sea_orm::DeriveValueType;
use woothee::woothee::VALUE_UNKNOWN;

#[derive(Clone, Debug)]
pub struct RequestInfo {
    pub address: IpAddr,
    pub user_agent: String,
}

/// What counts as one address. An IPv6 customer has a whole /64, and moves about in it.
pub(crate) fn network(address: IpAddr) -> IpAddr {
    match address.to_canonical() {
        IpAddr::V6(address) => Ipv6Addr::from_bits(address.to_bits() & (u128::MAX << 64)).into(),
        address @ IpAddr::V4(_) => address,
    }
}

/// A description such as "Firefox on Linux". It is made of our own words, never the client's.
#[derive(Clone, Debug, PartialEq, Eq, DeriveValueType)]
pub struct Device(String);

impl Device {
    pub fn as_str(&self) -> &str {
        &self.0
    }

    pub fn is_handheld(&self) -> bool {
        ["iPhone", "iPad", "Android"].iter().any(|system| self.0.ends_with(system))
    }
}

impl RequestInfo {
    pub(crate) fn device(&self) -> Device {
        let agent: String = self.user_agent.chars().take(512).collect();
        let parsed = woothee::parser::Parser::new()
            .parse(&agent)
            .filter(|parsed| parsed.name != VALUE_UNKNOWN);
        let Some(parsed) = parsed else { return Device("Unknown device".into()) };
        Device(match parsed.os {
            VALUE_UNKNOWN => parsed.name.into(),
            "Mac OSX" => format!("{} on macOS", parsed.name),
            // Browsers report Windows 11 as Windows 10, so the version would mislead.
            system if system.starts_with("Windows") => format!("{} on Windows", parsed.name),
            system => format!("{} on {system}", parsed.name),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn devices_are_named_in_plain_words() {
        for (agent, name, handheld) in [
            (
                "Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0",
                "Firefox on Linux",
                false,
            ),
            (
                "Mozilla/5.0 (Windows NT 10.0; Win64; x64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/140.0.0.0 Safari/537.36 Edg/140.0.0.0",
                "Edge on Windows",
                false,
            ),
            (
                "Mozilla/5.0 (iPhone; CPU iPhone OS 18_5 like Mac OS X) AppleWebKit/605.1.15 (KHTML, like Gecko) Version/18.5 Mobile/15E148 Safari/604.1",
                "Safari on iPhone",
                true,
            ),
            ("<script>", "Unknown device", false),
        ] {
            let device =
                RequestInfo { address: [127, 0, 0, 1].into(), user_agent: agent.into() }.device();
            assert_eq!((device.as_str(), device.is_handheld()), (name, handheld));
        }
    }
}
