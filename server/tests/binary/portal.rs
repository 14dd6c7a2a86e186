//! An installation in a folder of its own, and its server process.

use std::{
    fs,
    io::{BufRead, BufReader, Write},
    path::PathBuf,
    process::{Child, Command, Stdio},
    sync::Arc,
};

use serde_json::Value;
use testkit::Sandbox;
pub use testkit::eventually;

use crate::client::Client;

pub const PASSWORD: &str = "plum orbit canyon";

/// An htpasswd file, in which all have the usual password.
pub fn crowd(prefix: &str, count: usize) -> String {
    (0..count)
        .map(|number| format!("{prefix}{number}:{{SHA}}/IxuIrWN23EZSrgy+mRGRtZB+NE=\n"))
        .collect()
}

pub fn shell(line: &str) {
    assert!(
        Command::new("sh").args(["-c", line]).stdout(Stdio::null()).status().unwrap().success(),
        "{line}"
    );
}

pub fn token_in(text: &str) -> String {
    text.split_once("token=").unwrap().1.chars().take(43).collect()
}

/// A clone is another node of the same portal.
#[derive(Clone)]
pub struct Install {
    pub sandbox: Arc<Sandbox>,
    settings: Vec<(String, String)>,
}

#[derive(Debug)]
pub struct Output {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Output {
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap()
    }
}

impl Install {
    /// With the tables made, and nothing in them.
    pub async fn new() -> Self {
        Self::on(Sandbox::migrated().await)
    }

    /// As before the very first start.
    pub async fn empty() -> Self {
        Self::on(Sandbox::new().await)
    }

    pub fn on(sandbox: Sandbox) -> Self {
        let sandbox = Arc::new(sandbox);
        let url = sandbox.database_url.clone();
        Self { sandbox, settings: Vec::new() }
            .with("DATABASE_URL", &url)
            .with("LISTEN", "127.0.0.1:0")
    }

    /// Sets `PORTICO_<name>`.
    pub fn with(mut self, name: &str, value: &str) -> Self {
        self.settings.push((format!("PORTICO_{name}"), value.into()));
        self
    }

    pub fn with_file(self, settings: &str) -> Self {
        fs::write(self.path("portico.toml"), settings).unwrap();
        self
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.sandbox.folder().join(name)
    }

    pub fn command(&self) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_portico"));
        command.env_clear().envs(self.settings.clone()).current_dir(self.sandbox.folder());
        command
    }

    /// `line` is split at spaces.
    pub fn run_with_input(&self, line: &str, input: &str) -> Output {
        let mut command = self.command();
        command
            .args(line.split(' '))
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        let mut child = command.spawn().unwrap();
        // A command that fails early does not read it.
        let _ = child.stdin.take().unwrap().write_all(input.as_bytes());
        let output = child.wait_with_output().unwrap();
        let text = |bytes: Vec<u8>| String::from_utf8(bytes).unwrap();
        Output {
            status: output.status.code().unwrap(),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }

    pub fn run(&self, line: &str) -> Output {
        self.run_with_input(line, &format!("{PASSWORD}\n"))
    }

    /// Runs a command that must succeed, and returns its standard output.
    pub fn ok(&self, line: &str) -> String {
        let output = self.run(line);
        assert_eq!(output.status, 0, "{line}: {output:?}");
        output.stdout
    }

    /// For arguments with spaces in them. It must succeed. Returns its standard error.
    pub fn run_args(&self, arguments: &[&str]) -> String {
        let output = self.command().args(arguments).output().unwrap();
        assert!(output.status.success(), "{output:?}");
        String::from_utf8(output.stderr).unwrap()
    }

    /// Runs a command that must exit with 1, and returns its standard error.
    pub fn fails(&self, line: &str) -> String {
        let output = self.run(line);
        assert_eq!(output.status, 1, "{line}: {output:?}");
        output.stderr
    }

    pub fn add_user(&self, name: &str) {
        self.ok(&format!("user add {name} --email {name}@example.org --password-stdin"));
    }

    pub fn serve(self) -> Portal {
        let command = self.command();
        self.serve_by(command)
    }

    /// Through a program that runs its arguments, such as `env`.
    pub fn serve_under(self, wrapper: &[&str]) -> Portal {
        let mut command = Command::new(wrapper[0]);
        command.args(&wrapper[1..]).arg(env!("CARGO_BIN_EXE_portico"));
        command.envs(self.settings.clone()).current_dir(self.sandbox.folder());
        self.serve_by(command)
    }

    /// Accounts named `user0` and so on, with the usual password.
    pub fn add_crowd(&self, count: usize) {
        assert_eq!(self.run_with_input("import -", &crowd("user", count)).status, 0);
    }

    fn serve_by(self, mut command: Command) -> Portal {
        let log = fs::File::options().create(true).append(true).open(self.path("log")).unwrap();
        let mut process = Process(
            command.args(["serve", "--json"]).stdout(Stdio::piped()).stderr(log).spawn().unwrap(),
        );
        let mut line = String::new();
        BufReader::new(process.0.stdout.take().unwrap()).read_line(&mut line).unwrap();
        let ready: Value = serde_json::from_str(&line).unwrap();
        let Some(address) = ready["listen"].as_str() else {
            panic!("the server did not start: {line}")
        };
        let metrics = ready["metrics"].as_str().map(str::to_owned);
        let setup_link = ready["setupLink"].as_str().map(str::to_owned);
        Portal { process, address: address.into(), setup_link, metrics, install: self }
    }

    /// Serves, with one account, alice.
    pub fn serve_alice(self) -> Portal {
        self.add_user("alice");
        self.serve()
    }
}

