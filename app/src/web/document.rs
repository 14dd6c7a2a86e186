//! Turns a view into a whole HTML document. All data is loaded beforehand, so rendering is one
//! synchronous step: nothing streams, and an aborted request leaves nothing behind.

use std::sync::Arc;

use auth::{SessionId, sessions};
use axum::{
    http::header,
    response::{Html, IntoResponse, Response},
};
use leptos::prelude::*;
use portal::Portal;

use super::flash::Flash;
use crate::components::ImpersonationBanner;

pub struct Page(Response);

impl Page {
    /// A file for the browser to save. `name` must be our own text.
    pub fn download(name: &str, media_type: &str, content: String) -> Self {
        let disposition = format!("attachment; filename=\"{name}\"");
        Self(
            (
                [(header::CONTENT_TYPE, media_type), (header::CONTENT_DISPOSITION, &disposition)],
                content,
            )
                .into_response(),
        )
    }

    /// For a page with a form that leaves the portal.
    pub fn leading_elsewhere(mut self) -> Self {
        self.0.extensions_mut().insert(super::LeadsElsewhere);
        self
    }

    pub(super) fn respond(self) -> Response {
        self.0
    }
}

/// What the shared components know about the page that they are on.
#[derive(Clone, Default)]
pub struct PageContext {
    /// The portal's origin, if the page is shown on another host.
    pub base: String,
    pub path: String,
    /// The parameters of the URL that each form passes on.
    pub carried: Vec<(&'static str, String)>,
    pub session: Option<SessionId>,
    /// The half-finished sign-in that the page is a step of.
    pub pending: Option<SessionId>,
    /// Random, and new each time that a page is shown to someone whom we can tell from others.
    pub view: Option<String>,
    pub flash: Flash,
    pub impersonation: Option<sessions::Impersonation>,
    /// The portal's real address, if it was opened at one that cannot work.
    pub right_address: Option<String>,
}

impl PageContext {
    pub fn current() -> Arc<Self> {
        use_context().unwrap_or_default()
    }
}

pub fn render<V: IntoView + 'static>(
    portal: &Portal,
    context: PageContext,
    title: &str,
    body: impl FnOnce() -> V,
) -> Page {
    // A screen reader says the title first, so that is where it learns of a failure.
    let title = format!(
        "{}{title} · {}",
        if context.flash.error.is_some() { "Error: " } else { "" },
        portal.auth.settings().brand.name
    );
    let owner = Owner::new_root(None);
    let html = owner.with(|| {
        provide_context(Arc::new(context));
        provide_context(portal.clone());
        shell(portal, title, body().into_any()).to_html()
    });
    owner.unset_with_forced_cleanup();
    Page(Html(format!("<!DOCTYPE html>{}", without_markers(&html))).into_response())
}

/// Leptos leaves `<!>` between views, for hydration. Outside islands that is dead weight, and
/// inside `<title>` it would be shown. Users' text cannot contain any of this: its `<` is escaped.
fn without_markers(html: &str) -> String {
    let mut clean = String::with_capacity(html.len());
    for part in html.split_inclusive("</leptos-island>") {
        let (outside, island) = part.split_at(part.find("<leptos-island").unwrap_or(part.len()));
        clean.extend(outside.split("<!>"));
        clean.push_str(island);
    }
    clean
}

fn shell(portal: &Portal, title: String, body: AnyView) -> AnyView {
    let (assets, base) = (&portal.assets, &PageContext::current().base);
    let (module, wasm) = assets
        .islands
        .as_ref()
        .map(|islands| (islands.module.clone(), islands.wasm.clone()))
        .unzip();
    view! {
        <html lang="en">
            <head>
                <meta charset="utf-8" />
                <meta name="viewport" content="width=device-width, initial-scale=1" />
                <meta name="color-scheme" content="light dark" />
                <meta name="robots" content="noindex" />
                <title>{title}</title>
                <link rel="icon" href=format!("{base}{}", assets.logo.as_ref().unwrap_or(&assets.icon)) />
                <link rel="stylesheet" href=format!("{base}{}", assets.stylesheet) />
                {assets.brand_stylesheet.as_ref().map(|path| view! { <link rel="stylesheet" href=format!("{base}{path}") /> })}
                {base.is_empty().then(|| view! { <script type="module" src=assets.script.clone()></script> })}
            </head>
            <body data-islands-module=module data-islands-wasm=wasm data-passkey-script=assets.passkey_script.clone()><ImpersonationBanner />{body}</body>
        </html>
    }
    .into_any()
}
