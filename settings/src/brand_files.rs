//! The operator's logo and stylesheet, which are read at the start.

use std::path::{Path, PathBuf};

const MAX_LOGO_BYTES: u64 = 512 * 1024;

#[derive(Clone, Debug)]
pub struct Logo {
    pub(crate) file: PathBuf,
    pub extension: String,
    pub media_type: &'static str,
    pub content: Vec<u8>,
}

impl Logo {
    pub(crate) fn read(path: &Path) -> Result<Self, String> {
        let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        let media_type = match extension.as_str() {
            "svg" => "image/svg+xml",
            "png" => "image/png",
            "jpg" | "jpeg" => "image/jpeg",
            "webp" => "image/webp",
            _ => return Err("expected an SVG, PNG, JPEG or WebP file".into()),
        };
        let unreadable = |error| format!("expected a file that can be read ({error})");
        if path.metadata().map_err(unreadable)?.len() > MAX_LOGO_BYTES {
            return Err("expected a file of at most 512 KiB".into());
        }
        Ok(Self {
            file: path.into(),
            extension,
            media_type,
            content: std::fs::read(path).map_err(unreadable)?,
        })
    }
}

#[derive(Clone, Debug)]
pub struct Stylesheet {
    pub(crate) file: PathBuf,
    pub css: String,
}

impl Stylesheet {
    pub(crate) fn read(path: &Path) -> Result<Self, String> {
        let css = crate::read_text(path).map_err(|error| format!("{error:#}"))?;
        Ok(Self { file: path.into(), css })
    }
}
