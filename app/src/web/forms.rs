//! Runs the server function behind a form, and answers 303.
//!
//! Leptos's own reply is thrown away: on failure it redirects to the unchecked `Referer`, with
//! the message in the URL and without what was typed.

use std::sync::{Arc, Mutex, PoisonError};

use auth::{Error, apps::BadApp, pipeline::Refusal, tokens::BadToken};
use axum::{
    body::Body,
    extract::{Request, State},
    http::{Method, StatusCode, header, request::Parts},
    response::{IntoResponse, Response},
};
use leptos::prelude::*;
use tower::ServiceExt;

use super::{
    Answer, Detour, Portal, Problem, Redirect, Tone, Visit, link,
    respond::failed,
    upload::{self, File, UPLOAD_PATH},
};

/// How the names of checkboxes, of custom fields and of the values that a form first showed start.
pub const SHOWN: &str = "shown-";
pub const TICK: &str = "tick-";
pub const CUSTOM: &str = "field-";
/// The other fields that are filled in again after a failure. No secret is among them.
const KEPT: [&str; 9] =
    ["username", "email", "name", "trust", "scope", "days", "life", "kind", "roles"];
/// For all of them together, so that the cookie stays within the 4096 bytes that browsers keep.
const MAX_KEPT_BYTES: usize = 2000;

#[derive(Clone)]
struct Submission {
    visit: Visit,
    file: File,
    answer: Arc<Mutex<Option<Answer<Redirect>>>>,
}

/// The body of every server function: `act` says where to go next, or fails.
pub async fn submit<F: Future<Output = Answer<Redirect>>>(
    act: impl FnOnce(Visit) -> F,
) -> Result<(), ServerFnError> {
    let Submission { visit, answer, .. } =
        use_context().ok_or_else(|| ServerFnError::new("not sent by a form"))?;
    let given = act(visit).await;
    *answer.lock().unwrap_or_else(PoisonError::into_inner) = Some(given);
    Ok(())
}

/// In the server function of the form that has one. It is empty if none was chosen.
pub fn uploaded_file() -> File {
    use_context::<Submission>().map(|submission| submission.file).unwrap_or_default()
}

/// Every server function. Each is a public endpoint, and needs its own access check.
pub fn form_paths() -> impl Iterator<Item = &'static str> {
    leptos::server_fn::axum::server_fn_paths().map(|(path, _)| path)
}

pub async fn handle_form(State(portal): State<Portal>, request: Parts, body: Body) -> Response {
    if !form_paths().any(|path| path == request.uri.path()) {
        return Problem::not_found().respond(&portal);
    }
    // Every other body has been read, within its limit, before it gets here.
    let (body, unread) = match request.uri.path() == UPLOAD_PATH {
        true => (Default::default(), Some(body)),
        false => (axum::body::to_bytes(body, usize::MAX).await.unwrap_or_default(), None),
    };
    let visit = match Visit::start(&portal, request.clone(), &body).await {
        Ok(visit) => visit,
        Err(error) => return failed(&portal, error),
    };
    let (visit, file) = match unread {
        None => (visit, File::default()),
        Some(body) => match upload::read(&visit, body).await {
            Ok(read) => read,
            Err(detour) => return visit.respond(Err(detour)),
        },
    };
    let answer = run(&visit, file, Request::from_parts(request, Body::from(body))).await;
    let detour = match answer {
        Ok(redirect) => redirect.into(),
        Err(Detour::Error(error)) => match visit
            .reroute(error)
            .map_err(|error| back_with(&visit, &error))
        {
            Ok(detour) => detour,
            Err(back)
                if back.location.starts_with("/admin/")
                    && size(&back.flash.typed) > MAX_KEPT_BYTES =>
            {
                return show_at_once(&visit, back).await;
            }
            Err(mut back) => {
                let mut room = MAX_KEPT_BYTES;
                back.flash.typed.retain(|field, typed| {
                    room.checked_sub(size(&(field, typed))).inspect(|left| room = *left).is_some()
                });
                back.into()
            }
        },
        Err(detour) => detour,
    };
    visit.respond(Err(checking_cookies(&visit, detour)))
}

fn size(kept: &impl serde::Serialize) -> usize {
    serde_json::to_string(kept).map_or(usize::MAX, |json| json.len())
}

/// An app's rules can be too long for a cookie. Their page then answers the post itself.
async fn show_at_once(visit: &Visit, Redirect { location, flash }: Redirect) -> Response {
    let mut request = visit.0.request.clone();
    (request.method, request.uri) = (Method::GET, location.parse().unwrap_or_default());
    request.extensions.insert(flash);
    let pages = crate::routes().with_state(visit.0.portal.clone());
    let Ok(page) = pages.oneshot(Request::from_parts(request, Body::empty())).await;
    page
}

