//! Finds the programs that the tests need, and installs those that are missing.

use std::{
    path::{Path, PathBuf},
    process::Command,
    sync::atomic::{AtomicBool, Ordering},
};

use anyhow::{Context, Result, bail, ensure};

use crate::shell::{Run, cargo, is_root, on_path, target_dir};

const OLDEST_NODE: u32 = 20;

pub struct Tool<'a> {
    pub name: &'a str,
    pub debian: &'a str,
    /// The command that installs it where there is no apt.
    pub elsewhere: &'a str,
}

impl Tool<'_> {
    /// Installs it if `find` fails and we may; else says which command would.
    pub fn require<T>(&self, find: impl Fn() -> Option<T>) -> Result<T> {
        let Self { name, debian, elsewhere } = self;
        if let Some(found) = find() {
            return Ok(found);
        }
        if on_path("apt-get").is_none() {
            bail!("{name} is missing. Install it with: {elsewhere}");
        }
        let root = is_root();
        if !root && Command::new("sudo").args(["-n", "true"]).read().is_err() {
            bail!("{name} is missing. Install it with: sudo apt-get install {debian}");
        }
        eprintln!("xtask: {name} is missing; installing {debian}");
        let apt = |action: &str| {
            let mut apt = Command::new(if root { "env" } else { "sudo" });
            apt.args(["DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq", action]);
            apt
        };
        static UPDATED: AtomicBool = AtomicBool::new(false);
        if !UPDATED.swap(true, Ordering::Relaxed) {
            apt("update").run()?;
        }
        let installed =
            apt("install").args(["--yes", "--no-install-recommends"]).args(debian.split(' ')).run();
        installed.with_context(|| format!("cannot install {name}; try: {elsewhere}"))?;
        find().with_context(|| format!("{name} is still missing after installing {debian}"))
    }
}

/// The headless shell is the same engine, and runs the tests in half the time of the whole browser.
pub fn chromium() -> Result<PathBuf> {
    const SHELL: &str = "chromium-headless-shell";
    if let Some(chosen) = std::env::var_os("CHROMIUM") {
        return Ok(chosen.into());
    }
    let tool =
        |debian| Tool { name: "Chromium", debian, elsewhere: "brew install --cask chromium" };
    tool(SHELL).require(|| on_path(SHELL)).or_else(|_| {
        tool("chromium").require(|| {
            ["chromium", "chromium-browser", "google-chrome"].into_iter().find_map(on_path)
        })
    })
}

/// A program whose package has the same name. Debian keeps servers off a user's `PATH`.
pub fn program(name: &str) -> Result<PathBuf> {
    let in_sbin = || Some(PathBuf::from("/usr/sbin").join(name)).filter(|file| file.is_file());
    Tool { name, debian: name, elsewhere: &format!("brew install {name}") }
        .require(|| on_path(name).or_else(in_sbin))
}

/// Apache's folder of modules, with mod_auth_openidc in it.
pub fn apache_modules() -> Result<PathBuf> {
    let tool = Tool {
        name: "Apache with mod_auth_openidc",
        debian: "apache2-bin libapache2-mod-auth-openidc",
        elsewhere: "your system's packages, and name the folder of its modules in APACHE_MODULES",
    };
    let folder =
        std::env::var_os("APACHE_MODULES").map_or("/usr/lib/apache2/modules".into(), PathBuf::from);
    tool.require(|| folder.join("mod_auth_openidc.so").is_file().then(|| folder.clone()))
}

/// Node.js, and the packages of `folder` if its lock file is newer than they are.
pub fn node_packages(folder: &Path) -> Result<()> {
    Tool { name: "Node.js", debian: "nodejs npm", elsewhere: "brew install node" }
        .require(|| on_path("npm"))?;
    let version =
        Command::new("node").args(["--print", "parseInt(process.versions.node)"]).read()?;
    ensure!(
        version.parse::<u32>()? >= OLDEST_NODE,
        "Playwright needs Node.js {OLDEST_NODE} or newer, and this is {version}. Install it with: sudo npx --yes n lts"
    );
    let changed = |file: &str| folder.join(file).metadata().and_then(|file| file.modified()).ok();
    if changed("node_modules/.package-lock.json") < changed("package-lock.json") {
        eprintln!("xtask: installing the npm packages in {}", folder.display());
        Command::new("npm").arg("ci").current_dir(folder).run()?;
    }
    Ok(())
}

/// Debian has none. conda-forge's saves some minutes of compiling.
pub fn cargo_deny() -> Result<PathBuf> {
    let folder = target_dir().join("cargo-deny");
    let program = on_path("cargo-deny").unwrap_or_else(|| folder.join("bin/cargo-deny"));
    if !program.exists() {
        eprintln!("xtask: cargo-deny is missing; installing it in {}", folder.display());
        let mut conda = Command::new("micromamba");
        conda.args(["create", "--yes", "--quiet", "--channel", "conda-forge", "cargo-deny"]);
        if conda.arg("--prefix").arg(&folder).run().is_err() {
            let mut install = cargo(&["install", "--debug", "cargo-deny"]);
            install.arg("--root").arg(&folder).env_remove("RUSTC_WORKSPACE_WRAPPER").run()?;
        }
    }
    Ok(program)
}
