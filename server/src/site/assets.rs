//! The static files that `build.rs` embedded. A name changes with its content, so each can be
//! cached for good.

use axum::{
    Router,
    http::{HeaderMap, HeaderValue, StatusCode, header},
    response::{IntoResponse, Response},
    routing::get,
};
use portal::{Assets, Islands, Portal};

pub const FOR_GOOD: &str = "public, max-age=31536000, immutable";

struct Asset {
    name: &'static str,
    path: &'static str,
    plain: &'static [u8],
    gzip: &'static [u8],
    brotli: &'static [u8],
}

static ASSETS: &[Asset] = include!(concat!(env!("OUT_DIR"), "/assets.rs"));

/// cargo-leptos builds the wasm beside the server, too late to embed it, so it is read from there.
const LEPTOS_SITE: Option<&str> = option_env!("LEPTOS_SITE_ROOT");
const LEPTOS_FILES: [&str; 2] = ["/pkg/frontend.js", "/pkg/frontend.wasm"];

pub fn paths() -> Assets {
    let path = |name: &str| {
        ASSETS.iter().find(|asset| asset.name == name).map(|asset| asset.path.to_owned())
    };
    let islands = match LEPTOS_SITE {
        Some(_) => Some(LEPTOS_FILES.map(str::to_owned).into()),
        None => path("islands.js").zip(path("islands_bg.wasm")),
    };
    Assets {
        stylesheet: path("portico.css").unwrap_or_default(),
        script: path("portico.js").unwrap_or_default(),
        passkey_script: path("passkeys.js").unwrap_or_default(),
        brand_stylesheet: None,
        logo: None,
        icon: path("icon.svg").unwrap_or_default(),
        islands: islands.map(|(module, wasm)| Islands { module, wasm }),
    }
}

pub fn routes() -> Router<Portal> {
    let mut router = Router::new();
    for asset in ASSETS {
        router = router.route(asset.path, get(async |request: HeaderMap| asset.respond(&request)));
    }
    if let Some(site) = LEPTOS_SITE {
        for path in LEPTOS_FILES {
            let read = async move || {
                tokio::fs::read(format!("{site}{path}")).await.map_err(|_| StatusCode::NOT_FOUND)
            };
            router = router.route(
                path,
                get(async move || ([(header::CONTENT_TYPE, content_type(path))], read().await)),
            );
        }
    }
    router
}

fn content_type(name: &str) -> &'static str {
    match name.rsplit('.').next() {
        Some("css") => "text/css; charset=utf-8",
        Some("js") => "text/javascript; charset=utf-8",
        Some("svg") => "image/svg+xml",
        Some("wasm") => "application/wasm",
        _ => "application/octet-stream",
    }
}

impl Asset {
    fn respond(&self, request: &HeaderMap) -> Response {
        let packed = [("br", self.brotli), ("gzip", self.gzip)].into_iter().find(|(coding, _)| {
            crate::http::negotiate::offer_in(header::ACCEPT_ENCODING, request, coding).is_some()
        });
        let headers = [
            (header::CONTENT_TYPE, content_type(self.name)),
            (header::CACHE_CONTROL, FOR_GOOD),
            (header::VARY, "Accept-Encoding"),
        ];
        let mut response = (headers, packed.map_or(self.plain, |(_, bytes)| bytes)).into_response();
        if let Some((coding, _)) = packed {
            response
                .headers_mut()
                .insert(header::CONTENT_ENCODING, HeaderValue::from_static(coding));
        }
        response
    }
}
