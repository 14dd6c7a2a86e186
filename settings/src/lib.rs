//! Settings: the defaults, then the file, then `PORTICO_*` variables.

mod apps;
mod brand_files;
mod describe;
mod environment;
mod file;
mod key;
mod keys;
mod lookup;
mod providers;
mod sections;
mod show;
mod trusted_proxies;
mod values;

use std::{
    net::{Ipv4Addr, SocketAddr},
    path::{Path, PathBuf},
    time::Duration,
};

use anyhow::{Result, anyhow};
use auth::{
    PublicUrl,
    base::keys::MasterSecret,
    directory::{account_types::Policy, accounts::roles},
    flows::registration::Mode,
    notify::mail::{Mailer, Route, Sender, SmtpUrl},
    store::database::Location,
};
use tracing::level_filters::LevelFilter;

pub use self::{
    brand_files::{Logo, Stylesheet},
    describe::{Setting, Shown, key_names},
    environment::{CONFIG_VARIABLE, PEPPER_VARIABLE},
    file::read_text,
    sections::event_kind,
    trusted_proxies::TrustedProxies,
    values::parse_duration,
};

pub const LOCAL_FILE: &str = "portico.toml";
const SYSTEM_FILE: &str = "/etc/portico/portico.toml";
pub const DATA_DIR: &str = "data";
const DATABASE_FILE: &str = "portico.db";
const SECRET_FILE: &str = "secret.key";

/// Whether a data folder is in use. One that cannot be looked into may be.
pub fn holds_a_portal(folder: &Path) -> bool {
    folder.is_dir()
        && [DATABASE_FILE, SECRET_FILE]
            .iter()
            .any(|file| folder.join(file).try_exists().unwrap_or(true))
}

/// Only an installed binary looks in `/etc`, so that a build or a test never meets a real portal.
/// That comes first, or anyone could leave settings in a folder where an admin runs a command.
fn installed_file<'a>(binary: &Path, file: &'a Path) -> Option<&'a Path> {
    let is_installed = ["/usr/bin", "/usr/local/bin"].iter().any(|bin| binary.starts_with(bin));
    // One that cannot be looked at must fail, and not be passed over.
    (is_installed && file.try_exists().unwrap_or(true)).then_some(file)
}

/// The file that is read when none is named, if there is one.
pub fn usual_file() -> Option<&'static Path> {
    let binary = std::env::current_exe().unwrap_or_default();
    installed_file(&binary, Path::new(SYSTEM_FILE))
        .or(Some(Path::new(LOCAL_FILE)).filter(|file| file.exists()))
}

#[derive(Clone, Debug)]
pub struct Settings {
    /// The file that was read, if any.
    pub source: Option<PathBuf>,
    /// Warnings, which do not stop the start.
    pub warnings: Vec<String>,
    pub listen: SocketAddr,
    pub public_url: Option<PublicUrl>,
    pub data_dir: PathBuf,
    pub secret: Option<MasterSecret>,
    pub trusted_proxies: TrustedProxies,
    pub client_timeout: Duration,
    pub log_level: LevelFilter,
    pub log_format: LogFormat,
    pub metrics_listen: Option<SocketAddr>,
    pub max_connections: usize,
    pub logo: Option<Logo>,
    pub stylesheet: Option<Stylesheet>,
    database_url: Option<Location>,
    smtp_url: Option<SmtpUrl>,
    mail_from: Option<Sender>,
    rules: auth::Settings,
    /// The keys at the top level, which account types start from.
    policy: Policy,
    sections: sections::Sections,
}

impl Default for Settings {
    fn default() -> Self {
        let listen = SocketAddr::from((Ipv4Addr::LOCALHOST, 3000));
        Self {
            source: None,
            warnings: Vec::new(),
            listen,
            public_url: None,
            data_dir: DATA_DIR.into(),
            secret: None,
            trusted_proxies: TrustedProxies::loopback(),
            client_timeout: Duration::from_secs(20),
            log_level: LevelFilter::INFO,
            log_format: Default::default(),
            metrics_listen: None,
            max_connections: 10_000,
            logo: None,
            stylesheet: None,
            database_url: None,
            smtp_url: None,
            mail_from: None,
            sections: Default::default(),
            policy: Policy::default(),
            rules: auth::Settings::new(PublicUrl::localhost(listen.port())),
        }
    }
}

