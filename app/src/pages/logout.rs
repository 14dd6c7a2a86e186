//! `/oauth/logout`: an app asks to sign the person out. `/sign-out` and `/logout`: the person is asked.

use auth::{Error, base::oauth::Params, protocols::oidc::LogoutRequest};
use axum::http::StatusCode;
use leptos::{prelude::*, server_fn::ServerFn};

use super::accounts::{APPS_MAY_STAY, after_signing_out};
use crate::{
    components::{Button, Form, LinkButton, Look},
    web::{Answer, ErrorPage, Page, PageRequest, Redirect, submit},
};

pub async fn show(request: PageRequest) -> Answer<Page> {
    let asked = request
        .auth()
        .request_logout(request.browser(), &Params::parse(request.query().as_bytes()))
        .await;
    if let Err(Error::OAuth(fault)) = asked {
        return Err(ErrorPage::new(
            StatusCode::BAD_REQUEST,
            "You were not signed out",
            fault.to_string(),
        )
        .offering("Sign out here instead", "/accounts")
        .into());
    }
    let next = match asked? {
        LogoutRequest { ask: Some(_), .. } => request.by_way_of("/sign-out"),
        LogoutRequest { then: Some(url), .. } => Redirect::to(url),
        LogoutRequest { .. } => after_signing_out(&request).await?,
    };
    Err(next.into())
}

pub async fn show_question_if_signed_in(request: PageRequest) -> Answer<Page> {
    match request.auth().signed_in(request.browser()).await? {
        Some(_) => show_question(request).await,
        None => Err(Redirect::via("/accounts", &request.return_url()).into()),
    }
}

pub async fn show_question(request: PageRequest) -> Answer<Page> {
    let me = request.signed_in().await?;
    let username = me.account().username.clone();
    Ok(request.card(Some(&me), "Sign out?", move || {
        view! {
            <p class="lead">"This signs "<strong><bdi>{username}</bdi></strong>" out of the portal on this browser."</p>
            <p>{APPS_MAY_STAY}</p>
            <div class="pair">
                <LinkButton href="/">"Stay"</LinkButton>
                <Form action=ConfirmSignOut::PATH><Button look=Look::Primary>"Sign out"</Button></Form>
            </div>
        }
    }))
}

#[server(prefix = "/forms", endpoint = "confirm-sign-out")]
async fn confirm_sign_out() -> Result<(), ServerFnError> {
    submit(|request| async move {
        request.auth().sign_out(request.browser(), request.signed_in().await?.session_id()).await?;
        match request.return_url() {
            rd if rd.is_home() => after_signing_out(&request).await,
            rd => Ok(Redirect::to(rd.as_str())),
        }
    })
    .await
}
