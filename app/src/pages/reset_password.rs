//! `/reset-password`: where a reset link leads.

use auth::Error;
use leptos::{prelude::*, server_fn::ServerFn};

use super::password::AccountHint;
use crate::{
    components::{Button, Field, Form, Kind, Look},
    web::{Answer, EarlyResponse, ErrorPage, Page, PageRequest, Redirect, submit},
};

fn explain(error: Error) -> EarlyResponse {
    ErrorPage::if_dead_link(
        "That link has expired or was already used.",
        "Ask for a new link",
        "/forgot-password",
    )(error)
}

pub async fn show(request: PageRequest) -> Answer<Page> {
    let username =
        request.auth().check_reset_link(request.param("token")).await.map_err(explain)?;
    Ok(request.single_use_card(None, "Choose a new password", move || {
        view! {
            <p class="lead">"for "<strong><bdi>{username.clone()}</bdi></strong>". This signs it out everywhere, and revokes its API tokens."</p>
            <Form action=ResetPassword::PATH>
                <AccountHint username=username />
                <Field kind=Kind::NewPassword label="New password" focus=true />
                <Button look=Look::Primary>"Save password"</Button>
            </Form>
        }
    }))
}

#[server(prefix = "/forms", endpoint = "reset-password")]
async fn reset_password(token: String, new_password: String) -> Result<(), ServerFnError> {
    submit(|request| async move {
        let caller = request.browser().caller();
        let username = request
            .auth()
            .reset_password(caller, &token, &new_password.into())
            .await
            .map_err(explain)?;
        Ok(Redirect::via("/login", &request.return_url())
            .filling("username", &username)
            .done("Your password is changed. Sign in with the new one."))
    })
    .await
}
