//! The JSON API. It is served under `/api/` and, for clients written for mbkauthe, under
//! `/mbkauthe/api/`.

mod account;
mod admin;
mod connections;
mod emails;
mod handler;
mod input;
mod openapi;
mod passkeys;
mod passwords;
mod registration;
mod reply;
mod request;
mod route;
mod routes;
mod sessions;
mod sign_in;
mod spelling;
mod tokens;
mod two_factor;

use axum::{Router, http::Uri, response::Redirect, routing::get};
use portal::Portal;

use self::{reply::Reply, request::ApiRequest};
pub use self::{route::refuse_all_but_admins, sessions::check_from_cache};
use crate::http::negotiate::PREFIXES;

const MOVED_PAGES: [(&str, &str); 4] = [
    ("/mbkauthe/login", "/login"),
    ("/mbkauthe/2fa", "/2fa"),
    ("/mbkauthe/accounts", "/accounts"),
    ("/mbkauthe/test", "/account"),
];

pub fn is_session_check(path: &str) -> bool {
    path.strip_suffix("checkSession").is_some_and(|prefix| PREFIXES.contains(&prefix))
}

route::routes! {
    "About" {
        /// Get this document
        GET "openapi.json" Nothing document;
    }
}

fn all_routes() -> impl Iterator<Item = (&'static str, &'static route::Route)> {
    let groups = routes::GROUPS.iter().chain(admin::GROUPS).chain(GROUPS);
    groups.flat_map(|(group, routes)| routes.iter().map(|route| (*group, route)))
}

async fn document(request: &ApiRequest) -> Reply<openapi::Document> {
    Ok(openapi::document(&request.portal, all_routes()))
}

pub fn routes() -> Router<Portal> {
    let mut router = Router::new();
    for (_, route) in all_routes() {
        for prefix in PREFIXES {
            router = router.route(&format!("{prefix}{}", route.path), route.endpoint());
        }
    }
    for (old, new) in MOVED_PAGES {
        let moved = async move |uri: Uri| {
            Redirect::to(&uri.query().map_or(new.into(), |query| format!("{new}?{query}")))
        };
        router = router.route(old, get(moved));
    }
    router
}
