use std::{env, error::Error, net::SocketAddr};

use axum::{Router, routing::get};
use guard::{CurrentUser, Portico, RequireRole};

#[tokio::main]
async fn main() -> Result<(), Box<dyn Error>> {
    let portal = env::args().nth(1).unwrap_or("http://127.0.0.1:3000".into());
    let listen = env::args().nth(2).unwrap_or("127.0.0.1:4000".into());
    let listener = tokio::net::TcpListener::bind(listen).await?;
    let url = format!("http://notes.localhost:{}", listener.local_addr()?.port());

    let app = Router::new()
        .route("/", get(async |user: CurrentUser| format!("Hello, {}", user.username)))
        .route("/edit", get("The editor").layer(RequireRole::any_of(["editor"])))
        .layer(Portico::new(&portal, &url)?);

    println!("portico app add notes --url {url} --everyone");
    Ok(axum::serve(listener, app.into_make_service_with_connect_info::<SocketAddr>()).await?)
}
