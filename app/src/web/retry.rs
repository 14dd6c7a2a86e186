//! Brings a form that failed back, with the message beside its field and with what was typed.

use auth::{Error, base::SignInError, credentials::tokens::BadToken, directory::apps::BadApp};
use axum::{body::Body, extract::Request, http::Method, response::Response};
use tower::ServiceExt;

use super::{PageRequest, Redirect, Tone};

/// How the names of checkboxes, of custom fields and of the values that a form first showed start.
pub const SHOWN: &str = "shown-";
pub const TICK: &str = "tick-";
pub const CUSTOM: &str = "field-";
/// The other fields that are filled in again after a failure. No secret is among them.
const KEPT: [&str; 9] =
    ["username", "email", "name", "trust", "scope", "days", "life", "kind", "roles"];
/// For all of them together, so that the cookie stays within the 4096 bytes that browsers keep.
const MAX_KEPT_BYTES: usize = 2000;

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
        Error::Refused(SignInError::UnknownName | SignInError::WrongPassword) => "password",
        Error::Refused(
            SignInError::WrongCode
            | SignInError::WrongEmailCode
            | SignInError::CodeAlreadyUsed
            | SignInError::WrongRecoveryCode,
        ) => "code",
        _ => return None,
    };
    Some(field.into())
}

/// Back to the form's page, with the message and what was typed.
pub(super) fn back_with(request: &PageRequest, error: &Error) -> Redirect {
    let mut back = Redirect::to(request.here());
    let is_kept = |field: &str| {
        KEPT.contains(&field)
            || [TICK, CUSTOM, SHOWN].iter().any(|prefix| field.starts_with(prefix))
    };
    back.flash.typed = request
        .params()
        .filter(|(field, _)| is_kept(field))
        .map(|(field, typed)| (field.into(), typed.into()))
        .collect();
    back.flash.whole_form = true;
    let text = match error {
        // A form without a username field asks only for the password of the account in use.
        Error::Refused(SignInError::WrongPassword) if request.param("username").is_empty() => {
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

fn size(kept: &impl serde::Serialize) -> usize {
    serde_json::to_string(kept).map_or(usize::MAX, |json| json.len())
}

/// An app's rules can be too long for a cookie. Their page then answers the post itself.
pub(super) fn must_show_at_once(back: &Redirect) -> bool {
    back.location.starts_with("/admin/") && size(&back.flash.typed) > MAX_KEPT_BYTES
}

pub(super) async fn show_at_once(
    request: &PageRequest,
    Redirect { location, flash }: Redirect,
) -> Response {
    let mut parts = request.0.parts.clone();
    (parts.method, parts.uri) = (Method::GET, location.parse().unwrap_or_default());
    parts.extensions.insert(flash);
    let pages = crate::routes().with_state(request.0.portal.clone());
    let Ok(page) = pages.oneshot(Request::from_parts(parts, Body::empty())).await;
    page
}

/// Leaves out the fields for which the cookie has no room.
pub(super) fn cut_to_fit(mut back: Redirect) -> Redirect {
    let mut room = MAX_KEPT_BYTES;
    back.flash.typed.retain(|field, typed| {
        room.checked_sub(size(&(field, typed))).inspect(|left| room = *left).is_some()
    });
    back
}
