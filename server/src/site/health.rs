//! Probes for a supervisor or a load balancer.

use axum::{Router, extract::State, http::StatusCode, routing::get};
use portal::Portal;

pub fn routes() -> Router<Portal> {
    Router::new().route("/healthz", get(async || "ok\n")).route("/readyz", get(ready))
}

async fn ready(State(portal): State<Portal>) -> (StatusCode, &'static str) {
    match portal.auth.database().ping().await {
        Ok(()) => (StatusCode::OK, "ok\n"),
        Err(error) => {
            tracing::warn!("not ready: {error}");
            (StatusCode::SERVICE_UNAVAILABLE, "the database cannot be reached\n")
        }
    }
}
