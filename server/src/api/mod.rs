//! The JSON API. It is served under `/api/` and, for clients written for mbkauthe, under
//! `/mbkauthe/api/`.

mod call;
mod failure;
mod negotiate;
mod sessions;
mod sign_in;
mod tokens;

use app::Portal;
use axum::{
    Router,
    http::Uri,
    response::Redirect,
    routing::{MethodFilter, get},
};

use self::call::endpoint;
pub use self::{
    failure::{Code, Failure},
    negotiate::{accepts_html, errors_as_json, is_json_client},
    tokens::describe as describe_token,
};

const PREFIXES: [&str; 2] = ["/api/", "/mbkauthe/api/"];
const MOVED_PAGES: [(&str, &str); 4] = [
    ("/mbkauthe/login", "/login"),
    ("/mbkauthe/2fa", "/2fa"),
    ("/mbkauthe/accounts", "/accounts"),
    ("/mbkauthe/test", "/account"),
];

pub fn routes() -> Router<Portal> {
    use MethodFilter as Method;
    let endpoints = [
        ("login", endpoint(Method::POST, sign_in::login)),
        ("verify-2fa", endpoint(Method::POST, sign_in::verify_2fa)),
        ("confirm", endpoint(Method::POST, sign_in::confirm)),
        ("logout", endpoint(Method::POST, sessions::logout)),
        ("logout-all", endpoint(Method::POST, sessions::logout_all)),
        ("account-sessions", endpoint(Method::GET, sessions::accounts)),
        ("switch-session", endpoint(Method::POST, sessions::switch)),
        ("checkSession", endpoint(Method::GET, sessions::check_own)),
        (
            "checkSession",
            endpoint(Method::POST, |call| sessions::check_by_id(call, "sessionValid")),
        ),
        ("verifySession", endpoint(Method::POST, |call| sessions::check_by_id(call, "valid"))),
        ("terminateAllSessions", endpoint(Method::POST, sessions::terminate_all)),
        ("me", endpoint(Method::GET, sessions::me)),
        ("token", endpoint(Method::POST, tokens::make)),
        ("tokens", endpoint(Method::GET, tokens::list)),
        ("tokens/verify", endpoint(Method::POST, tokens::verify)),
        ("tokens/{id}", endpoint(Method::DELETE, tokens::revoke)),
    ];
    let mut router = Router::new();
    for (path, endpoint) in endpoints {
        for prefix in PREFIXES {
            router = router.route(&format!("{prefix}{path}"), endpoint.clone());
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