async fn run(visit: &Visit, file: File, request: Request) -> Answer<Redirect> {
    refuse_plain_http(visit)?;
    let submission = Submission { visit: visit.clone(), file, answer: Arc::default() };
    let answer = Arc::clone(&submission.answer);
    let reply = leptos_axum::handle_server_fns_with_context(
        move || provide_context(submission.clone()),
        request,
    )
    .await;
    let reply = reply.into_response();
    if let Some(answer) = answer.lock().unwrap_or_else(PoisonError::into_inner).take() {
        return answer;
    }
    // The function never ran, so its arguments could not be read. The reply says which.
    let cause = axum::body::to_bytes(reply.into_body(), 200).await.unwrap_or_default();
    let cause = String::from_utf8_lossy(&cause);
    let cause = cause.split_once('|').map_or("malformed fields", |(_, cause)| cause);
    let text = format!("The form could not be read ({cause}). Reload the page and try again.");
    Err(Problem::new(StatusCode::BAD_REQUEST, "That did not work", text).into())
}

/// The browser would drop our `Secure` cookie, and the person would be asked to sign in forever.
fn refuse_plain_http(visit: &Visit) -> Result<(), Problem> {
    let portal = &visit.auth().settings().public_url;
    let plain = visit
        .headers()
        .get(header::ORIGIN)
        .is_some_and(|origin| origin.as_bytes().starts_with(b"http://"));
    if !(plain && portal.is_https()) {
        return Ok(());
    }
    let text = format!(
        "This portal is set up for {portal} (its public_url setting), and cannot keep you signed in over plain http."
    );
    Err(Problem::new(StatusCode::BAD_REQUEST, "Wrong address", text)
        .offering("Go to the right address", portal.to_string()))
}

/// If a browser has not yet shown that it keeps our cookies, the next page might silently be
/// the same form again. So it goes by way of a page that looks for the cookie just set.
fn checking_cookies(visit: &Visit, detour: Detour) -> Detour {
    match detour {
        Detour::Redirect(mut redirect) if !visit.sent_our_cookies() => {
            let sets_cookie =
                visit.browser().new_cookie().is_some() || redirect.flash != Default::default();
            // A very long address would not survive being escaped once more.
            if sets_cookie
                && visit.auth().portal_url(&redirect.location).as_str() == redirect.location
            {
                redirect.location = link("/cookie-check", &[("rd", &redirect.location)]);
            }
            Detour::Redirect(redirect)
        }
        other => other,
    }
}

/// The field that an error is shown beside. The rest are shown at the top of the page.
fn field_of(error: &Error) -> Option<String> {
    let field = match error {
        Error::BadField { key, .. } if !key.is_empty() => return Some(format!("{CUSTOM}{key}")),
        Error::BadUsername(_) | Error::UsernameTaken | Error::UsernameKept => "username",
        Error::BadApp(BadApp::NameTaken(_)) => "field-name",
        Error::BadApp(BadApp::OriginTaken(_) | BadApp::PortalsOrigin) => "field-url",
        Error::BadApp(BadApp::TooManyRules) => "field-rules",
        Error::BadEmail(_) | Error::DomainNotListed(_) | Error::AddressAlreadyYours => "email",
        Error::BadName(_) | Error::BadToken(BadToken::Name) => "name",
        Error::BadToken(BadToken::NoApps | BadToken::NotYourApp(_) | BadToken::AdminAndApps) => {
            "apps"
        }
        Error::WeakPassword(_) => "new_password",
        Error::Refused(Refusal::UnknownName | Refusal::WrongPassword) => "password",
        Error::Refused(
            Refusal::WrongCode
            | Refusal::WrongEmailCode
            | Refusal::CodeAlreadyUsed
            | Refusal::WrongRecoveryCode,
        ) => "code",
        _ => return None,
    };
    Some(field.into())
}

/// Back to the form's page, with the message and what was typed.
fn back_with(visit: &Visit, error: &Error) -> Redirect {
    let mut back = Redirect::to(visit.here());
    let is_kept = |field: &str| {
        KEPT.contains(&field)
            || [TICK, CUSTOM, SHOWN].iter().any(|prefix| field.starts_with(prefix))
    };
    back.flash.typed = visit
        .params()
        .filter(|(field, _)| is_kept(field))
        .map(|(field, typed)| (field.into(), typed.into()))
        .collect();
    back.flash.whole_form = true;
    let text = match error {
        // A form without a username field asks only for the password of the account in use.
        Error::Refused(Refusal::WrongPassword) if visit.param("username").is_empty() => {
            "That is not your current password. Try again.".into()
        }
        _ => error.to_string(),
    };
    match field_of(error) {
        Some(field) => back.flash.error = Some((field, text)),
        None => back = back.saying(Tone::Error, text),
    }
    back
}
