//! `/api/{provider}/login` and its callback: the way to another provider, and back.

use auth::{
    Error, SignedIn,
    base::oauth::Params,
    flows::{
        providers::{ATTEMPT_LIFE, Arrival, Purpose},
        registration::Mode,
    },
    upstream::providers::{Attempt, Provider, ProviderError},
};
use axum::http::StatusCode;
use leptos::prelude::*;

use super::{login::after_proof, new_account, reauthenticate::CONFIRMED};
use crate::{
    components::LinkButton,
    web::{Answer, EarlyResponse, ErrorPage, Page, PageRequest, Redirect, link},
};

const COOKIES: &str = "portico_provider_";
/// Marks a sign-in that began with one of our buttons, so that a person is there to be asked.
const BY_BUTTON: &str = "button";
/// Holds the id of the session that asks to be re-authenticated.
const REAUTHENTICATE: &str = "reauthenticate";
pub const CONNECTIONS: &str = "/account/connections";
/// So that the cookie stays within the 4096 bytes that browsers keep.
const MAX_CARRIED_BYTES: usize = 2400;

/// Each attempt has a cookie of its own, so that two tabs each reach their own target.
fn cookie_for(state: &str) -> String {
    format!("{COOKIES}{state:.8}")
}

fn named_in_path(request: &PageRequest) -> &str {
    request.path().split('/').skip_while(|part| *part != "api").nth(1).unwrap_or_default()
}

/// They pass on the page's return address and its invite.
pub fn buttons(request: &PageRequest) -> impl IntoView + use<> {
    let (rd, state) = (
        request.return_url(),
        request.handshake().map(|state| state.to_string()).unwrap_or_default(),
    );
    let may_ask = !rd.is_home() && request.auth().settings().registration.mode == Mode::Open;
    let carried = [
        ("rd", rd.as_str()),
        ("state", &state),
        ("token", request.param("token")),
        (BY_BUTTON, if may_ask { "1" } else { "" }),
    ];
    let ways: Vec<_> = request
        .auth()
        .settings()
        .providers
        .iter()
        .map(|provider| {
            (
                link(&format!("/api/{}/login", provider.name), &carried),
                format!("Continue with {}", provider.label),
            )
        })
        .collect();
    move || {
        ways.clone()
            .into_iter()
            .map(|(href, label)| view! { <LinkButton href=href>{label}</LinkButton> })
            .collect_view()
    }
}

/// The link to re-authenticate at a provider, and its label.
pub fn reauthentication(request: &PageRequest, me: &SignedIn, at: &Provider) -> (String, String) {
    let (rd, session) = (request.return_url(), me.session_id().to_string());
    let params = [("rd", rd.as_str()), (REAUTHENTICATE, &session)];
    (link(&format!("/api/{}/login", at.name), &params), format!("Continue with {}", at.label))
}

fn explain(error: Error, way_back: String) -> EarlyResponse {
    let (status, title) = match &error {
        Error::Provider(ProviderError::NoSuchProvider) => return ErrorPage::not_found().into(),
        Error::Provider(ProviderError::Unreachable(_)) => {
            (StatusCode::SERVICE_UNAVAILABLE, "The provider is unavailable")
        }
        Error::Provider(ProviderError::Expired | ProviderError::BadAnswer(_)) | Error::DeadLink => {
            (StatusCode::BAD_REQUEST, "That did not work")
        }
        Error::Provider(_) | Error::DomainNotListed(_) => {
            (StatusCode::FORBIDDEN, "That did not work")
        }
        _ => return error.into(),
    };
    ErrorPage::new(status, title, error.to_string()).offering("Go back", way_back).into()
}

pub async fn leave(
    request: &PageRequest,
    name: &str,
    purpose: Purpose<'_>,
) -> auth::Result<Redirect> {
    let (url, attempt) = request.auth().leave_for_provider(name, purpose).await?;
    let query = Some(request.link_on(""))
        .filter(|query| query.len() <= MAX_CARRIED_BYTES)
        .unwrap_or_default();
    let query = match request.param(BY_BUTTON).is_empty() || query.is_empty() {
        true => query,
        false => format!("{query}&{BY_BUTTON}=1"),
    };
    // Any site can send a browser here, and a proxy refuses 8 KB of cookies.
    request.limit_notes(COOKIES, MAX_CARRIED_BYTES);
    request.leave_note(&cookie_for(&attempt.state), &(&attempt, query), ATTEMPT_LIFE)?;
    Ok(Redirect::to(url))
}

pub async fn start(request: PageRequest) -> Answer<Page> {
    let me = match request.param(REAUTHENTICATE) {
        "" => None,
        session => Some(request.signed_in_as(session).await?),
    };
    let invite = Some(request.param("token")).filter(|token| !token.is_empty());
    let (purpose, way_back) = match &me {
        Some(me) => (Purpose::Reauthenticate(me), request.link_via("/confirm")),
        None => (Purpose::SignIn(invite), request.link_on("/login")),
    };
    Err(leave(&request, named_in_path(&request), purpose)
        .await
        .map_or_else(|error| explain(error, way_back), EarlyResponse::from))
}

pub async fn finish(request: PageRequest) -> Answer<Page> {
    let note: Option<(Attempt, String)> = request.take_note(&cookie_for(request.param("state")));
    // Someone who went back and answered again is signed in by now, and `/` leads anyone else to sign in.
    let (attempt, query) =
        note.ok_or_else(|| explain(ProviderError::Expired.into(), "/".into()))?;
    let (params, before) =
        (Params::parse(request.query().as_bytes()), request.resumed(&query).await?);
    let (name, rd) = (named_in_path(&request), before.return_url());
    let next =
        match request.auth().return_from_provider(request.browser(), name, &attempt, &params).await
        {
            Ok(Arrival::Linked) => {
                Ok(Redirect::to(if rd.is_home() { CONNECTIONS } else { rd.as_str() })
                    .done("It is linked. You can sign in with it now."))
            }
            Ok(Arrival::Reauthenticated) => Ok(Redirect::to(rd.as_str()).done(CONFIRMED)),
            Ok(Arrival::Registered(outcome)) if !before.param(BY_BUTTON).is_empty() => {
                let ask_first = link("", &[("rd", &before.link_on(new_account::PATH))]);
                after_proof(&request.resumed(&ask_first).await?, Ok(outcome))
            }
            Ok(Arrival::SignIn(outcome) | Arrival::Registered(outcome)) => {
                after_proof(&before, Ok(outcome))
            }
            Err(error) => after_proof(&before, Err(error)),
        };
    let way_back = match (attempt.is_linking(), attempt.is_reauthenticating()) {
        (true, _) => CONNECTIONS.into(),
        (_, true) => before.link_via("/confirm"),
        _ => before.link_on("/login"),
    };
    Err(match next {
        Ok(next) => next.into(),
        Err(EarlyResponse::Error(error)) => explain(error, way_back),
        Err(early) => early,
    })
}
