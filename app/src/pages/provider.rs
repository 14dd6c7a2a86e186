//! `/api/{provider}/login` and its callback: the way to another provider, and back.

use auth::{
    Error,
    base::oauth::Params,
    flows::providers::{ATTEMPT_LIFE, Arrival, Purpose},
    upstream::providers::{Attempt, ProviderError},
};
use axum::http::StatusCode;
use leptos::prelude::*;

use super::login::after_proof;
use crate::{
    components::LinkButton,
    web::{Answer, EarlyResponse, ErrorPage, Page, PageRequest, Redirect, link},
};

const COOKIES: &str = "portico_provider_";
const CONNECTIONS: &str = "/account/connections";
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
    let carried = [("rd", rd.as_str()), ("state", &state), ("token", request.param("token"))];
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
    // Any site can send a browser here, and a proxy refuses 8 KB of cookies.
    request.limit_notes(COOKIES, MAX_CARRIED_BYTES);
    request.leave_note(&cookie_for(&attempt.state), &(&attempt, query), ATTEMPT_LIFE)?;
    Ok(Redirect::to(url))
}

pub async fn start(request: PageRequest) -> Answer<Page> {
    let invite = Some(request.param("token")).filter(|token| !token.is_empty());
    Err(leave(&request, named_in_path(&request), Purpose::SignIn(invite))
        .await
        .map_or_else(|error| explain(error, request.link_on("/login")), EarlyResponse::from))
}

pub async fn finish(request: PageRequest) -> Answer<Page> {
    let note: Option<(Attempt, String)> = request.take_note(&cookie_for(request.param("state")));
    let (attempt, query) =
        note.ok_or_else(|| explain(ProviderError::Expired.into(), "/login".into()))?;
    let (params, before) =
        (Params::parse(request.query().as_bytes()), request.resumed(&query).await?);
    let outcome = match request
        .auth()
        .return_from_provider(request.browser(), named_in_path(&request), &attempt, &params)
        .await
    {
        Ok(Arrival::Linked) => {
            return Err(Redirect::to(CONNECTIONS)
                .done("It is linked. You can sign in with it now.")
                .into());
        }
        Ok(Arrival::SignIn(outcome)) => Ok(outcome),
        Err(error) => Err(error),
    };
    Err(match after_proof(&before, outcome) {
        Ok(next) => next.into(),
        Err(EarlyResponse::Error(error)) => explain(
            error,
            if attempt.is_linking() { CONNECTIONS.into() } else { before.link_on("/login") },
        ),
        Err(early) => early,
    })
}
