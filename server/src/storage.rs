//! Opens the data folder, the database and the master secret, making them on first use.

use std::{
    fs,
    io::{Seek, Write},
    path::{Path, PathBuf},
    sync::Arc,
};

use anyhow::{Context, Result, anyhow, bail};
use auth::{
    Auth, Clock,
    base::{clock::SystemClock, keys::MasterSecret},
    store::{Database, database::Location},
};
use settings::Settings;

/// The SQLite file, if it has yet to be made.
pub fn missing_file(settings: &Settings) -> Option<PathBuf> {
    match settings.database() {
        Location::Sqlite(file) if !file.exists() => Some(file),
        _ => None,
    }
}

/// Returns the SQLite file, if it has just been made.
pub fn create_if_missing(settings: &Settings) -> Result<Option<PathBuf>> {
    let Some(file) = missing_file(settings) else { return Ok(None) };
    create_private(&file)
        .with_context(|| format!("cannot create {}; check data_dir", file.display()))?;
    Ok(Some(file))
}

/// An empty database with these settings, which goes with the folder.
pub async fn open_scratch(settings: &Settings, folder: &Path) -> Result<Auth> {
    let database = Database::connect(&Location::Sqlite(folder.join("portico.db"))).await?;
    let (secret, clock) = (MasterSecret::generate(), Arc::new(SystemClock));
    Ok(Auth::open(database, &secret, settings.rules(), clock).await?)
}

pub async fn open(settings: &Settings) -> Result<Auth> {
    let missing = missing_file(settings);
    let auth = open_with(settings, settings.rules(), Arc::new(SystemClock)).await?;
    if let Some(file) = missing {
        eprintln!("Created a new database at {}", file.display());
    }
    Ok(auth)
}

pub async fn open_with(
    settings: &Settings,
    rules: auth::Settings,
    clock: Arc<dyn Clock>,
) -> Result<Auth> {
    create_if_missing(settings)?;
    let database = connect(settings).await?;
    let secret = match existing_secret(settings, &database).await? {
        Some(secret) => secret,
        None => create_secret(settings)?,
    };
    match Auth::open(database, &secret, rules, clock).await {
        Err(auth::Error::WrongSecret) => Err(wrong_secret(settings)),
        opened => Ok(opened?),
    }
}

pub async fn connect(settings: &Settings) -> Result<Database> {
    let location = settings.database();
    Database::connect(&location).await.with_context(|| match &location {
        Location::Sqlite(file) => format!(
            "cannot open {}; check that this user may write to it and its folder",
            file.display()
        ),
        Location::Postgres(_) => {
            format!("cannot connect to {location}; check database_url, and that the server runs")
        }
    })
}

/// The secret that is set or saved, checked against the database. `None` if one may be made.
pub async fn existing_secret(
    settings: &Settings,
    database: &Database,
) -> Result<Option<MasterSecret>> {
    let file = settings.secret_file();
    let secret = match &settings.secret {
        Some(secret) => Some(secret.clone()),
        None if file.exists() => Some(read_secret(&file)?),
        None => None,
    };
    if database.is_new().await? {
        return Ok(secret);
    }
    let candidate = secret.clone().unwrap_or_else(MasterSecret::generate);
    match (candidate.matches(database).await?, secret) {
        (Some(false), _) if let Some(next) = rotated_secret(settings, database).await? => {
            eprintln!(
                "warning: the master secret is in {}, because a rotation has not finished. `portico secret rotate` finishes it",
                next_secret_file(settings).display()
            );
            Ok(Some(next))
        }
        (Some(false), Some(_)) => Err(wrong_secret(settings)),
        // Another process may have made both since we looked.
        (Some(false), None) if file.exists() => read_secret(&file).map(Some),
        (Some(false), None) => bail!(
            "this database was made with a master secret, but {} is missing and `secret` is not set. \
             Restore that file from your backup or from another node",
            file.display()
        ),
        (_, secret) => Ok(secret),
    }
}

/// Where `portico secret rotate` saves the new secret before it changes the database.
pub fn next_secret_file(settings: &Settings) -> PathBuf {
    settings.secret_file().with_extension("key.new")
}

/// The secret of a rotation that has changed the database, and not yet `secret.key`.
pub async fn rotated_secret(
    settings: &Settings,
    database: &Database,
) -> Result<Option<MasterSecret>> {
    let file = next_secret_file(settings);
    if settings.secret.is_some() || !file.exists() {
        return Ok(None);
    }
    let secret = read_secret(&file)?;
    Ok((secret.matches(database).await? == Some(true)).then_some(secret))
}

fn wrong_secret(settings: &Settings) -> anyhow::Error {
    let source = match settings.secret {
        Some(_) => "the `secret` setting".into(),
        None => settings.secret_file().display().to_string(),
    };
    anyhow!(
        "wrong master secret: the one in {source} is not the one that this database was made with. \
         Restore the original secret.key, or set `secret` to its content. After `portico secret rotate`, every node needs the new one"
    )
}

