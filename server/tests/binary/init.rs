use std::{fs, os::unix::fs::PermissionsExt};

use crate::portal::*;

#[tokio::test]
async fn it_writes_a_private_file_with_what_was_given_and_never_replaces_one() {
    let install = Install::empty().await.with("DATABASE_URL", "");
    for url in ["example.org", "https://a\"b", "https://me@a.test", "https://a.test/in"] {
        assert_eq!(install.run(&format!("init --public-url {url}")).status, 2, "{url}");
    }
    install.run_args(&[
        "init",
        "--public-url",
        "https://in.example.org",
        "--data-dir",
        "a \"b\"\\",
    ]);
    let (file, read) = (install.path("portico.toml"), |file| fs::read_to_string(file).unwrap());
    assert_eq!(fs::metadata(&file).unwrap().permissions().mode() & 0o777, 0o600);
    let written = read(&file);
    assert!(install.fails("init").contains("portico.toml is already there"));
    let error = install.fails("init --config no/such.toml");
    assert!(error.contains("cannot write no/such.toml") && !error.contains(".tmp"), "{error}");
    assert_eq!(read(&file), written);

    let portal = install.serve();
    assert!(portal.setup_link.as_ref().unwrap().starts_with("https://in.example.org/setup"));
    assert!(portal.path("a \"b\"\\/portico.db").exists());
}

#[tokio::test]
async fn each_example_in_it_is_a_valid_setting() {
    let install = Install::empty().await;
    install.ok("init");
    let text = fs::read_to_string(install.path("portico.toml")).unwrap();
    let is_example = |line: &&str| line.contains(" = ");
    let lines = text.lines().map(|line| line.strip_prefix("# ").filter(is_example).unwrap_or(line));
    let all = Vec::from_iter(lines).join("\n");
    assert!(all.contains("\nsmtp_url = ") && all.contains("\nmode = "));
    assert_eq!(install.with_file(&all).ok("user list --json"), "[]\n");
}
