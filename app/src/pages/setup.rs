//! `/setup`: make the first admin.

use auth::{Error, directory::accounts::NewAccount};
use leptos::{prelude::*, server_fn::ServerFn};

use super::{login::next_step, register::optional_address};
use crate::{
    components::{Button, Field, Form, Kind, Look},
    web::{Answer, EarlyResponse, ErrorPage, Page, PageRequest, submit},
};

fn explain(error: Error) -> EarlyResponse {
    let text = "A setup link works once, within a day. If this portal has no administrator yet, restart it to get a new link.";
    ErrorPage::if_dead_link(text, "Sign in", "/login")(error)
}

pub async fn show(request: PageRequest) -> Answer<Page> {
    request.auth().check_setup_link(request.param("token")).await.map_err(explain)?;
    Ok(request.single_use_card(None, "Welcome", || {
        view! {
            <p class="lead">"Make the first account. It will be an administrator."</p>
            <Form action=SetUp::PATH>
                <Field kind=Kind::Username label="Username" focus=true />
                <Field kind=Kind::Email label="Email" optional=true hint="Optional. Reset links and security notices go here." />
                <Field kind=Kind::NewPassword label="Password" />
                <Button look=Look::Primary>"Create account"</Button>
            </Form>
        }
    }))
}

#[server(prefix = "/forms", endpoint = "set-up")]
async fn set_up(
    token: String,
    username: String,
    email: String,
    new_password: String,
) -> Result<(), ServerFnError> {
    submit(|request| async move {
        let new = NewAccount::named(username.parse()?);
        let email = optional_address(&email)?;
        let password = new_password.into();
        let outcome = request
            .auth()
            .set_up(request.browser(), &token, NewAccount { email, ..new }, &password)
            .await
            .map_err(explain)?;
        Ok(next_step(&request, &outcome)
            .done("The portal is ready, and you are its administrator."))
    })
    .await
}
