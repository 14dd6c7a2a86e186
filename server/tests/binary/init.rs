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

/// Runs a command in `folder`, with the settings file of another. Returns all that it printed.
fn run_in(install: &Install, folder: &str, line: &str) -> String {
    fs::create_dir_all(install.path(folder)).unwrap();
    let mut command = install.command();
    command.current_dir(install.path(folder)).arg("--config").arg(install.path("portico.toml"));
    let output = command.args(line.split(' ')).output().unwrap();
    assert!(output.status.success(), "{output:?}");
    String::from_utf8([output.stdout, output.stderr].concat()).unwrap()
}

#[tokio::test]
async fn its_file_leads_to_one_database_from_any_folder() {
    let install = Install::empty().await.with("DATABASE_URL", "");
    install.ok("init");
    run_in(&install, "elsewhere", "app add wiki --url https://wiki.test");
    assert!(install.ok("app list").contains("wiki"));
    assert!(!install.path("elsewhere/data").exists());
}

#[tokio::test]
async fn without_data_dir_the_working_folders_portal_comes_before_the_one_beside_the_file() {
    let install = Install::empty().await.with("DATABASE_URL", "").with_file("");
    run_in(&install, "service", "app add blog --url https://blog.test");
    assert!(install.path("service/data/portico.db").exists());
    install.ok("app add wiki --url https://wiki.test");
    assert!(!run_in(&install, ".", "app list").contains("Set data_dir"));

    assert!(run_in(&install, "elsewhere", "app list").contains("wiki"));
    let own = run_in(&install, "service", "app list");
    assert!(own.contains("blog") && !own.contains("wiki") && own.contains("Set data_dir"), "{own}");
    let named = install.clone().with("DATA_DIR", "data");
    assert!(run_in(&named, "elsewhere", "app list").contains("there is no database"));

    fs::remove_file(install.path("portico.toml")).unwrap();
    run_in(&install, "service", "init");
    assert!(run_in(&install, "elsewhere", "app list").contains("blog"));
}
