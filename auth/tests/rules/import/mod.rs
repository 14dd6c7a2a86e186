//! Moving in. The samples' hashes and the codes here were made with other tools.

mod columns;
mod files;
mod formats;
mod keycloak;
mod limits;
mod mbkauthe;
mod overwrite;
mod passwordless;
mod rules;
mod upload;

pub use auth::transfer::import::{Options, Origin, Report};
use auth::transfer::{export, import};

pub use crate::{door::*, world::*};

pub const HTPASSWD: &str = include_str!("../../samples/htpasswd");
pub const AUTHELIA: &str = include_str!("../../samples/users_database.yml");
pub const KEYCLOAK: &str = include_str!("../../samples/realm.json");
pub const CSV: &str = include_str!("../../samples/users.csv");
/// `htpasswd -s`, of [`PASSWORD`].
pub const HASH: &str = "{SHA}/IxuIrWN23EZSrgy+mRGRtZB+NE=";

pub fn options(change: impl FnOnce(&mut Options)) -> Options {
    let mut options = Options::default();
    change(&mut options);
    options
}

pub fn lines(entries: &[import::Entry]) -> Vec<String> {
    entries.iter().map(ToString::to_string).collect()
}

/// The accounts of the one note that has `words` in it.
pub fn noted(report: &Report, words: &str) -> String {
    let notes = Vec::from_iter(report.notes.iter().filter(|(note, _)| note.contains(words)));
    assert_eq!(notes.len(), 1, "{words}: {:#?}", report.notes);
    notes[0].1.join(" ")
}

impl World {
    pub async fn try_import(&self, content: impl AsRef<[u8]>, options: &Options) -> Result<Report> {
        let file = self.sandbox.folder().join("source");
        std::fs::write(&file, content).unwrap();
        let source =
            self.auth.read_source(&admin(), Origin::File(file), None, None, options).await?;
        self.auth.import(&admin(), source, options, &|_, _, _| {}).await
    }

    /// It must go through.
    pub async fn import(&self, content: impl AsRef<[u8]>) -> Report {
        let report = self.try_import(content, &Options::default()).await.unwrap();
        assert!(report.written, "{report:#?}");
        report
    }

    /// Why nothing was imported: the error, or the refused rows.
    pub async fn import_fault(&self, content: impl AsRef<[u8]>) -> String {
        match self.try_import(content, &Options::default()).await {
            Ok(report) if report.written => panic!("{report:#?}"),
            Ok(report) => lines(&report.refused).join("\n"),
            Err(Error::BadImport(fault)) => fault,
            Err(other) => panic!("{other}"),
        }
    }

    pub async fn exported(&self, format: export::Format) -> String {
        let mut out = Vec::new();
        self.auth.export(&admin(), format, &mut out).await.unwrap();
        String::from_utf8(out).unwrap()
    }

    /// The accounts, one on each line, without the heading.
    pub async fn listing(&self) -> Vec<String> {
        let csv = self.exported(export::Format::Csv).await;
        csv.lines().skip(1).map(|line| line.trim_end_matches(",person").into()).collect()
    }

    async fn scheme(&self, name: &str) -> String {
        let query = format!(
            "SELECT hash FROM passwords JOIN users ON id = user_id WHERE username = '{name}'"
        );
        self.sandbox.column(&query).await.concat()
    }

    /// A wrong password changes nothing, and the old one works before and after it has upgraded the hash.
    pub async fn upgrades(&self, name: &str, password: &str, scheme: &str, next: &str) {
        let cost = &self.auth.settings().password;
        let ours =
            format!("$argon2id$v=19$m={},t={},p=1$", cost.memory_mib * 1024, cost.iterations);
        self.device().guess(name, 1).await;
        assert_eq!(self.scheme(name).await, scheme, "{name}");
        for _ in 0..2 {
            assert_eq!(self.device().try_password(name, password).await, next, "{name}");
            assert!(self.scheme(name).await.starts_with(&ours), "{name}");
        }
    }
}
