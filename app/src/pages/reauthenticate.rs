//! `/confirm`: show that it is still you, before a sensitive change.

use auth::{
    SignedIn,
    protocols::oidc::paths::{self, DEVICE_PAGE},
};
use axum::http::StatusCode;
use leptos::{prelude::*, server_fn::ServerFn};

use super::{login::onward, password::AccountHint, provider};
use crate::{
    components::{Button, Field, Form, Kind, LinkButton, Look, PasskeyButton},
    web::{
        Answer, EarlyResponse, ErrorPage, Page, PageRequest, Redirect, Tone, UNSAVED, link, submit,
    },
};

pub const CONFIRMED: &str = "Confirmed. You can make your change now.";
/// Names the account that was sent to sign in again, in the address that the sign-in returns to.
const ASKER: &str = "asker";

/// Pages that end so would ask again as they open, so cancelling leads to the page above them.
/// A test opens every page, and fails if one is missing here.
const ASK_AT_ONCE: &str = "new edit act setup username data data.json import preview password delete email off expiry token release-name";

fn nearest_that_does_not_ask(path: &str) -> &str {
    match path.rsplit_once('/') {
        Some((section, page)) if ASK_AT_ONCE.split(' ').any(|name| name == page) => {
            nearest_that_does_not_ask(section)
        }
        _ => path,
    }
}

/// Where someone goes who will not prove who they are.
pub fn cancel_link(request: &PageRequest) -> String {
    let back = request.return_url().as_str().to_owned();
    let path = back.split('?').next().unwrap_or_default();
    match nearest_that_does_not_ask(path) {
        _ if request.return_url().app().is_some() => "/".into(),
        "" | DEVICE_PAGE | paths::AUTHORIZE | "/confirm" | "/confirm-email" | "/admin" => {
            "/".into()
        }
        above if above != path => above.into(),
        _ => back,
    }
}

/// To the page that asked for the proof. A change that was dropped on the way must not seem made.
pub fn back_to_change(request: &PageRequest, done: &str) -> Redirect {
    match request.param(UNSAVED) {
        "" => onward(request).done(done),
        _ => onward(request)
            .saying(Tone::Warning, format!("{done} Your change was not saved, so make it again.")),
    }
}

/// Any account can be signed in to there, so it returns by way of [`after_signing_in`].
fn sign_in_again(request: &PageRequest, me: &SignedIn) -> String {
    let (account, rd) = (me.account(), request.return_url());
    let back = link("/confirm", &[("rd", rd.as_str()), (ASKER, &account.id.to_string())]);
    link("/login", &[("rd", &back), ("username", &account.username)])
}

fn after_signing_in(request: &PageRequest, me: &SignedIn) -> EarlyResponse {
    if request.param(ASKER) == me.account().id.to_string() {
        return Redirect::to(request.return_url().as_str()).into();
    }
    let text = format!(
        "You signed in as {}, which is not the account that was asked to confirm. Nothing was changed.",
        me.account().username
    );
    ErrorPage::new(StatusCode::FORBIDDEN, "That is another account", text)
        .offering("Switch account", "/accounts")
        .into()
}

pub async fn show(request: PageRequest) -> Answer<Page> {
    let (me, auth) = (request.signed_in().await?, request.auth());
    me.require_owner()?;
    if !request.param(ASKER).is_empty() {
        return Err(after_signing_in(&request, &me));
    }
    let password = auth.has_password(&me).await?;
    let passkey = auth.step_up_challenge(&me).await?.is_some_and(|challenge| challenge.passkey);
    let providers = if password { Vec::new() } else { auth.linked_providers(&me).await? };
    let lead = match (password, passkey, providers.is_empty()) {
        (true, ..) => "Enter the password for ",
        (false, true, true) => "Use a passkey for ",
        (false, _, false) => "Confirm the account ",
        (false, false, true) => {
            return Err(Redirect::to(sign_in_again(&request, &me))
                .saying(Tone::Warning, "Sign in again, to confirm that it is you.")
                .into());
        }
    };
    let (username, cancel) = (me.account().username.clone(), cancel_link(&request));
    let another_way = (!password).then(|| sign_in_again(&request, &me));
    let look = if password { Look::Plain } else { Look::Primary };
    let alone = !password && providers.is_empty();
    let providers =
        Vec::from_iter(providers.iter().map(|at| provider::reauthentication(&request, &me, at)));
    Ok(request.card(Some(&me), "Confirm that it is you", move || {
        let providers = providers.into_iter().map(|(href, label)| {
            view! { <LinkButton href=href look=if passkey { Look::Plain } else { look }>{label}</LinkButton> }
        });
        view! {
            <p class="lead">{lead}<strong><bdi>{username.clone()}</bdi></strong>" to go on."</p>
            {(password || passkey).then(|| view! {
                <Form action=Confirm::PATH>
                    {password.then(|| view! {
                        <AccountHint username=username />
                        <Field kind=Kind::Password label="Password" focus=true />
                        <Button look=Look::Primary>"Confirm"</Button>
                    })}
                    {passkey.then(|| view! { <PasskeyButton purpose="confirm" action=ReauthenticateByPasskey::PATH look=look alone=alone>"Use a passkey"</PasskeyButton> })}
                </Form>
            })}
            {providers.collect_view()}
            {another_way.map(|href| view! { <p class="footnote"><a href=href>"Sign in again another way"</a></p> })}
            <p class="footnote"><a href=cancel>"Cancel"</a></p>
        }
    }))
}

#[server(prefix = "/forms", endpoint = "confirm")]
async fn confirm(password: String) -> Result<(), ServerFnError> {
    submit(|request| async move {
        let me = request.signed_in().await?;
        request.auth().reauthenticate(&me, request.browser(), &password.into()).await?;
        Ok(Redirect::to(request.return_url().as_str()).done(CONFIRMED))
    })
    .await
}

#[server(prefix = "/forms", endpoint = "confirm-by-passkey")]
pub async fn reauthenticate_by_passkey(passkey: String) -> Result<(), ServerFnError> {
    submit(|request| async move {
        request
            .auth()
            .reauthenticate_by_passkey(
                &request.signed_in().await?,
                request.browser(),
                &passkey.as_str().into(),
            )
            .await?;
        Ok(back_to_change(&request, "Your passkey is confirmed."))
    })
    .await
}
