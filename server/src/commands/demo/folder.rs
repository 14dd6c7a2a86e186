//! The demo's temporary folder. If a demo is killed, the next one removes what it left.

use std::{
    fs::{self, File},
    io,
    path::Path,
};

use tempfile::{NamedTempFile, TempDir};

const PREFIX: &str = "portico-demo-";
/// Locked for as long as its demo runs.
const LOCK: &str = "running";

pub struct Folder {
    _lock: File,
    folder: TempDir,
}

impl Folder {
    pub fn new() -> io::Result<Self> {
        let entries = fs::read_dir(tempfile::env::temp_dir()).into_iter().flatten().flatten();
        for entry in entries.filter(|entry| entry.file_name().to_string_lossy().starts_with(PREFIX))
        {
            let lock = entry.path().join(LOCK);
            if lock.is_file() && File::open(lock).is_ok_and(|lock| lock.try_lock().is_ok()) {
                drop(fs::remove_dir_all(entry.path()));
            }
        }
        let folder = TempDir::with_prefix(PREFIX)?;
        // It gets its name only once it is locked.
        let lock = NamedTempFile::new_in(&folder)?;
        lock.as_file().lock()?;
        Ok(Self { _lock: lock.persist(folder.path().join(LOCK))?, folder })
    }

    pub fn path(&self) -> &Path {
        self.folder.path()
    }
}
