//! `/login/new-password`: replace a temporary or expired password, to finish a sign-in.

use auth::flows::sign_in::NewPasswordDue;
use leptos::{prelude::*, server_fn::ServerFn};

use super::{
    login::{after_proof, back_to_sign_in},
    password::AccountHint,
};
use crate::{
    components::{Button, Field, Form, Kind, Look},
    web::{Answer, Page, PageRequest, submit},
};

pub async fn show(request: PageRequest) -> Answer<Page> {
    let NewPasswordDue { username, temporary } =
        request.auth().new_password_due(request.browser()).await?;
    let cause = if temporary { " was a temporary one." } else { " has expired." };
    let back = back_to_sign_in(&request);
    Ok(request.step_card("Choose a new password", move || {
        view! {
            <p class="lead">"The password for "<strong><bdi>{username.clone()}</bdi></strong>{cause}</p>
            <Form action=ChooseNewPassword::PATH>
                <AccountHint username=username />
                <Field kind=Kind::NewPassword label="New password" focus=true />
                <Button look=Look::Primary>"Save and sign in"</Button>
            </Form>
            {back}
        }
    }))
}

#[server(prefix = "/forms", endpoint = "choose-new-password")]
async fn choose_new_password(new_password: String) -> Result<(), ServerFnError> {
    submit(|request| async move {
        let outcome =
            request.auth().choose_new_password(request.browser(), &new_password.into()).await;
        Ok(after_proof(&request, outcome)?.done("Your password is changed."))
    })
    .await
}
