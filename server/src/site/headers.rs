//! The security headers of every response.

use axum::{
    extract::{Request, State},
    http::{HeaderValue, header},
    middleware::Next,
    response::Response,
};

/// No inline script or style, and nothing from a third party.
const POLICY: &str = "default-src 'none'; script-src 'self' 'wasm-unsafe-eval'; style-src 'self'; img-src 'self'; \
                      connect-src 'self'; base-uri 'none'; frame-ancestors 'none'; form-action 'self'";

pub async fn secure(State(https): State<bool>, request: Request, next: Next) -> Response {
    secured(next.run(request).await, https)
}

pub fn secured(mut response: Response, https: bool) -> Response {
    // Chromium holds every redirect after a post to `form-action`, the app's own ones too.
    let policy = match response.extensions().get::<app::LeadsElsewhere>() {
        Some(_) => POLICY.trim_end_matches("; form-action 'self'"),
        None => POLICY,
    };
    let headers = response.headers_mut();
    let always = [
        (header::CONTENT_SECURITY_POLICY, policy),
        (header::X_FRAME_OPTIONS, "DENY"),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        // `no-referrer` would also blank the `Origin` of our own forms.
        (header::REFERRER_POLICY, "same-origin"),
        (header::CACHE_CONTROL, "no-store"),
    ];
    // Without `includeSubDomains`: the hosts below ours are not ours to decide for.
    let hsts = https.then_some((header::STRICT_TRANSPORT_SECURITY, "max-age=31536000"));
    for (name, value) in always.into_iter().chain(hsts) {
        headers.entry(name).or_insert(HeaderValue::from_static(value));
    }
    response
}
