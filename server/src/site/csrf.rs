//! Refuses posts from other sites, by `Sec-Fetch-Site` and `Origin`. Sibling subdomains are
//! refused too: the apps on them are not trusted.

use anyhow::Result;
use app::ErrorPage;
use axum::{body::Body, http::StatusCode};
use portal::Portal;
use tower_http::csrf::{CsrfLayer, ProtectionError, ResponseForProtectionError};

pub fn layer(portal: &Portal) -> Result<CsrfLayer<impl ResponseForProtectionError<Body> + use<>>> {
    let (portal, url) = (portal.clone(), portal.auth.settings().public_url.clone());
    // Naming our own origin lets it pass behind a proxy that rewrites `Host`.
    let layer = CsrfLayer::new().add_trusted_origin(url.as_str())?;
    Ok(layer.with_rejection_response(move |_: ProtectionError| {
        let text = format!(
            "That form was sent from another site, so nothing was changed. Forms work only from {url} (the public_url setting)."
        );
        ErrorPage::new(StatusCode::FORBIDDEN, "Request refused", text).offering("Go to the portal", url.to_string()).respond(&portal)
    }))
}
