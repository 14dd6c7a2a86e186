//! The manual holds together, and the binary can print its own.

use std::{
    fs,
    path::{Path, PathBuf},
};

use crate::{client::between, portal::*};

fn pages_in(folder: &str) -> Vec<PathBuf> {
    let files = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(folder)).unwrap();
    let files = files.map(|file| file.unwrap().path());
    files.filter(|file| file.extension().is_some_and(|end| end == "md")).collect()
}

fn anchors(page: &Path) -> Vec<String> {
    let anchor = |heading: &str| {
        let kept = heading.chars().filter(|c| c.is_alphanumeric() || " -_".contains(*c));
        String::from_iter(kept).trim().to_lowercase().replace(' ', "-")
    };
    let text = fs::read_to_string(page).unwrap();
    text.lines().filter(|line| line.starts_with('#')).map(anchor).collect()
}

#[test]
fn every_link_leads_somewhere_and_every_page_is_in_the_readme() {
    let mut broken = Vec::new();
    for page in [pages_in(".."), pages_in("../docs")].concat() {
        let text = fs::read_to_string(&page).unwrap();
        for link in between(&text, "](", ")").filter(|link| !link.contains("://")) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            if !target.exists() || !(anchor.is_empty() || anchors(&target).contains(&anchor.into()))
            {
                broken.push(format!("{}: {link}", page.display()));
            }
        }
    }
    assert_eq!(broken, [""; 0]);
    for page in pages_in("../docs") {
        let link = format!("(docs/{})", page.file_name().unwrap().display());
        assert!(include_str!("../../../README.md").contains(&link), "{link}");
    }
}

#[tokio::test]
async fn completions_and_man_pages_need_no_settings() {
    let install = Install::new().await.with_file("not even TOML");
    fs::write(install.path("script"), install.ok("completions bash")).unwrap();
    let complete = "COMP_WORDS=(portico user reset-l); COMP_CWORD=2; _portico portico reset-l user";
    shell(&format!(
        "bash -c '. {}; {complete}; test $COMPREPLY = reset-link'",
        install.path("script").display()
    ));
    install.ok("man pages");
    let page = fs::read_to_string(install.path("pages/portico-user-add.1")).unwrap();
    assert!(page.contains(r"\-\-password\-stdin"), "{page}");
}
