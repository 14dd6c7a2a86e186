//! The files in `deploy/` agree with each other and with this binary.

use crate::portal::*;

#[tokio::test]
async fn the_compose_files_settings_load_and_its_caddyfile_has_todays_block() {
    let (settings, caddyfile, compose) = (
        include_str!("../../../deploy/portico.toml"),
        include_str!("../../../deploy/Caddyfile"),
        include_str!("../../../deploy/compose.yaml"),
    );
    let (command, block) =
        caddyfile.split_once("\n# portico ").unwrap().1.split_once('\n').unwrap();
    assert_eq!(Install::new().await.with_file(settings).ok(command), block);
    let caddy = compose.split_once("ipv4_address: ").unwrap().1.lines().next().unwrap();
    assert!(settings.contains(&format!("trusted_proxies = [\"{caddy}\"]")));
}
