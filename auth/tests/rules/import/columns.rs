//! `--map-column`, and the preview of what each account gets.

use auth::directory::accounts::fields::Editor;
use proptest::{
    strategy::{Strategy, ValueTree},
    test_runner::TestRunner,
};

use super::*;

const STAFF: &str = "Staff list\nKürzel;Login;Dienst-Mail;Abt.;Gone;Desk #\nann;4711;ann@x.org;dev;no;4\nbo;4712;bo@x.org;ops;yes;";
const MAPS: [&str; 6] = [
    "kürzel=username",
    "Login=",
    "dienst mail=E-Mail",
    "Abt.=roles",
    "Gone=disabled",
    "Desk #=desk",
];

fn mapping(maps: &[&str]) -> Options {
    options(|options| options.column_maps = all(maps))
}

async fn with_desks() -> World {
    World::empty(|settings| settings.fields = vec![optional_field("desk", Editor::User)]).await
}

#[tokio::test]
async fn a_mapped_column_is_read_as_another_as_a_field_or_not_at_all() {
    let world = with_desks().await;
    let report = world.try_import(STAFF, &mapping(&MAPS)).await.unwrap();
    assert_eq!(
        world.listing().await,
        ["ann,ann@x.org,,dev,,yes,person,4", "bo,bo@x.org,,ops,,no,person,"]
    );
    assert_eq!(noted(&report, "\"Login\" is left out"), "");
    let meanings = Vec::from_iter(report.columns.iter().map(|(_, meaning)| meaning.as_str()));
    assert_eq!(meanings, ["username", "", "email", "roles", "disabled", "desk"]);

    world.try_import("name,user\ncy,Cy Lee", &mapping(&["name=user", "user=name"])).await.unwrap();
    assert_eq!(world.account("cy").await.name, "Cy Lee");
}

#[tokio::test]
async fn a_map_that_cannot_apply_stops_the_import_and_says_why() {
    let world = with_desks().await;
    for (file, maps, fault) in [
        (STAFF, &["Went=disabled"][..], "no column \"Went\" to map. There are: Kürzel, Login,"),
        (STAFF, &["Gone=fired"], "cannot be mapped to \"fired\". It can be one of: username,"),
        (STAFF, &["Gone=disabled", "gone=active"], "\"Gone\" is mapped twice"),
        (STAFF, &["Kürzel=username"], "\"Kürzel\" and \"Login\" mean the same"),
        ("a,b\n1,2", &["c=username"], "No line near the top is a header"),
        (AUTHELIA, &["a=b"], "is for a table, and that is Authelia's users"),
        (KEYCLOAK, &["a=b"], "is for a table, and that is a Keycloak export"),
    ] {
        let said = world.try_import(file, &mapping(maps)).await.unwrap_err().to_string();
        assert!(said.contains(fault), "{fault}: {said}");
    }
    assert_eq!(world.sandbox.count("users").await, 0);
}

#[tokio::test]
async fn any_map_is_applied_or_refused_and_never_a_fault_of_ours() {
    let (world, mut runner) = (with_desks().await, TestRunner::new(testkit::seeded()));
    let map = "(Login|Gone|Kürzel|Abt|#|\\PC{0,3})=?(user|email|hash|desk|roles|\\PC{0,3})?";
    for _ in 0..200 {
        let maps = proptest::collection::vec(map, 0..4).new_tree(&mut runner).unwrap().current();
        let column_maps = maps.iter().filter_map(|map| map.parse().ok()).collect();
        let options = Options { dry_run: true, column_maps, ..Options::default() };
        let result = world.try_import(STAFF, &options).await;
        assert!(matches!(result, Ok(_) | Err(Error::BadImport(_))), "{maps:?}: {result:?}");
    }
}

#[tokio::test]
async fn the_preview_says_what_each_account_will_have_and_no_secret() {
    let world = with_desks().await;
    world.add("alice").await;
    let file = format!(
        "user,email,name,groups,active,desk,hash\nann,ann@x.org,Ann,Dev;old,no,4,{HASH}\nalice,new@x.org,,ops,,,"
    );
    let options =
        Options { dry_run: true, overwrite: true, role_maps: all(&["old="]), ..Options::default() };
    let previews = world.try_import(file, &options).await.unwrap().previews;
    assert_eq!(
        Vec::from_iter(previews.iter().map(|preview| format!("{preview:?}"))),
        [
            r#"Preview { username: "ann", is_new: true, active: false, name: "Ann", emails: ["ann@x.org"], roles: ["dev"], apps: [], fields: ["desk: 4"], credentials: ["password"] }"#,
            r#"Preview { username: "alice", is_new: false, active: true, name: "", emails: ["new@x.org"], roles: ["ops"], apps: [], fields: [], credentials: ["password"] }"#,
        ]
    );
}
