//! `portico proxy-config`.

use std::net::SocketAddr;

use anyhow::{Result, anyhow};
use auth::{Admin, Auth};
use clap::Args;
use portal::snippets::{Proxy, local_url};
use serde_json::json;

use super::{
    manage::{Manage, WithoutDatabase},
    report::Report,
};

#[derive(Args)]
pub struct Command {
    #[arg(value_parser = ["nginx", "caddy", "traefik"])]
    proxy: String,
    app: String,
    /// Where the proxy reaches the app
    #[arg(long, value_name = "URL")]
    upstream: String,
    /// Where the proxy reaches Portico [default: the `listen` setting]
    #[arg(long, value_name = "URL")]
    portal: Option<String>,
}

impl Command {
    pub fn listening_at(mut self, listen: SocketAddr) -> Self {
        self.portal.get_or_insert(local_url(listen));
        self
    }
}

impl Manage for Command {
    fn without_database(&self) -> WithoutDatabase {
        WithoutDatabase::Fail
    }

    async fn run(self, auth: &Auth) -> Result<Report> {
        let app = auth.app(&Admin::command_line(), &self.app).await?;
        let block = self.proxy.parse::<Proxy>()?.snippet(
            &app,
            &self.upstream,
            &self.portal.unwrap_or_default(),
        );
        // Its message starts with the name of the flag.
        let block = block.map_err(|fault| anyhow!("--{fault}"))?;
        Ok(Report::result(block.clone(), json!({ "config": block })))
    }
}
