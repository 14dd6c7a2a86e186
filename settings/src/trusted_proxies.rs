//! The proxies whose word on a client's IP address is believed.

use std::{
    net::{IpAddr, Ipv4Addr, Ipv6Addr},
    str::FromStr,
};

use ipnet::IpNet;

#[derive(Clone, Debug)]
pub struct TrustedProxies(Vec<IpNet>);

impl FromStr for TrustedProxies {
    type Err = &'static str;

    fn from_str(list: &str) -> Result<Self, Self::Err> {
        let items =
            list.split(',').map(str::trim).filter(|item| !item.is_empty() && *item != "none");
        let networks = items
            .map(|item| item.parse().ok().or_else(|| item.parse::<IpAddr>().ok().map(IpNet::from)));
        networks
            .collect::<Option<_>>()
            .map(Self)
            .ok_or("expected IP addresses or networks, like 10.0.0.0/8")
    }
}

impl TrustedProxies {
    pub fn loopback() -> Self {
        Self(vec![
            IpNet::new_assert(Ipv4Addr::LOCALHOST.into(), 8),
            IpAddr::from(Ipv6Addr::LOCALHOST).into(),
        ])
    }

    pub fn trusts(&self, address: IpAddr) -> bool {
        self.0.iter().any(|network| network.contains(&address))
    }
}

impl std::fmt::Display for TrustedProxies {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let networks = Vec::from_iter(self.0.iter().map(IpNet::to_string));
        f.write_str(&if networks.is_empty() { "none".into() } else { networks.join(", ") })
    }
}
