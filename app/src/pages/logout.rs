//! `/oauth/logout`: an app asks to sign the person out. `/sign-out`: the person is asked about that.

use auth::{Error, base::oauth::Params, protocols::oidc::LogoutRequest};
use axum::http::StatusCode;
use leptos::{prelude::*, server_fn::ServerFn};

use super::accounts::after_signing_out;
use crate::{
    components::{Button, Form, LinkButton, Look},
    web::{Answer, Page, Problem, Redirect, Visit, submit},
};

pub async fn show(visit: Visit) -> Answer<Page> {
    let request = visit
        .auth()
        .request_logout(visit.browser(), &Params::parse(visit.query().as_bytes()))
        .await;
    if let Err(Error::OAuth(fault)) = request {
        return Err(Problem::new(
            StatusCode::BAD_REQUEST,
            "You were not signed out",
            fault.to_string(),
        )
        .offering("Sign out here instead", "/accounts")
        .into());
    }
    let next = match request? {
        LogoutRequest { ask: Some(_), .. } => visit.by_way_of("/sign-out"),
        LogoutRequest { then: Some(url), .. } => Redirect::to(url),
        LogoutRequest { .. } => after_signing_out(&visit).await?,
    };
    Err(next.into())
}

pub async fn show_question(visit: Visit) -> Answer<Page> {
    let me = visit.signed_in().await?;
    let username = me.account().username.clone();
    Ok(visit.card(Some(&me), "Sign out?", move || {
        view! {
            <p class="lead">"This signs "<strong><bdi>{username}</bdi></strong>" out of the portal and its apps on this browser."</p>
            <div class="pair">
                <LinkButton href="/">"Stay"</LinkButton>
                <Form action=ConfirmSignOut::PATH><Button look=Look::Primary>"Sign out"</Button></Form>
            </div>
        }
    }))
}

#[server(prefix = "/forms", endpoint = "confirm-sign-out")]
async fn confirm_sign_out() -> Result<(), ServerFnError> {
    submit(|visit| async move {
        visit.auth().sign_out(visit.browser(), visit.signed_in().await?.session_id()).await?;
        Ok(Redirect::to(visit.return_url().as_str()))
    })
    .await
}
