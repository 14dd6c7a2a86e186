//! `/login/link`: ask for a sign-in link by mail, and where that link leads.

use auth::{Error, base::clock::in_words, flows::sign_in::LINK_LIFE};
use leptos::{prelude::*, server_fn::ServerFn};

use super::login::after_proof;
use crate::{
    components::{Button, Field, Form, Kind, Look},
    web::{Answer, Detour, Page, Problem, Redirect, Visit, submit},
};

fn explain(error: Error) -> Detour {
    Problem::if_dead_link(
        "That link has expired or was already used.",
        "Ask for a new link",
        "/login/link",
    )(error)
}

pub async fn show(visit: Visit) -> Answer<Page> {
    visit.auth().require_sign_in_links()?;
    if visit.param("token").is_empty() {
        return Ok(ask(&visit));
    }
    let username = visit.auth().check_sign_in_link(visit.param("token")).await.map_err(explain)?;
    Ok(visit.card(None, "Sign in", move || {
        view! {
            <p class="lead">"as "<strong><bdi>{username}</bdi></strong>", with the link that we emailed you"</p>
            <Form action=SignInByLink::PATH><Button look=Look::Primary>"Sign in"</Button></Form>
        }
    }))
}

fn ask(visit: &Visit) -> Page {
    let login = visit.link_via("/login");
    visit.card(None, "Sign in by email", move || {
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
    submit(|visit| async move {
        visit.auth().request_sign_in_link(visit.browser().client(), &username, &visit.return_url()).await?;
        Ok(Redirect::via("/login/link", &visit.return_url()).done(format!(
            "If that account exists and may sign in by email, a link is on its way. It works for {}.",
            in_words(LINK_LIFE)
        )))
    })
    .await
}

#[server(prefix = "/forms", endpoint = "sign-in-by-link")]
async fn sign_in_by_link(token: String) -> Result<(), ServerFnError> {
    submit(|visit| async move {
        match visit.auth().sign_in_by_link(visit.browser(), &token).await {
            Err(Error::DeadLink) => Err(explain(Error::DeadLink)),
            outcome => after_proof(&visit, outcome),
        }
    })
    .await
}
