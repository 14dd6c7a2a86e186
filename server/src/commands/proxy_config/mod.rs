//! `portico proxy-config`: the block that puts one app behind Portico.
//!
//! Each block names the app's origin as a literal. If it passed on the request's `Host`, a client
//! could pick the verdict of a more open app.

mod caddy;
mod nginx;
mod traefik;

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};

use anyhow::{Result, anyhow};
use auth::{
    Admin, Auth,
    apps::{App, AppUrl},
};
use clap::{Args, ValueEnum};
use serde_json::json;

use super::{Manage, WithoutDatabase, report::Report};
use crate::verify::IDENTITY;

#[derive(Clone, Copy, ValueEnum)]
enum Proxy {
    Nginx,
    Caddy,
    Traefik,
}

#[derive(Args)]
pub struct Command {
    proxy: Proxy,
    app: String,
    /// Where the proxy reaches the app
    #[arg(long, value_name = "URL")]
    upstream: String,
    /// Where the proxy reaches Portico [default: the `listen` setting]
    #[arg(long, value_name = "URL")]
    portal: Option<String>,
}

/// What a block is made from. No part can hold a character that means something to a proxy.
struct Route {
    app: App,
    upstream: AppUrl,
    portal: AppUrl,
}

impl Route {
    fn scheme(&self) -> &str {
        self.app.spec.url.url().scheme()
    }

    fn host(&self) -> &str {
        self.app.spec.url.url().host_str().unwrap_or_default()
    }

    fn port(&self) -> u16 {
        self.app.spec.url.url().port_or_known_default().unwrap_or_default()
    }
}

/// `Remote-User` and the others, with `separator` for the hyphen. Some servers, PHP among them,
/// read `_` and `.` as a hyphen.
fn identity_headers(separator: char) -> impl Iterator<Item = String> {
    IDENTITY.iter().map(move |name| {
        let word = name.as_str().trim_start_matches("remote-");
        let (first, rest) = word.split_at(1);
        format!("Remote{separator}{}{rest}", first.to_uppercase())
    })
}

fn lines(items: impl Iterator<Item = String>, line: impl Fn(&str) -> String) -> String {
    items.map(|item| line(&item)).collect::<Vec<_>>().join("\n")
}

fn origin(flag: &str, text: &str) -> Result<AppUrl> {
    let url =
        text.parse().ok().filter(|url: &AppUrl| url.to_string() == format!("{}/", url.origin()));
    url.ok_or_else(|| {
        anyhow!(
            "{flag}: expected a URL without a path, like http://127.0.0.1:8080, but found {text:?}"
        )
    })
}

impl Command {
    pub fn listening_at(mut self, mut listen: SocketAddr) -> Self {
        match listen.ip() {
            IpAddr::V4(Ipv4Addr::UNSPECIFIED) => listen.set_ip(Ipv4Addr::LOCALHOST.into()),
            IpAddr::V6(Ipv6Addr::UNSPECIFIED) => listen.set_ip(Ipv6Addr::LOCALHOST.into()),
            _ => {}
        }
        self.portal.get_or_insert(format!("http://{listen}"));
        self
    }
}

impl Manage for Command {
    fn without_database(&self) -> WithoutDatabase {
        WithoutDatabase::Fail
    }

    async fn run(self, auth: &Auth) -> Result<Report> {
        let route = Route {
            upstream: origin("--upstream", &self.upstream)?,
            portal: origin("--portal", &self.portal.unwrap_or_default())?,
            app: auth.app(&Admin::command_line(), &self.app).await?,
        };
        let block = match self.proxy {
            Proxy::Nginx => nginx::block(&route),
            Proxy::Caddy => caddy::block(&route),
            Proxy::Traefik => traefik::block(&route),
        };
        Ok(Report::result(block.clone(), json!({ "config": block })))
    }
}
