//! The JSON API. It is served under `/api/` and, for clients written for mbkauthe, under
//! `/mbkauthe/api/`.

mod account;
mod call;
mod connections;
mod emails;
mod failure;
mod joining;
mod negotiate;
mod passkeys;
mod passwords;
mod sessions;
mod sign_in;
mod tokens;
mod two_factor;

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
        ("verify-2fa", endpoint(Method::GET, sign_in::challenge)),
        ("send-code", endpoint(Method::POST, sign_in::send_code)),
        ("login-link", endpoint(Method::POST, sign_in::request_link)),
        ("login-link/verify", endpoint(Method::POST, sign_in::by_link)),
        ("new-password", endpoint(Method::POST, sign_in::new_password)),
        ("enrol", endpoint(Method::GET, sign_in::enrolment)),
        ("enrol", endpoint(Method::POST, sign_in::enrol)),
        ("register", endpoint(Method::POST, joining::register)),
        ("invites", endpoint(Method::GET, joining::invites)),
        ("invites", endpoint(Method::POST, joining::invite)),
        ("invites/{id}", endpoint(Method::DELETE, joining::revoke_invite)),
        ("forgot-password", endpoint(Method::POST, passwords::forgot)),
        ("reset-password", endpoint(Method::POST, passwords::reset)),
        ("confirm-email", endpoint(Method::POST, emails::confirm)),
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
        ("me", endpoint(Method::GET, account::me)),
        ("me", endpoint(Method::PATCH, account::change)),
        ("me", endpoint(Method::DELETE, account::delete)),
        ("me/username", endpoint(Method::POST, account::rename)),
        ("me/data", endpoint(Method::GET, account::data)),
        ("me/activity", endpoint(Method::GET, account::activity)),
        ("me/password", endpoint(Method::POST, passwords::change)),
        ("me/emails", endpoint(Method::GET, emails::list)),
        ("me/emails", endpoint(Method::POST, emails::add)),
        ("me/emails", endpoint(Method::DELETE, emails::remove)),
        ("me/emails/resend", endpoint(Method::POST, emails::resend)),
        ("me/emails/primary", endpoint(Method::POST, emails::make_primary)),
        ("me/2fa", endpoint(Method::GET, two_factor::status)),
        ("me/2fa", endpoint(Method::DELETE, two_factor::turn_off)),
        ("me/2fa/app", endpoint(Method::POST, two_factor::start_app)),
        ("me/2fa/app/verify", endpoint(Method::POST, two_factor::finish_app)),
        ("me/2fa/email", endpoint(Method::POST, two_factor::turn_on_email)),
        ("me/2fa/recovery-codes", endpoint(Method::POST, two_factor::renew_codes)),
        ("me/sessions", endpoint(Method::GET, sessions::list)),
        ("me/sessions", endpoint(Method::DELETE, sessions::end_others)),
        ("me/sessions/{id}", endpoint(Method::DELETE, sessions::end)),
        ("passkeys/challenge", endpoint(Method::POST, passkeys::challenge)),
        ("me/passkeys", endpoint(Method::GET, passkeys::list)),
        ("me/passkeys/{id}", endpoint(Method::PATCH, passkeys::rename)),
        ("me/passkeys/{id}", endpoint(Method::DELETE, passkeys::remove)),
        ("me/providers", endpoint(Method::GET, connections::providers)),
        ("me/providers/{name}", endpoint(Method::DELETE, connections::unlink)),
        ("me/authorisations", endpoint(Method::GET, connections::apps)),
        ("me/authorisations/{id}", endpoint(Method::DELETE, connections::revoke)),
        ("jwt", endpoint(Method::POST, tokens::jwt)),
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
