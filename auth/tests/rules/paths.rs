//! Paths that start with two slashes, which an app may read with or without a host.

use crate::{
    door::{Shown, all},
    world::*,
};

#[tokio::test]
async fn two_slashes_need_what_any_reading_of_the_path_needs() {
    let world = World::new().await;
    let rules = ["/open public", "/admin roles=ops", "=/export roles=ops", "POST /wiki roles=ops"];
    world.add_app("wiki", |app| app.rules = all(&rules)).await;
    world.add("olga").await;
    world.change("olga", |change| change.add_roles = all(&["ops"])).await;
    let shown = [Shown::Nothing, world.token("alice").await, world.token("olga").await];
    for (path, for_alice) in [
        ("//", "alice"),
        ("//open", "alice"),
        ("///wiki/page", "alice"),
        ("//host/administrator", "alice"),
        ("//admin", "RoleMissing"),
        ("//open/admin/users", "RoleMissing"),
        ("//one//two/ADMIN", "RoleMissing"),
        ("//host;a/export;b/c", "RoleMissing"),
        ("/\\host\\admin", "RoleMissing"),
        ("/%2fhost/%61dmin", "RoleMissing"),
    ] {
        let request = format!("GET wiki{path}");
        let answers = join_all(shown.iter().map(|shown| world.ask_verify(&request, shown))).await;
        assert_eq!(answers, ["SignInDue", for_alice, "olga"], "{path}");
    }
    assert_eq!(world.ask_verify("GET wiki//a/../b", &shown[2]).await, "AmbiguousPath");

    world.change_app("wiki", |app| app.rules = all(&["/admin roles=ops", "/ public"])).await;
    assert_eq!(world.ask_verify("GET wiki//page", &Shown::Nothing).await, "anyone");
    assert_eq!(world.ask_verify("GET wiki//host/admin", &Shown::Nothing).await, "SignInDue");
}