impl Settings {
    /// A file that is named must exist. The default one need not.
    pub fn load(file: Option<&Path>) -> Result<Self> {
        // No setting can make it empty.
        let mut settings = Self { data_dir: PathBuf::new(), ..Self::default() };
        if let Some(path) = file.or(usual_file()) {
            file::apply(&mut settings, path, &read_text(path)?)?;
            settings.source = Some(path.into());
        }
        environment::apply(&mut settings, std::env::vars_os())?;
        if settings.data_dir == Path::new("") {
            settings.find_data_dir();
        }
        settings.assemble()?;
        Ok(settings)
    }

    /// Where `data_dir` is not set: in the working folder, unless only the one beside the file is in use.
    fn find_data_dir(&mut self) {
        self.data_dir = DATA_DIR.into();
        let beside = self.source.as_ref().map(|file| file.with_file_name(DATA_DIR));
        let Some(beside) = beside.filter(|folder| holds_a_portal(folder)) else { return };
        if !holds_a_portal(&self.data_dir) {
            self.data_dir = beside;
        } else if beside.canonicalize().ok() != self.data_dir.canonicalize().ok() {
            self.warnings.push(format!(
                "there is a portal in ./{DATA_DIR}, which is used, and another in {}. Set data_dir to the one that you mean",
                beside.display()
            ));
        }
    }

    /// The defaults, but for these two.
    pub fn local(public_url: PublicUrl, data_dir: PathBuf) -> Result<Self> {
        let mut settings = Self { public_url: Some(public_url), data_dir, ..Self::default() };
        settings.assemble().and(Ok(settings))
    }

    pub fn public_url(&self) -> PublicUrl {
        self.public_url.clone().unwrap_or_else(|| PublicUrl::localhost(self.listen.port()))
    }

    pub fn rules(&self) -> auth::Settings {
        auth::Settings { public_url: self.public_url(), ..self.rules.clone() }
    }

    pub fn database(&self) -> Location {
        self.database_url
            .clone()
            .unwrap_or_else(|| Location::Sqlite(self.data_dir.join(DATABASE_FILE)))
    }

    pub fn secret_file(&self) -> PathBuf {
        self.data_dir.join(SECRET_FILE)
    }

    pub fn mail_route(&self) -> Route {
        self.smtp_url
            .clone()
            .map_or_else(|| Route::Outbox(self.data_dir.join("outbox")), Route::Smtp)
    }

    pub fn mailer(&self) -> Result<Mailer> {
        let from = self
            .mail_from
            .clone()
            .map_or_else(|| Sender::default_for(&self.public_url(), &self.rules.brand.name), Ok);
        let from = from.map_err(|fault| anyhow!("mail.from: {fault}"))?;
        // Relays refuse a greeting that names no real host.
        let is_real = |host: &String| host.contains('.') && !host.ends_with(".localhost");
        let name = self.public_url().domain().into_iter().chain([from.domain()]).find(is_real);
        let route = match (self.mail_route(), name) {
            (Route::Smtp(url), Some(name)) => Route::Smtp(url.greeting_as(&name)),
            (route, _) => route,
        };
        Ok(Mailer { from, route })
    }

    /// What is legal but unlikely to be meant.
    pub fn all_warnings(&self) -> Vec<String> {
        let mut all_warnings = self.warnings.clone();
        if self.public_url.is_none() && !self.listen.ip().is_loopback() {
            all_warnings.push(format!(
                "public_url is not set, so links will point at {}. Set it to the address that people use",
                self.public_url()
            ));
        }
        let registration = &self.rules.registration;
        if registration.mode == Mode::Open
            && registration.domains.is_empty()
            && registration.roles.iter().all(|role| role.as_str() != roles::GUEST)
        {
            all_warnings.push("registration is open, so any stranger can enter the apps that are open to everyone. Set registration.domains, or registration.roles = [\"guest\"]".into());
        }
        all_warnings
    }
}

#[derive(Clone, Copy, Debug, Default, strum::Display, strum::EnumString)]
#[strum(serialize_all = "lowercase", ascii_case_insensitive)]
pub enum LogFormat {
    #[default]
    Text,
    Json,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_an_installed_binary_reads_the_file_of_the_system() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let reads = |binary: &str, file: &Path| installed_file(Path::new(binary), file).is_some();
        let binaries = ["/usr/bin/portico", "/usr/local/bin/portico", "/usr/binx/portico", "/a/b"];
        assert_eq!(binaries.map(|binary| reads(binary, file.path())), [true, true, false, false]);
        assert!(!reads("/usr/bin/portico", &file.path().with_extension("missing")));
        assert!(reads("/usr/bin/portico", &file.path().join("not in a folder")));
    }
}