pub struct Process(pub Child);

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

pub struct Portal {
    process: Process,
    pub address: String,
    pub setup_link: Option<String>,
    pub metrics: Option<String>,
    pub install: Install,
}

impl std::ops::Deref for Portal {
    type Target = Install;

    fn deref(&self) -> &Install {
        &self.install
    }
}

impl Portal {
    /// With the default settings and one account, alice.
    pub async fn new() -> Self {
        Install::new().await.serve_alice()
    }

    pub fn client(&self) -> Client {
        Client::new(&format!("http://{}", self.address))
    }

    pub async fn signed_in(&self, name: &str) -> Client {
        let mut client = self.client();
        assert_eq!(client.sign_in("/login", name, PASSWORD).await.path, "/");
        client
    }

    pub fn log(&self) -> String {
        fs::read_to_string(self.path("log")).unwrap()
    }

    pub fn pid(&self) -> u32 {
        self.process.0.id()
    }

    pub fn ask_to_stop(&self) {
        shell(&format!("kill -TERM {}", self.pid()));
    }

    pub fn wait_for_failure(mut self) -> Install {
        assert_eq!(self.process.0.wait().unwrap().code(), Some(1));
        self.install
    }

    pub fn wait_for_clean_exit(mut self) -> Install {
        assert!(self.process.0.wait().unwrap().success());
        self.install
    }

    pub fn kill(self) -> Install {
        self.install
    }

    /// Waits for the outbox to hold a mail.
    pub async fn first_mail(&self) -> String {
        self.take_mail("").await
    }

    /// Waits for a mail with `text` in it, and takes it out of the outbox.
    pub async fn take_mail(&self, text: &str) -> String {
        let is_mail = |file: &PathBuf| file.extension().is_some_and(|extension| extension == "eml");
        let take = |file: PathBuf| {
            fs::read_to_string(&file)
                .ok()
                .filter(|mail| mail.contains(text))
                .inspect(|_| fs::remove_file(&file).unwrap())
        };
        eventually(async || {
            fs::read_dir(self.path("data/outbox"))
                .ok()?
                .flatten()
                .map(|file| file.path())
                .filter(is_mail)
                .find_map(take)
        })
        .await
    }

    pub async fn mailed_token(&self, subject: &str) -> String {
        token_in(&self.take_mail(subject).await)
    }
}
