//! A change that has begun is finished, even if its caller hangs up.

use axum::{
    extract::Request,
    http::StatusCode,
    middleware::Next,
    response::{IntoResponse, Response},
};
use tokio::sync::Semaphore;
use tracing::Instrument;

/// The limit on connections does not bound work that outlives its connection. Beyond this many, it does not.
static DETACHED: Semaphore = Semaphore::const_new(1024);

pub async fn finish_anyway(request: Request, next: Next) -> Response {
    // Tokens that nobody receives are better not issued, since issuing spends a code or a refresh token.
    let is_change = !request.method().is_safe() && !request.uri().path().starts_with("/oauth/");
    let Some(Ok(permit)) = is_change.then(|| DETACHED.try_acquire()) else {
        return next.run(request).await;
    };
    let work = async move {
        let _permit = permit;
        next.run(request).await
    };
    let finished = tokio::spawn(work.in_current_span()).await;
    finished.unwrap_or_else(|_| StatusCode::INTERNAL_SERVER_ERROR.into_response())
}
