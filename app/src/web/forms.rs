//! Runs the server function behind a form, and answers 303.
//!
//! Leptos's own reply is thrown away: on failure it redirects to the unchecked `Referer`, with
//! the message in the URL and without what was typed.

use std::sync::{Arc, Mutex, PoisonError};

use axum::{
    body::Body,
    extract::{Request, State},
    http::{StatusCode, header, request::Parts},
    response::{IntoResponse, Response},
};
use leptos::prelude::*;
use portal::Portal;

use super::{
    Answer, EarlyResponse, ErrorPage, PageRequest, Redirect, link,
    repeats::{Reply, Turn},
    respond::failed,
    retry,
    upload::{self, File, UPLOAD_PATH},
};

#[derive(Clone)]
struct Submission {
    request: PageRequest,
    file: File,
    answer: Arc<Mutex<Option<Answer<Redirect>>>>,
}

/// The body of every server function: `act` says where to go next, or fails.
pub async fn submit<F: Future<Output = Answer<Redirect>>>(
    act: impl FnOnce(PageRequest) -> F,
) -> Result<(), ServerFnError> {
    let Submission { request, answer, .. } =
        use_context().ok_or_else(|| ServerFnError::new("not sent by a form"))?;
    let given = act(request).await;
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

pub async fn handle_form(State(portal): State<Portal>, parts: Parts, body: Body) -> Response {
    if !form_paths().any(|path| path == parts.uri.path()) {
        return ErrorPage::not_found().respond(&portal);
    }
    // Every other body has been read, within its limit, before it gets here.
    let (body, unread) = match parts.uri.path() == UPLOAD_PATH {
        true => (Default::default(), Some(body)),
        false => (axum::body::to_bytes(body, usize::MAX).await.unwrap_or_default(), None),
    };
    let request = match PageRequest::start(&portal, parts.clone(), &body).await {
        Ok(request) => request,
        Err(error) => return failed(&portal, error),
    };
    let (request, file, first) = match unread {
        None => match request.take_turn(&body).await {
            Ok(Turn::Run(first)) => (request, File::default(), first),
            Ok(Turn::Repeat(reply)) => return reply.into_response(),
            Err(early) => return request.respond(Err(early)),
        },
        Some(body) => match upload::read(&request, body).await {
            Ok((request, file)) => (request, file, None),
            Err(early) => return request.respond(Err(early)),
        },
    };
    let answer = run(&request, file, Request::from_parts(parts, Body::from(body))).await;
    let worked = answer.is_ok();
    let response = respond_to_form(&request, answer).await;
    if let Some(first) = first {
        request.end_turn(*first, worked.then(|| Reply::of(&response))).await;
    }
    response
}

async fn respond_to_form(request: &PageRequest, answer: Answer<Redirect>) -> Response {
    let early = match answer {
        Ok(redirect) => redirect.into(),
        Err(EarlyResponse::Error(error)) => {
            match request.reroute(error).map_err(|error| retry::back_with(request, &error)) {
                Ok(early) => early,
                Err(back) if retry::must_show_at_once(&back) => {
                    return retry::show_at_once(request, back).await;
                }
                Err(back) => retry::cut_to_fit(back).into(),
            }
        }
        Err(early) => early,
    };
    request.respond(Err(checking_cookies(request, early)))
}

async fn run(request: &PageRequest, file: File, parts: Request) -> Answer<Redirect> {
    refuse_plain_http(request)?;
    request.require_same_sign_in()?;
    let submission = Submission { request: request.clone(), file, answer: Arc::default() };
    let answer = Arc::clone(&submission.answer);
    let reply = leptos_axum::handle_server_fns_with_context(
        move || provide_context(submission.clone()),
        parts,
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
    Err(ErrorPage::new(StatusCode::BAD_REQUEST, "That did not work", text).into())
}

/// The browser would drop our `Secure` cookie, and the person would be asked to sign in forever.
fn refuse_plain_http(request: &PageRequest) -> Result<(), ErrorPage> {
    let portal = &request.auth().settings().public_url;
    let plain = request
        .headers()
        .get(header::ORIGIN)
        .is_some_and(|origin| origin.as_bytes().starts_with(b"http://"));
    if !(plain && portal.is_https()) {
        return Ok(());
    }
    let text = format!(
        "This portal is set up for {portal} (its public_url setting), and cannot keep you signed in over plain http."
    );
    Err(ErrorPage::new(StatusCode::BAD_REQUEST, "Wrong address", text)
        .offering("Go to the right address", portal.to_string()))
}

/// If a browser has not yet shown that it keeps our cookies, the next page might silently be
/// the same form again. So it goes by way of a page that looks for the cookie just set.
fn checking_cookies(request: &PageRequest, early: EarlyResponse) -> EarlyResponse {
    match early {
        EarlyResponse::Redirect(mut redirect) if !request.sent_our_cookies() => {
            let sets_cookie =
                request.browser().new_cookie().is_some() || redirect.flash != Default::default();
            // A very long address would not survive being escaped once more.
            if sets_cookie
                && request.auth().portal_url(&redirect.location).as_str() == redirect.location
            {
                redirect.location = link("/cookie-check", &[("rd", &redirect.location)]);
            }
            EarlyResponse::Redirect(redirect)
        }
        other => other,
    }
}
