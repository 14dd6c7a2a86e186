//! Reads a request's body, within limits of size and time, before any handler sees it.

use std::{sync::Arc, time::Duration};

use app::ErrorPage;
use axum::{
    body::{Body, HttpBody},
    extract::{Request, State},
    http::{HeaderValue, StatusCode, header, request::Parts},
    middleware::Next,
    response::Response,
};
use http_body_util::{BodyExt, LengthLimitError, Limited};
use portal::Portal;
use tokio::{sync::Mutex, time::timeout};

use super::connections::{self, Activity};

const MAX_BODY: usize = 64 * 1024;
/// How long the rest of an oversized body is read and thrown away. Closing on a client that is
/// still sending resets the connection, and it would never see our answer.
const LINGER: Duration = Duration::from_secs(1);

pub async fn read_body(
    State((portal, patience)): State<(Portal, Duration)>,
    request: Request,
    next: Next,
) -> Response {
    if request.body().is_end_stream() {
        return next.run(request).await;
    }
    let (head, mut body) = request.into_parts();
    if head.uri.path() == app::UPLOAD_PATH {
        return lend_body(head, body, next).await;
    }
    if body.size_hint().lower() <= MAX_BODY as u64 {
        match timeout(patience, Limited::new(&mut body, MAX_BODY).collect()).await {
            Ok(Ok(whole)) => {
                head.extensions
                    .get::<Arc<connections::State>>()
                    .inspect(|state| state.set(Activity::Busy));
                return next.run(Request::from_parts(head, Body::from(whole.to_bytes()))).await;
            }
            Ok(Err(error)) if error.is::<LengthLimitError>() => {}
            Ok(Err(_)) => {
                return refuse(
                    &portal,
                    StatusCode::BAD_REQUEST,
                    "The request was cut short. Try again.",
                );
            }
            Err(_) => {
                return refuse(
                    &portal,
                    StatusCode::REQUEST_TIMEOUT,
                    "The request took too long to arrive. Try again.",
                );
            }
        }
    }
    linger(&mut body).await;
    refuse(
        &portal,
        StatusCode::PAYLOAD_TOO_LARGE,
        "The request is larger than the limit of 64 KiB.",
    )
}

async fn linger(body: &mut Body) {
    let _ = timeout(LINGER, async { while let Some(Ok(_)) = body.frame().await {} }).await;
}

/// An upload's handler reads as much as it will, once it knows who is sending.
async fn lend_body(head: Parts, body: Body, next: Next) -> Response {
    let body = Arc::new(Mutex::new(body));
    let chunks = futures::stream::unfold(Arc::clone(&body), |body| async move {
        let frame = body.lock().await.frame().await?;
        Some((frame.map(|frame| frame.into_data().unwrap_or_default()), body))
    });
    let response = next.run(Request::from_parts(head, Body::from_stream(chunks))).await;
    if let Ok(mut rest) = body.try_lock() {
        linger(&mut rest).await;
    }
    response
}

fn refuse(portal: &Portal, status: StatusCode, text: &'static str) -> Response {
    let mut response = ErrorPage::new(status, "That did not work", text).respond(portal);
    response.headers_mut().insert(header::CONNECTION, HeaderValue::from_static("close"));
    response
}
