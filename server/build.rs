//! Embeds the static files: hashed names, with brotli and gzip copies made ahead of time.
//!
//! The islands are included if `BUILD_ISLANDS_DIR` names the folder that `cargo xtask` put them in.

use std::{
    env,
    fmt::Write as _,
    fs,
    io::Write as _,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result};
use sha2::{Digest, Sha256};

/// In the order of the cascade.
const STYLES: [&str; 5] = ["base.css", "components.css", "forms.css", "layout.css", "console.css"];

fn main() -> Result<()> {
    let out = PathBuf::from(env::var("OUT_DIR")?);
    let styles: Result<Vec<_>> =
        STYLES.iter().map(|name| read(&Path::new("../style").join(name))).collect();
    let mut files = vec![("portico.css", styles?.concat())];
    for name in ["portico.js", "passkeys.js", "icon.svg"] {
        files.push((name, read(&Path::new("../public").join(name))?));
    }
    println!("cargo::rerun-if-env-changed=BUILD_ISLANDS_DIR");
    if let Some(folder) = env::var_os("BUILD_ISLANDS_DIR") {
        for name in ["islands.js", "islands_bg.wasm"] {
            files.push((name, read(&Path::new(&folder).join(name))?));
        }
    }
    let mut table = String::from("&[");
    for (name, content) in files {
        table += &embed(&out, name, &content)?;
    }
    Ok(fs::write(out.join("assets.rs"), table + "]")?)
}

fn read(file: &Path) -> Result<Vec<u8>> {
    println!("cargo::rerun-if-changed={}", file.display());
    fs::read(file).with_context(|| format!("reading {}", file.display()))
}

/// Returns the Rust expression for one `Asset`.
fn embed(out: &Path, name: &str, content: &[u8]) -> Result<String> {
    let hash: String =
        Sha256::digest(content).iter().take(6).map(|byte| format!("{byte:02x}")).collect();
    let path = format!("/assets/{}", name.replacen('.', &format!(".{hash}."), 1));

    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::best());
    gzip.write_all(content)?;
    // The best level is slow in an unoptimised build script.
    let quality = if env::var("PROFILE")? == "release" { 11 } else { 5 };
    let mut brotli = brotli::CompressorWriter::new(Vec::new(), 4096, quality, 22);
    brotli.write_all(content)?;

    let mut asset = format!("Asset {{ name: {name:?}, path: {path:?}");
    for (field, bytes) in
        [("plain", content.to_vec()), ("gzip", gzip.finish()?), ("brotli", brotli.into_inner())]
    {
        let file = out.join(format!("{name}.{field}"));
        fs::write(&file, bytes)?;
        write!(asset, ", {field}: include_bytes!({file:?})")?;
    }
    Ok(asset + " },")
}
