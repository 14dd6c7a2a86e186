//! `cargo xtask dist`: a tarball and a Debian package, for this machine's architecture.

use std::{fs, path::Path, process::Command};

use anyhow::{Context, Result};

use crate::{
    notices,
    shell::{Run, on_path, root, target_dir},
    tools::Tool,
};

const VERSION: &str = env!("CARGO_PKG_VERSION");
const DOC: &str = "share/doc/portico";

fn write(file: &Path, content: impl AsRef<[u8]>) -> Result<()> {
    fs::create_dir_all(file.parent().unwrap_or(file))?;
    fs::write(file, content).with_context(|| format!("cannot write {}", file.display()))
}

/// Whatever the umask is.
fn open_to_read(folder: &Path) -> Result<()> {
    Command::new("chmod").args(["-R", "u=rwX,go=rX"]).arg(folder).run()
}

/// All that goes under `/usr`, or under `/usr/local`.
fn lay_out(binary: &Path, prefix: &Path, installed_at: &str, notices: &str) -> Result<()> {
    fs::create_dir_all(prefix.join("bin"))?;
    fs::copy(binary, prefix.join("bin/portico"))?;
    let for_zsh = if installed_at == "/usr" { "vendor-completions" } else { "site-functions" };
    for (shell, file) in [
        ("bash", "share/bash-completion/completions/portico"),
        ("fish", "share/fish/vendor_completions.d/portico.fish"),
        ("zsh", &format!("share/zsh/{for_zsh}/_portico")),
    ] {
        write(
            &prefix.join(file),
            Command::new(binary).args(["completions", shell]).read()? + "\n",
        )?;
    }
    let man = prefix.join("share/man/man1");
    Command::new(binary).arg("man").arg(&man).read()?;
    Command::new("gzip").args(["-9", "--no-name", "--recursive"]).arg(man).run()?;

    let unit = fs::read_to_string(root().join("deploy/portico.service"))?;
    let unit = unit.replace("/usr/bin/", &format!("{installed_at}/bin/"));
    write(&prefix.join("lib/systemd/system/portico.service"), unit)?;
    write(&prefix.join(DOC).join("copyright"), notices)?;
    let mut copy = Command::new("cp");
    copy.args(["-R", "README.md", "docs"]).arg(prefix.join(DOC)).current_dir(root()).run()?;
    open_to_read(prefix)
}

fn tarball(binary: &Path, notices: &str, scratch: &Path, out: &Path) -> Result<()> {
    let name = format!("portico-{VERSION}-{}-linux", std::env::consts::ARCH);
    lay_out(binary, &scratch.join(&name), "/usr/local", notices)?;
    let file = out.join(format!("{name}.tar.gz"));
    let mut tar = Command::new("tar");
    tar.args(["--create", "--gzip", "--sort=name", "--owner=0", "--group=0", "--file"]);
    tar.arg(&file).arg(name).current_dir(scratch).run()?;
    println!("{}", file.display());
    Ok(())
}

/// The packages that the binary links to, with the versions that it needs.
fn libraries(binary: &Path, scratch: &Path) -> Result<String> {
    // It runs only in what looks like a source package.
    write(&scratch.join("debian/control"), "")?;
    let found = Command::new("dpkg-shlibdeps").arg("-O").arg(binary).current_dir(scratch).read()?;
    Ok(found.split_once('=').context("dpkg-shlibdeps named no library")?.1.into())
}

fn deb(binary: &Path, notices: &str, scratch: &Path, out: &Path) -> Result<()> {
    let tree = scratch.join("deb");
    lay_out(binary, &tree.join("usr"), "/usr", notices)?;
    fs::create_dir_all(tree.join("etc/portico"))?;
    let mut init = Command::new(binary);
    init.args(["init", "--data-dir", "/var/lib/portico", "--config"]);
    init.arg(tree.join("etc/portico/portico.toml")).read()?;

    let size = Command::new("du").arg("-sk").arg(&tree).read()?;
    let architecture = Command::new("dpkg").arg("--print-architecture").read()?;
    Command::new("cp")
        .arg("-R")
        .arg(root().join("deploy/debian"))
        .arg(tree.join("DEBIAN"))
        .run()?;
    let control = fs::read_to_string(tree.join("DEBIAN/control"))?
        .replace("@VERSION@", VERSION)
        .replace("@ARCHITECTURE@", &architecture)
        .replace("@SIZE@", size.split('\t').next().unwrap_or_default())
        .replace("@LIBRARIES@", &libraries(binary, scratch)?);
    write(&tree.join("DEBIAN/control"), control)?;
    open_to_read(&tree)?;

    let file = out.join(format!("portico_{VERSION}_{architecture}.deb"));
    Command::new("dpkg-deb").args(["--root-owner-group", "--build"]).arg(tree).arg(&file).read()?;
    println!("{}", file.display());
    Ok(())
}

pub fn run(build: impl FnOnce() -> Result<std::path::PathBuf>) -> Result<()> {
    let elsewhere = "a Debian or Ubuntu machine, since it makes a .deb";
    Tool { name: "dpkg-dev", debian: "dpkg-dev", elsewhere }
        .require(|| on_path("dpkg-shlibdeps"))?;
    let (binary, scratch, out) = (build()?, tempfile::tempdir()?, target_dir().join("dist"));
    fs::create_dir_all(&out)?;
    let notices = notices::collect()?;
    tarball(&binary, &notices, scratch.path(), &out)?;
    deb(&binary, &notices, scratch.path(), &out)
}
