//! The licences that must go with a copy of the binary: ours, and those of the crates in it.

use std::{collections::BTreeMap, fs, path::Path};

use anyhow::{Context, Result};
use serde_json::Value;

use crate::shell::{Run, cargo, root};

fn licence_texts(folder: &Path) -> Result<Vec<String>> {
    let mut files = Vec::from_iter(fs::read_dir(folder)?.flatten().map(|file| file.path()));
    files.retain(|file| {
        let name = file.file_name().unwrap_or_default().to_string_lossy().to_uppercase();
        ["LICEN", "COPYING", "NOTICE", "UNLICENSE"].iter().any(|start| name.starts_with(start))
    });
    files.sort();
    Ok(files.iter().filter_map(|file| fs::read_to_string(file).ok()).collect())
}

/// Each text stands once, under the crates that have it.
pub fn collect() -> Result<String> {
    let tree = ["tree", "--package=portico", "--edges=normal,no-proc-macro", "--prefix=none"];
    let linked = cargo(&tree).read()?;
    let metadata =
        cargo(&["metadata", "--format-version=1", "--filter-platform=host-tuple"]).read()?;
    let metadata: Value = serde_json::from_str(&metadata)?;
    let packages = metadata.get("packages").and_then(Value::as_array).context("no packages")?;

    let mut crates_by_text = BTreeMap::<String, Vec<String>>::new();
    for package in packages {
        let field = |name: &str| package.get(name).and_then(Value::as_str).unwrap_or_default();
        let name = format!("{} v{}", field("name"), field("version"));
        // Our own crates are listed with their folders.
        if !linked.lines().any(|line| line == name) {
            continue;
        }
        let mut texts = licence_texts(&Path::new(field("manifest_path")).with_file_name(""))?;
        if texts.is_empty() {
            texts.push(format!("{}, from {}", field("license"), field("repository")));
        }
        for text in texts {
            crates_by_text.entry(text.trim().into()).or_default().push(name.clone());
        }
    }
    let list = "The list of common passwords, from the crate passwords";
    for text in licence_texts(&root().join("auth/common-passwords"))? {
        crates_by_text.entry(text.trim().into()).or_default().push(list.into());
    }
    let ours = licence_texts(&root())?.join("\n");
    let mut all = format!(
        "Portico is under the Apache licence 2.0 or the MIT licence, as you choose.\n\
        The crates in it follow below. The source of each is on crates.io.\n{ours}"
    );
    for (text, crates) in crates_by_text {
        all += &format!("\n\n{}\n{}\n\n{text}\n", "=".repeat(78), crates.join("\n"));
    }
    Ok(all)
}