pub fn read_secret(file: &Path) -> Result<MasterSecret> {
    let text = settings::read_text(file)?;
    text.parse().map_err(|fault| anyhow!("{}: {fault}", file.display()))
}

/// A file that only its owner can read. It has no name until it is whole, so not even a kill
/// leaves a part of it behind.
pub struct Draft(fs::File, PathBuf);

fn folder_of(file: &Path) -> &Path {
    file.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."))
}

impl Draft {
    pub fn beside(file: &Path) -> std::io::Result<Self> {
        // The error would name a temporary file, which nobody asked for.
        let draft = tempfile::tempfile_in(folder_of(file)).map_err(|error| error.kind())?;
        #[cfg(unix)]
        draft.set_permissions(std::os::unix::fs::PermissionsExt::from_mode(0o600)).ok();
        Ok(Self(draft, file.into()))
    }

    pub fn file(&mut self) -> &mut fs::File {
        &mut self.0
    }

    /// In the place of any file of its name.
    pub fn publish(mut self) -> std::io::Result<()> {
        Ok(self.named()?.persist(self.1)?)
    }

    /// It fails if there is a file of its name.
    pub fn publish_new(mut self) -> std::io::Result<()> {
        Ok(self.named()?.persist_noclobber(self.1)?)
    }

    /// Linux can give the file itself a name (open(2), `O_TMPFILE`). Where that fails, it is copied.
    fn named(&mut self) -> std::io::Result<tempfile::TempPath> {
        let folder = folder_of(&self.1);
        self.0.sync_all()?;
        #[cfg(target_os = "linux")]
        {
            use rustix::fs::{AtFlags, CWD, linkat};
            let open = format!("/proc/self/fd/{}", std::os::fd::AsRawFd::as_raw_fd(&self.0));
            let link = |name: &Path| Ok(linkat(CWD, &open, CWD, name, AtFlags::SYMLINK_FOLLOW)?);
            if let Ok(linked) = tempfile::Builder::new().make_in(folder, link) {
                return Ok(linked.into_temp_path());
            }
        }
        let mut copy = tempfile::NamedTempFile::new_in(folder)?;
        self.0.rewind()?;
        std::io::copy(&mut self.0, copy.as_file_mut())?;
        copy.as_file().sync_all().and(Ok(copy.into_temp_path()))
    }
}

fn cannot_write_secret(settings: &Settings) -> String {
    format!("cannot write {}; check data_dir", settings.secret_file().display())
}

pub fn draft_secret(settings: &Settings, secret: &MasterSecret) -> Result<Draft> {
    draft_secret_as(settings, &settings.secret_file(), secret)
}

/// `file` is in the data folder.
pub fn draft_secret_as(settings: &Settings, file: &Path, secret: &MasterSecret) -> Result<Draft> {
    let write = || -> std::io::Result<Draft> {
        create_folder(&settings.data_dir)?;
        let mut draft = Draft::beside(file)?;
        writeln!(draft.file(), "{}", secret.expose())?;
        draft.file().sync_all().and(Ok(draft))
    };
    write().with_context(|| cannot_write_secret(settings))
}

/// If two processes start together, both end up with the secret of the first.
fn create_secret(settings: &Settings) -> Result<MasterSecret> {
    match draft_secret(settings, &MasterSecret::generate())?.publish_new() {
        Err(error) if error.kind() != std::io::ErrorKind::AlreadyExists => {
            Err(error).context(cannot_write_secret(settings))
        }
        _ => read_secret(&settings.secret_file()),
    }
}

fn create_folder(folder: &Path) -> std::io::Result<()> {
    let mut builder = fs::DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    builder.recursive(true).create(folder)?;
    #[cfg(unix)]
    refuse_root_in(folder)?;
    Ok(())
}

/// A private file that root makes in the server's folder is one that the server cannot open.
#[cfg(unix)]
fn refuse_root_in(folder: &Path) -> std::io::Result<()> {
    use std::os::unix::fs::MetadataExt;
    let folder = Path::new(".").join(folder);
    may_write_for(folder.metadata()?.uid(), tempfile::tempfile_in(&folder)?.metadata()?.uid())
}

#[cfg(unix)]
fn may_write_for(owner: u32, we: u32) -> std::io::Result<()> {
    if we == 0 && owner != 0 {
        return Err(std::io::Error::other(format!(
            "the folder belongs to user {owner}, who could not open what root makes there. Run this as that user"
        )));
    }
    Ok(())
}

/// SQLite would make the file readable by everyone. It gives its other files the mode of this one.
fn create_private(file: &Path) -> std::io::Result<()> {
    file.parent().map_or(Ok(()), create_folder)?;
    let mut options = fs::OpenOptions::new();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    options.create(true).append(true).open(file).map(drop)
}

#[cfg(all(test, unix))]
mod tests {
    #[test]
    fn root_makes_nothing_in_the_folder_of_another_user() {
        let allowed = |(owner, we): (u32, u32)| super::may_write_for(owner, we).is_ok();
        assert_eq!(
            [(990, 0), (0, 0), (990, 990), (0, 990)].map(allowed),
            [false, true, true, true]
        );
    }
}
