use auth::transfer::import::Upload;

use super::*;

#[tokio::test]
async fn an_upload_is_sealed_is_its_admins_alone_and_goes_when_used_replaced_or_old() {
    let world = World::empty(|_| {}).await;
    for name in ["root", "olga"] {
        world.add_admin(name).await;
    }
    let (root, olga) = (
        world.signed_in("root").await.0.admin().await,
        world.signed_in("olga").await.0.admin().await,
    );
    let upload = Upload { name: "users.csv".into(), pepper: Some("a pepper".into()) };
    let keep = async || world.auth.keep_upload(&root, &upload, CSV.as_bytes()).await.unwrap();
    let import = async |admin: &Admin, id: &str, dry_run: bool| {
        failure(
            world.auth.import_upload(admin, id, &Options { dry_run, ..Options::default() }).await,
        )
    };
    let (first, second) = (keep().await, keep().await);
    let dump = world.sandbox.dump().await;
    assert!(!dump.contains("carol") && !dump.contains("a pepper"));
    assert_eq!(
        [import(&root, &first, true).await, import(&olga, &second, true).await],
        ["BadImport"; 2]
    );
    assert_eq!(
        [import(&root, &second, true).await, import(&root, &second, false).await],
        ["Ok"; 2]
    );
    assert_eq!(
        [world.sandbox.count("users").await, world.sandbox.count("import_uploads").await],
        [5, 0]
    );

    let third = keep().await;
    world.pass(16 * MINUTE);
    assert_eq!(import(&root, &third, false).await, "ReauthenticationDue");
    world.pass(HOUR);
    assert_eq!(import(&root, &third, true).await, "BadImport");
    world.auth.clean_up().await.unwrap();
    assert_eq!(world.sandbox.count("import_uploads").await, 0);
}
