//! `/login/link`: ask for a sign-in link by mail, and where that link leads.

use auth::{Error, base::clock::in_words, flows::sign_in::LINK_LIFE};
use leptos::{prelude::*, server_fn::ServerFn};

use super::login::after_proof;
use crate::{
    components::{Button, Field, Form, Kind, Look},
    web::{Answer, EarlyResponse, ErrorPage, Page, PageRequest, Redirect, submit},
};

fn explain(error: Error) -> EarlyResponse {
    ErrorPage::if_dead_link(
        "That link has expired or was already used.",
        "Ask for a new link",
        "/login/link",
    )(error)
}

pub async fn show(request: PageRequest) -> Answer<Page> {
    request.auth().require_sign_in_links()?;
    if request.param("token").is_empty() {
        return Ok(ask(&request));
    }
    let username =
        request.auth().check_sign_in_link(request.param("token")).await.map_err(explain)?;
    Ok(request.single_use_card(None, "Sign in", move || {
        view! {
            <p class="lead">"as "<strong><bdi>{username}</bdi></strong>", with the link that we emailed you"</p>
            <Form action=SignInByLink::PATH><Button look=Look::Primary>"Sign in"</Button></Form>
        }
    }))
}

fn ask(request: &PageRequest) -> Page {
    let login = request.link_via("/login");
    request.card(None, "Sign in by email", move || {
        view! {
            <p class="lead">"We will email you a link that signs you in."</p>
            <Form action=RequestSignInLink::PATH>
                <Field kind=Kind::Username label="Username or email" focus=true />
                <Button look=Look::Primary>"Send sign-in link"</Button>
            </Form>
            <p class="footnote"><a href=login>"Use your password instead"</a></p>
        }
    })
}

#[server(prefix = "/forms", endpoint = "request-sign-in-link")]
async fn request_sign_in_link(username: String) -> Result<(), ServerFnError> {
    submit(|request| async move {
        request.auth().request_sign_in_link(request.browser().caller(), &username, &request.return_url()).await?;
        Ok(Redirect::via("/login/link", &request.return_url()).mailed(&request, format!(
            "If that account exists and may sign in by email, a link is on its way. It works for {}.",
            in_words(LINK_LIFE)
        )))
    })
    .await
}

#[server(prefix = "/forms", endpoint = "sign-in-by-link")]
async fn sign_in_by_link(token: String) -> Result<(), ServerFnError> {
    submit(|request| async move {
        match request.auth().sign_in_by_link(request.browser(), &token).await {
            Err(Error::DeadLink) => Err(explain(Error::DeadLink)),
            outcome => after_proof(&request, outcome),
        }
    })
    .await
}
