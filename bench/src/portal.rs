//! A Portico with default settings, one app and one person, who gets in as a browser would.

use std::{
    io::Write,
    path::PathBuf,
    process::{Command, Stdio},
};

use anyhow::{Context, Result, ensure};
use reqwest::{RequestBuilder, Url};
use serde_json::json;
use tempfile::TempDir;

use crate::{VERIFY, process::Server};

const PASSWORD: &str = "plum orbit canyon";
pub const FORWARDED: [(&str, &str); 5] = [
    ("X-Forwarded-Method", "GET"),
    ("X-Forwarded-Proto", "https"),
    ("X-Forwarded-Host", "wiki.example.org"),
    ("X-Forwarded-For", "192.0.2.1"),
    ("X-Forwarded-Uri", "/assets/logo.png?v=3"),
];

pub struct Portal {
    pub server: Server,
    binary: PathBuf,
    folder: TempDir,
}

fn command(binary: &PathBuf, folder: &TempDir) -> Command {
    let mut command = Command::new(binary);
    command
        .env_clear()
        .env("PORTICO_LISTEN", "127.0.0.1:0")
        .current_dir(folder)
        .stderr(Stdio::null());
    command
}

/// The reply's cookie, and the path and query of its redirect.
async fn hop(request: RequestBuilder) -> Result<(String, String)> {
    let reply = request.header("accept", "text/html").send().await?.error_for_status()?;
    let header = |name: &str| reply.headers().get(name).and_then(|value| value.to_str().ok());
    let cookie = header("set-cookie").and_then(|line| line.split(';').next()).unwrap_or_default();
    let next = header("location").map(Url::parse).transpose()?;
    let next = next.map(|url| format!("{}?{}", url.path(), url.query().unwrap_or_default()));
    Ok((cookie.into(), next.unwrap_or_default()))
}

impl Portal {
    pub fn start(binary: PathBuf) -> Result<Self> {
        let folder = tempfile::tempdir()?;
        let server = Server::start(command(&binary, &folder).args(["serve", "--json"]))?;
        let portal = Self { server, binary, folder };
        portal.run("user add alice --name Alice --email alice@example.org --role dev --role ops --password-stdin")?;
        portal.run("app add wiki --url https://wiki.example.org --role dev")?;
        Ok(portal)
    }

    fn run(&self, line: &str) -> Result<String> {
        let mut command = command(&self.binary, &self.folder);
        let mut child =
            command.args(line.split(' ')).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
        child.stdin.take().context("no input")?.write_all(PASSWORD.as_bytes())?;
        let output = child.wait_with_output()?;
        ensure!(output.status.success(), "`portico {line}` failed");
        Ok(String::from_utf8(output.stdout)?.trim().into())
    }

    pub fn token(&self) -> Result<String> {
        self.run("token add alice")
    }

    pub async fn app_cookie(&self) -> Result<String> {
        let client = reqwest::Client::builder()
            .redirect(reqwest::redirect::Policy::none())
            .no_proxy()
            .build()?;
        let url = &self.server.url;
        let verify = |uri: &str| {
            let [headers @ .., (uri_header, _)] = FORWARDED;
            let request = client.get(format!("{url}{VERIFY}")).header(uri_header, uri);
            headers.into_iter().fold(request, |request, (name, value)| request.header(name, value))
        };
        let login = json!({ "username": "alice", "password": PASSWORD }).to_string();
        let (browser, _) = hop(client.post(format!("{url}/api/login")).body(login)).await?;
        let (state, to_portal) = hop(verify("/")).await?;
        let (_, callback) =
            hop(client.get(format!("{url}{to_portal}")).header("cookie", browser)).await?;
        Ok(hop(verify(&callback).header("cookie", state)).await?.0)
    }
}
