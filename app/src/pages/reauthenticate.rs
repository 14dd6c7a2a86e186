//! `/confirm`: show that it is still you, before a sensitive change.

use auth::protocols::oidc::paths::DEVICE_PAGE;
use leptos::{prelude::*, server_fn::ServerFn};

use super::password::AccountHint;
use crate::{
    components::{Button, Field, Form, Kind, Look, PasskeyButton},
    web::{Answer, Page, PageRequest, Redirect, Tone, submit},
};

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

pub async fn show(request: PageRequest) -> Answer<Page> {
    let me = request.signed_in().await?;
    me.require_owner()?;
    let password = request.auth().has_password(&me).await?;
    let passkey =
        request.auth().step_up_challenge(&me).await?.is_some_and(|challenge| challenge.passkey);
    if !password && !passkey {
        return Err(Redirect::via("/login", &request.return_url())
            .saying(Tone::Warning, "Sign in again, to confirm that it is you.")
            .into());
    }
    let (username, back) =
        (me.account().username.clone(), request.return_url().as_str().to_owned());
    let path = back.split('?').next().unwrap_or_default();
    let cancel = match nearest_that_does_not_ask(path) {
        "" | DEVICE_PAGE => "/".into(),
        above if above != path && path.starts_with('/') => above.into(),
        _ => back.clone(),
    };
    let another_way = (!password).then(|| request.link_via("/login"));
    let look = if password { Look::Plain } else { Look::Primary };
    Ok(request.card(Some(&me), "Confirm that it is you", move || {
        view! {
            <p class="lead">{if password { "Enter the password for " } else { "Use a passkey for " }}<strong><bdi>{username.clone()}</bdi></strong>" to go on."</p>
            <Form action=Confirm::PATH>
                {password.then(|| view! {
                    <AccountHint username=username />
                    <Field kind=Kind::Password label="Password" focus=true />
                    <Button look=Look::Primary>"Confirm"</Button>
                })}
                {passkey.then(|| view! { <PasskeyButton purpose="confirm" action=ReauthenticateByPasskey::PATH look=look>"Use a passkey"</PasskeyButton> })}
            </Form>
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
        Ok(Redirect::to(request.return_url().as_str())
            .done("Confirmed. You can make your change now."))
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
        Ok(super::login::onward(&request).done("Your passkey is confirmed."))
    })
    .await
}
