//! Grants for an app that does not exist yet, or has left the settings file.

use auth::{Paging, flows::accounts::UserFilter};

use crate::{door::*, world::*};

async fn pending(world: &World) -> Vec<String> {
    let apps = world.auth.pending_apps(&admin()).await.unwrap();
    apps.iter().map(|app| format!("{} {}", app.name, app.accounts)).collect()
}

#[tokio::test]
async fn they_are_listed_and_can_be_taken_from_one_account_or_from_all() {
    let world = World::with(|settings| settings.apps = vec![spec("old")]).await;
    world.auth.apply_declared_apps().await.unwrap();
    world.import("username,apps\nbob,Payroll\ncarol,payroll\n").await;
    world.change("bob", |change| change.add_apps = all(&["old"])).await;
    world.node(|settings| settings.apps.clear()).await.apply_declared_apps().await.unwrap();
    assert_eq!(pending(&world).await, ["old 1", "payroll 2"]);
    let bob = world.account("bob").await.id;
    let details = world.auth.account_details(&admin(), bob).await.unwrap();
    assert_eq!((details.grants.len(), details.pending_grants), (0, all(&["old", "payroll"])));
    assert_eq!(world.auth.grants(&admin()).await.unwrap()[&bob].pending, ["old", "payroll"]);
    let filter = UserFilter { app: Some("PAYROLL".into()), ..Default::default() };
    assert_eq!(world.auth.find_users(&admin(), &filter, Paging::first(9)).await.unwrap().total, 2);

    world.change("bob", |change| change.remove_apps = all(&["old", "payroll"])).await;
    assert_eq!(pending(&world).await, ["payroll 1"]);
    assert_eq!(world.auth.remove_app(&admin(), "Payroll").await.unwrap(), "payroll");
    assert_eq!(failure(world.auth.remove_app(&admin(), "payroll").await), "NoSuchApp");
    world.add_app("payroll", |app| app.everyone = false).await;
    assert_eq!(world.ask_verify("GET payroll/", &world.token("carol").await).await, "NoAccess");
}
