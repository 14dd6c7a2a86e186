//! Whatever an admin can do from one of the console, the API and the commands, they can do from all three.

use std::{collections::BTreeSet, path::Path};

use testkit::source::{Module, modules};

use self::Front::*;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Front {
    Console,
    Api,
    Commands,
}

/// Methods, the fronts that do not call them, and the method by which those do the same.
const EQUIVALENTS: &[(&str, &[Front], &str)] = &[
    ("account", &[Api], "look_up"),
    ("look_up", &[Commands], "account"),
    ("accounts", &[Console, Api], "find_users"),
    ("accounts_waiting_for", &[Api], "find_users"),
    ("edit_account", &[Api, Commands], "change_account"),
    ("grants", &[Console, Api], "account_details"),
    ("apps_of", &[Api], "account_details"),
    ("tokens_of", &[Console], "account_details"),
    ("all_invites", &[Console, Api], "find_invites"),
    ("find_invites", &[Commands], "all_invites"),
    ("check_impersonation", &[Api], "impersonate"),
    ("check_token_for", &[Api, Commands], "make_token_for"),
    ("import read_source", &[Console], "import_upload"),
    ("keep_upload upload_name discard_upload import_upload", &[Commands], "import"),
];

/// Methods, the fronts that lack them on purpose, and the reason as the manual gives it.
const EXCEPTIONS: &[(&str, &[Front], &str)] = &[
    ("impersonate check_impersonation", &[Commands], "It needs a browser"),
    (
        "import read_source keep_upload upload_name discard_upload import_upload",
        &[Api],
        "The file holds credentials, and a person should read the preview first",
    ),
    ("export", &[Console, Api], "The file holds everyone's credentials"),
    ("rotate_secret", &[Console, Api], "The new secret must be saved outside the database"),
];

fn source(folder: &str) -> Vec<Module> {
    modules(&Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(folder))
}

fn admin_methods() -> BTreeSet<String> {
    let methods = source("auth/src").into_iter().flat_map(|module| module.public_methods);
    let is_admin =
        |parameter: &String| parameter.ends_with("&Admin") || parameter.ends_with("::Admin");
    methods
        .filter(|(_, parameters)| parameters.iter().any(is_admin))
        .map(|(name, _)| name)
        .collect()
}

/// The first argument tells `auth.account(admin, name)` from other methods of that name.
fn called_from(front: Front) -> BTreeSet<String> {
    let mut modules = source(match front {
        Console => "app/src/pages/admin",
        Api => "server/src/api",
        Commands => "server/src/commands",
    });
    // The demo makes its sample data, and offers none of that to an admin.
    modules.retain(|module| module.path.first().is_none_or(|name| name != "demo"));
    let calls = modules.into_iter().flat_map(|module| module.first_arguments);
    calls
        .filter(|(_, first)| first.to_lowercase().contains("admin"))
        .map(|(name, _)| name)
        .collect()
}

/// Each method that a table names for `front`, with the last column of its row.
fn entries(
    table: &[(&'static str, &[Front], &'static str)],
    front: Front,
) -> Vec<(&'static str, &'static str)> {
    let rows = table.iter().filter(|(_, fronts, _)| fronts.contains(&front));
    rows.flat_map(|(methods, _, last)| methods.split(' ').map(|method| (method, *last))).collect()
}

#[test]
fn every_admin_method_is_reached_from_every_front() {
    let methods = admin_methods();
    assert!(methods.len() > 50, "only {} methods were recognised", methods.len());
    let mut missing = Vec::new();
    for front in [Console, Api, Commands] {
        let mut reached = called_from(front);
        let excused = [entries(EQUIVALENTS, front), entries(EXCEPTIONS, front)].concat();
        reached.extend(excused.into_iter().map(|(method, _)| method.into()));
        missing.extend(methods.difference(&reached).map(|method| format!("{front:?}: {method}")));
    }
    assert_eq!(missing, [""; 0]);
}

#[test]
fn no_equivalent_and_no_exception_is_stale() {
    let (methods, mut stale) = (admin_methods(), Vec::new());
    for front in [Console, Api, Commands] {
        let (called, equivalents) = (called_from(front), entries(EQUIVALENTS, front));
        for (method, _) in [equivalents.clone(), entries(EXCEPTIONS, front)].concat() {
            if !methods.contains(method) {
                stale.push(format!("{method} is no admin method"));
            } else if called.contains(method) {
                stale.push(format!("{front:?} calls {method} itself"));
            }
        }
        for (method, instead) in equivalents {
            if !(methods.contains(instead) && called.contains(instead)) {
                stale.push(format!("{front:?} does not call {instead} in the place of {method}"));
            }
        }
    }
    assert_eq!(stale, [""; 0]);
}

#[test]
fn the_manual_gives_the_reason_for_each_exception() {
    for (_, _, reason) in EXCEPTIONS {
        assert!(include_str!("../../../docs/console.md").contains(reason), "{reason}");
    }
}
