//! `portico completions` and `portico man`, which are made from the command line's own help.

use std::path::Path;

use anyhow::{Context, Result};
use clap::Command;
use clap_complete::Shell;
use serde_json::json;

use super::report::Report;

pub fn completions(shell: Shell, mut cli: Command) -> Report {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut cli, "portico", &mut script);
    let script = String::from_utf8_lossy(&script);
    Report::result(script.trim_end(), json!({ "script": script }))
}

pub fn man_pages(folder: &Path, cli: Command) -> Result<Report> {
    std::fs::create_dir_all(folder)
        .and_then(|()| clap_mangen::generate_to(cli, folder))
        .with_context(|| format!("cannot write in {}", folder.display()))?;
    Ok(Report::done(format!("Wrote the man pages to {}", folder.display())))
}
