//! The operator's logo, accent colour and stylesheet, served like our own files.

use std::hash::{DefaultHasher, Hash, Hasher};

use auth::base::brand::{Colour, Palette};
use axum::{Router, body::Bytes, http::header, routing::get};
use portal::{Assets, Portal};
use settings::Logo;

struct File {
    path: String,
    media_type: &'static str,
    content: Bytes,
}

impl File {
    fn new(extension: &str, media_type: &'static str, content: Vec<u8>) -> Self {
        let mut hasher = DefaultHasher::new();
        content.hash(&mut hasher);
        Self {
            path: format!("/assets/brand.{:016x}.{extension}", hasher.finish()),
            media_type,
            content: content.into(),
        }
    }

    fn stylesheet(accent: Option<Colour>, extra: Option<&str>) -> Option<Self> {
        let rule = |Palette { accent, hover, soft }| {
            format!(
                ":root {{ --accent: {accent}; --accent-hover: {hover}; --accent-soft: {soft}; }}"
            )
        };
        let colours = accent.map(|accent| {
            format!(
                "{}\n@media (prefers-color-scheme: dark) {{ {} }}\n",
                rule(accent.palette(false)),
                rule(accent.palette(true))
            )
        });
        let css = colours.unwrap_or_default() + extra.unwrap_or_default();
        (!css.is_empty()).then(|| Self::new("css", "text/css; charset=utf-8", css.into()))
    }
}

/// Names the files in `assets`, and returns their routes.
pub fn apply(
    assets: &mut Assets,
    accent: Option<Colour>,
    logo: Option<&Logo>,
    extra_css: Option<&str>,
) -> Router<Portal> {
    let logo = logo.map(|logo| File::new(&logo.extension, logo.media_type, logo.content.clone()));
    let stylesheet = File::stylesheet(accent, extra_css);
    assets.brand_stylesheet = stylesheet.as_ref().map(|file| file.path.clone());
    assets.logo = logo.as_ref().map(|file| file.path.clone());
    logo.into_iter().chain(stylesheet).fold(
        Router::new(),
        |router, File { path, media_type, content }| {
            // An SVG may have styles of its own, but runs no script even when it is opened by itself.
            let policy = "default-src 'none'; style-src 'unsafe-inline'; sandbox";
            let headers = [
                (header::CONTENT_TYPE, media_type),
                (header::CACHE_CONTROL, super::assets::FOR_GOOD),
                (header::CONTENT_SECURITY_POLICY, policy),
            ];
            router.route(&path, get(async move || (headers, content)))
        },
    )
}
