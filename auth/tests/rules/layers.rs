//! Which folder of `auth/src` may use which. `ARCHITECTURE.md` draws the same layers.

use std::path::Path;

use testkit::source::{Module, modules};

/// Each may use only those before it.
const LAYERS: [&str; 11] = [
    "base",
    "store",
    "directory",
    "notify",
    "upstream",
    "credentials",
    "sessions",
    "flows",
    "protocols",
    "transfer",
    "operations",
];
/// These know every layer, and every layer may use them.
const AT_THE_ROOT: [&str; 6] = ["Auth", "Error", "Event", "Result", "Settings", "revoke"];
const ROOT_FILES: [&str; 6] =
    ["error.rs", "event.rs", "event_text.rs", "lib.rs", "revoke.rs", "settings.rs"];

fn source() -> Vec<Module> {
    modules(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"))
}

fn rank(path: &[String]) -> Option<usize> {
    LAYERS.iter().position(|layer| path.first().is_some_and(|first| first == layer))
}

/// Protocols do not use each other either.
fn may_use(user: &[String], used: &[String]) -> bool {
    let other_protocol = user[0] == "protocols"
        && used[0] == "protocols"
        && user.len() > 1
        && user.get(1) != used.get(1);
    rank(used) <= rank(user) && !other_protocol
}

#[test]
fn the_source_holds_only_the_layers_and_what_stands_at_the_root() {
    let entries = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/src")).unwrap();
    let mut found = Vec::from_iter(entries.map(|entry| entry.unwrap().file_name()));
    let mut expected = [&LAYERS[..], &ROOT_FILES].concat();
    found.sort();
    expected.sort();
    assert_eq!(found, expected);
    let drawn = include_str!("../../../ARCHITECTURE.md");
    let places = LAYERS.map(|layer| drawn.find(&format!("│ {layer} ")).unwrap());
    assert!(places.iter().rev().is_sorted(), "the diagram has another order");
}

#[test]
fn a_layer_imports_only_from_those_below_it() {
    let mut wrong = Vec::new();
    for module in source().iter().filter(|module| rank(&module.path).is_some()) {
        for used in &module.uses {
            // What the root passes on from a layer, such as `Account`, would hide that layer.
            let allowed = if rank(used).is_some() {
                may_use(&module.path, used)
            } else {
                AT_THE_ROOT.contains(&&*used[0])
            };
            if !allowed {
                wrong.push(format!("{} uses {}", module.path.join("::"), used.join("::")));
            }
        }
    }
    assert_eq!(wrong, [""; 0]);
}

/// Every layer adds methods to `Auth`, and calling one needs no import.
#[test]
fn a_layer_calls_only_the_methods_of_those_below_it() {
    let source = source();
    let in_layers = || source.iter().filter(|module| rank(&module.path).is_some());
    let (mut wrong, mut checked) = (Vec::new(), 0);
    for caller in in_layers() {
        for (receiver, name) in &caller.method_calls {
            let owner = match receiver.as_str() {
                "auth" => "Auth",
                "tx" => "Tx",
                other => other,
            };
            let method = (owner.to_owned(), name.clone());
            let homes =
                Vec::from_iter(in_layers().filter(|module| module.methods.contains(&method)));
            checked += homes.len();
            if !homes.is_empty() && homes.iter().all(|home| !may_use(&caller.path, &home.path)) {
                wrong.push(format!("{} calls {owner}::{name}", caller.path.join("::")));
            }
        }
    }
    assert_eq!(wrong, [""; 0]);
    assert!(checked > 500, "only {checked} calls were recognised");
}

#[test]
fn an_accounts_credentials_are_revoked_only_by_the_table() {
    let source = source();
    for function in [
        "end_all_of",
        "end_those_by",
        "forget_second_factor",
        "revoke_all",
        "revoke_all_trust",
        "revoke_for_app",
        "revoke_resting_on",
        "revoke_those_for_admin",
        "void_all",
        "void_pending_sign_ins",
    ] {
        let callers =
            source.iter().filter(|module| module.calls.iter().any(|call| call == function));
        assert_eq!(
            Vec::from_iter(callers.map(|module| module.path.join("::"))),
            ["revoke"],
            "{function}"
        );
    }
}
