//! Builds the islands.

use std::{
    path::{Path, PathBuf},
    process::{Command, Stdio},
    time::{Duration, Instant},
};

use anyhow::Result;

use crate::{
    shell::{Run, cargo, cargo_at, target_dir},
    tools::Tool,
};

/// The variable that tells the server's build script where the islands are.
pub const ISLANDS_DIR: &str = "BUILD_ISLANDS_DIR";
const TARGET: &str = "wasm32-unknown-unknown";
/// Behind a firewall that drops packets, rustup would try for many minutes.
const RUSTUP_PATIENCE: Duration = Duration::from_secs(60);

pub enum Toolchain {
    /// The one that builds the server, with the wasm target added.
    Own,
    /// Debian's, which has the source of the standard library and builds it for wasm.
    Debian,
}

impl Toolchain {
    pub fn find() -> Result<Self> {
        let debian = || {
            let parts =
                ["/usr/bin/cargo", "/usr/lib/rustlib/src/rust/library", "/usr/bin/rust-lld"];
            parts.iter().all(|part| Path::new(part).exists()).then_some(Self::Debian)
        };
        if has_target() || (debian().is_none() && add_target()) {
            return Ok(Self::Own);
        }
        let tool = Tool {
            name: "Rust's wasm target",
            debian: "rustc-web cargo-web rust-web-src rust-web-llvm lld-22",
            elsewhere: "rustup target add wasm32-unknown-unknown",
        };
        tool.require(debian)
    }

    /// Returns the folder with the wasm and its JavaScript module.
    pub fn build_islands(&self) -> Result<PathBuf> {
        let arguments = [
            "build",
            "--package",
            "frontend",
            "--features",
            "hydrate",
            "--profile",
            "wasm-release",
        ];
        let mut build = match self {
            Self::Own => cargo(&arguments),
            Self::Debian => {
                let mut build = cargo_at("/usr/bin/cargo", &arguments);
                build
                    .arg("-Zbuild-std=std,panic_abort")
                    .env("RUSTC", "/usr/bin/rustc")
                    // Clippy fits only the compiler that it came with.
                    .env_remove("RUSTC_WORKSPACE_WRAPPER")
                    .env("RUSTC_BOOTSTRAP", "1");
                build
            }
        };
        // A folder of its own, so that two compilers do not undo each other's work.
        let folder = target_dir().join("wasm");
        build.args(["--target", TARGET, "--target-dir"]).arg(&folder).run()?;

        let (wasm, islands) =
            (folder.join(TARGET).join("wasm-release/frontend.wasm"), islands_dir());
        let changed = |file: &Path| file.metadata().and_then(|file| file.modified()).ok();
        // Writing them again unchanged would make cargo rebuild the server.
        if changed(&islands.join("islands_bg.wasm")) < changed(&wasm) {
            let mut bindgen = wasm_bindgen_cli_support::Bindgen::new();
            bindgen.input_path(&wasm).out_name("islands").web(true)?;
            bindgen.remove_name_section(true).remove_producers_section(true).generate(&islands)?;
        }
        Ok(islands)
    }
}

fn has_target() -> bool {
    let libraries =
        Command::new("rustc").args(["--print", "target-libdir", "--target", TARGET]).read();
    libraries.is_ok_and(|folder| Path::new(&folder).exists())
}

fn add_target() -> bool {
    let Ok(mut rustup) =
        Command::new("rustup").args(["target", "add", TARGET]).stderr(Stdio::null()).spawn()
    else {
        return false;
    };
    eprintln!("xtask: adding the rustup target {TARGET}");
    let started = Instant::now();
    while matches!(rustup.try_wait(), Ok(None)) && started.elapsed() < RUSTUP_PATIENCE {
        std::thread::sleep(Duration::from_millis(200));
    }
    let _ = rustup.kill().and_then(|()| rustup.wait());
    has_target()
}

fn islands_dir() -> PathBuf {
    target_dir().join("islands")
}

pub fn built_before() -> Option<PathBuf> {
    Some(islands_dir()).filter(|folder| folder.join("islands_bg.wasm").exists())
}
