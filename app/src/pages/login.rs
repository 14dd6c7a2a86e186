//! `/login`: sign in, or add another account to this browser.

use auth::pipeline::Outcome;
use leptos::{prelude::*, server_fn::ServerFn};

use crate::{
    components::{Button, Field, Form, Kind, Look},
    web::{Answer, Page, Redirect, Visit, submit},
};

pub async fn show(visit: Visit) -> Answer<Page> {
    let accounts = visit.auth().accounts_on(visit.browser()).await?;
    let others = match accounts.iter().any(|account| account.live.is_some()) {
        true => Some("Use an account that is already signed in"),
        false => (!accounts.is_empty()).then_some("Choose an account that you used here before"),
    };
    let username = visit.param("username").to_owned();
    let (forgot, chooser) = (visit.link_via("/forgot-password"), visit.link_via("/accounts"));
    Ok(visit.card(None, "Sign in", move || {
        let named = !username.is_empty();
        view! {
            <p class="lead">"to continue to your apps"</p>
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

#[server(prefix = "/forms", endpoint = "sign-in")]
async fn sign_in(username: String, password: String) -> Result<(), ServerFnError> {
    submit(|visit| async move {
        let outcome = visit.auth().sign_in(visit.browser(), &username, &password.into()).await?;
        Ok(next_step(&visit, &outcome))
    })
    .await
}

/// The one place where an outcome of the pipeline becomes a page.
pub fn next_step(visit: &Visit, outcome: &Outcome) -> Redirect {
    match outcome {
        Outcome::SignedIn(_) => Redirect::to(visit.return_url().as_str()),
        Outcome::SecondFactorDue => Redirect::via("/2fa", &visit.return_url()),
    }
}
