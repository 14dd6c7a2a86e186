//! `/login`: sign in, or add another account to this browser. Someone whom an app sent here, and
//! who is signed in already, goes straight back with a code.

use auth::{Error, SignedIn, pipeline::Outcome, verify::State};
use leptos::{prelude::*, server_fn::ServerFn};
use secrecy::ExposeSecret;

use crate::{
    components::{Button, Field, Form, Kind, Look},
    web::{Answer, Detour, Page, Problem, Redirect, Visit, submit},
};

pub async fn show(visit: Visit) -> Answer<Page> {
    if let Some(state) = visit.handshake()
        && let Some(me) = visit.auth().signed_in(visit.browser()).await?
    {
        return Err(back_to_app(&visit, &me, &state).await);
    }
    let app = visit.return_url().app().map(|app| app.label().to_owned());
    let accounts = visit.auth().accounts_on(visit.browser()).await?;
    let others = match accounts.iter().any(|account| account.live.is_some()) {
        true => Some("Use an account that is already signed in"),
        false => (!accounts.is_empty()).then_some("Choose an account that you used here before"),
    };
    let username = visit.param("username").to_owned();
    let (forgot, chooser) = (visit.link_via("/forgot-password"), visit.link_via("/accounts"));
    Ok(visit.card(None, "Sign in", move || {
        let named = !username.is_empty();
        let target = app.map_or("your apps".into_any(), |app| {
            view! { <strong><bdi>{app}</bdi></strong> }.into_any()
        });
        view! {
            <p class="lead">"to continue to "{target}</p>
            <Form action=SignIn::PATH>
                <Field kind=Kind::Username label="Username or email" value=username focus=!named />
                <Field kind=Kind::Password label="Password" focus=named>
                    <a href=forgot>"Forgot password?"</a>
                </Field>
                <Button look=Look::Primary>"Sign in"</Button>
            </Form>
            {others.map(|label| view! { <p class="footnote"><a href=chooser>{label}</a></p> })}
        }
    }))
}

async fn back_to_app(visit: &Visit, me: &SignedIn, state: &State) -> Detour {
    let target = visit.return_url();
    match visit.auth().callback_url(me, &target, state).await {
        Ok(callback) => Redirect::to(callback.expose_secret()).into(),
        Err(Error::Denied(denial)) => Problem::no_access(me.account(), &target, denial).into(),
        Err(error) => error.into(),
    }
}

#[server(prefix = "/forms", endpoint = "sign-in")]
async fn sign_in(username: String, password: String) -> Result<(), ServerFnError> {
    submit(|visit| async move {
        let outcome = visit.auth().sign_in(visit.browser(), &username, &password.into()).await?;
        Ok(next_step(&visit, &outcome))
    })
    .await
}

/// To the return address, by way of a code if its app asked for one.
pub fn onward(visit: &Visit) -> Redirect {
    match visit.handshake() {
        Some(_) => Redirect::to(visit.link_on("/login")),
        None => Redirect::to(visit.return_url().as_str()),
    }
}

/// The one place where an outcome of the pipeline becomes a page.
pub fn next_step(visit: &Visit, outcome: &Outcome) -> Redirect {
    match outcome {
        Outcome::SignedIn(_) => onward(visit),
        Outcome::SecondFactorDue => Redirect::to(visit.link_on("/2fa")),
    }
}
