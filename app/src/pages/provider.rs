//! `/api/{provider}/login` and its callback: the way to another provider, and back.

use auth::{
    Error,
    base::oauth::Params,
    flows::providers::{ATTEMPT_LIFE, Arrival, Purpose},
    upstream::providers::{Attempt, Fault},
};
use axum::http::StatusCode;
use leptos::prelude::*;

use super::login::after_proof;
use crate::{
    components::LinkButton,
    web::{Answer, Detour, Page, Problem, Redirect, Visit, link},
};

const COOKIES: &str = "portico_provider_";
const CONNECTIONS: &str = "/account/connections";
/// So that the cookie stays within the 4096 bytes that browsers keep.
const MAX_CARRIED_BYTES: usize = 2400;

/// Each attempt has a cookie of its own, so that two tabs each reach their own target.
fn cookie_for(state: &str) -> String {
    format!("{COOKIES}{state:.8}")
}

fn named_in_path(visit: &Visit) -> &str {
    visit.path().split('/').skip_while(|part| *part != "api").nth(1).unwrap_or_default()
}

/// They pass on the page's return address and its invite.
pub fn buttons(visit: &Visit) -> impl IntoView + use<> {
    let (rd, state) =
        (visit.return_url(), visit.handshake().map(|state| state.to_string()).unwrap_or_default());
    let carried = [("rd", rd.as_str()), ("state", &state), ("token", visit.param("token"))];
    let ways: Vec<_> = visit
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

fn explain(error: Error, way_back: String) -> Detour {
    let (status, title) = match &error {
        Error::Provider(Fault::NoSuchProvider) => return Problem::not_found().into(),
        Error::Provider(Fault::Unreachable(_)) => {
            (StatusCode::SERVICE_UNAVAILABLE, "The provider is unavailable")
        }
        Error::Provider(Fault::Expired | Fault::BadAnswer(_)) | Error::DeadLink => {
            (StatusCode::BAD_REQUEST, "That did not work")
        }
        Error::Provider(_) | Error::DomainNotListed(_) => {
            (StatusCode::FORBIDDEN, "That did not work")
        }
        _ => return error.into(),
    };
    Problem::new(status, title, error.to_string()).offering("Go back", way_back).into()
}

pub async fn leave(visit: &Visit, name: &str, purpose: Purpose<'_>) -> auth::Result<Redirect> {
    let (url, attempt) = visit.auth().leave_for_provider(name, purpose).await?;
    let query = Some(visit.link_on(""))
        .filter(|query| query.len() <= MAX_CARRIED_BYTES)
        .unwrap_or_default();
    // Any site can send a browser here, and a proxy refuses 8 KB of cookies.
    visit.limit_notes(COOKIES, MAX_CARRIED_BYTES);
    visit.leave_note(&cookie_for(&attempt.state), &(&attempt, query), ATTEMPT_LIFE)?;
    Ok(Redirect::to(url))
}

pub async fn start(visit: Visit) -> Answer<Page> {
    let invite = Some(visit.param("token")).filter(|token| !token.is_empty());
    Err(leave(&visit, named_in_path(&visit), Purpose::SignIn(invite))
        .await
        .map_or_else(|error| explain(error, visit.link_on("/login")), Detour::from))
}

pub async fn finish(visit: Visit) -> Answer<Page> {
    let note: Option<(Attempt, String)> = visit.take_note(&cookie_for(visit.param("state")));
    let (attempt, query) = note.ok_or_else(|| explain(Fault::Expired.into(), "/login".into()))?;
    let (params, before) = (Params::parse(visit.query().as_bytes()), visit.resumed(&query).await?);
    let outcome = match visit
        .auth()
        .return_from_provider(visit.browser(), named_in_path(&visit), &attempt, &params)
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
        Err(Detour::Error(error)) => explain(
            error,
            if attempt.is_linking() { CONNECTIONS.into() } else { before.link_on("/login") },
        ),
        Err(detour) => detour,
    })
}
