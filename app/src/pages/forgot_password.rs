//! `/forgot-password`: ask for a reset link.

use auth::base::clock;
use leptos::{prelude::*, server_fn::ServerFn};

use crate::{
    components::{Button, Field, Form, Kind, Look},
    web::{Answer, Page, PageRequest, Redirect, submit},
};

pub async fn show(request: PageRequest) -> Answer<Page> {
    let login = request.link_via("/login");
    Ok(request.card(None, "Forgot your password?", move || {
        view! {
            <p class="lead">"We will email you a link to choose a new one."</p>
            <Form action=RequestReset::PATH>
                <Field kind=Kind::Username label="Username or email" focus=true />
                <Button look=Look::Primary>"Send reset link"</Button>
            </Form>
            <p class="footnote"><a href=login>"Back to sign in"</a></p>
        }
    }))
}

#[server(prefix = "/forms", endpoint = "request-reset")]
async fn request_reset(username: String) -> Result<(), ServerFnError> {
    submit(|request| async move {
        request
            .auth()
            .request_reset_returning_to(
                request.browser().caller(),
                &username,
                &request.return_url(),
            )
            .await?;
        let cooldown = clock::in_words(request.auth().settings().reset.cooldown);
        Ok(Redirect::via("/forgot-password", &request.return_url()).mailed(
            &request,
            format!(
                "If that account exists and has an email address, a link is on its way. \
             If none arrives, look in your spam folder, or ask again in {cooldown}."
            ),
        ))
    })
    .await
}
