//! No file of the server imports one that leads back to it.

use std::path::Path;

use testkit::source::{Module, modules};

/// A file depends on its own modules, and on the file that each of its paths leads into.
fn depends_on(user: &Module, used: &Module, all: &[Module]) -> bool {
    let home = |path: &[String]| {
        let above = all.iter().map(|module| &module.path).filter(|module| path.starts_with(module));
        above.max_by_key(|module| module.len())
    };
    user.path != used.path
        && (used.path.split_last().is_some_and(|(_, parent)| parent == user.path)
            || user.uses.iter().any(|path| home(path) == Some(&used.path)))
}

#[test]
fn the_files_of_the_server_form_no_circle() {
    let all = modules(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"));
    let name = |module: &Module| module.path.join("::");
    let mut arrows = Vec::new();
    for user in &all {
        arrows.extend(
            all.iter()
                .filter(|used| depends_on(user, used, &all))
                .map(|used| (name(user), name(used))),
        );
    }
    assert!(arrows.len() > 2 * all.len(), "only {} imports were recognised", arrows.len());
    // An arrow is part of a circle only if another leads to its start and another goes on from its end.
    loop {
        let before = arrows.clone();
        arrows.retain(|(from, to)| {
            before.iter().any(|(_, end)| end == from) && before.iter().any(|(start, _)| start == to)
        });
        if arrows == before {
            break;
        }
    }
    assert_eq!(arrows, []);
}
