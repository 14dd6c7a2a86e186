//! `/account/password`: change the password.

use leptos::{prelude::*, server_fn::ServerFn};

use crate::{
    components::{Button, Card, Field, Form, Kind, Look, PageHeader},
    web::{Answer, Page, Redirect, Visit, submit},
};

/// Tells a password manager which account a form is about. It is neither shown nor sent.
#[component]
pub fn AccountHint(username: String) -> impl IntoView {
    view! { <input type="text" autocomplete="username" value=username hidden /> }
}

pub async fn show(visit: Visit) -> Answer<Page> {
    let me = visit.signed_in().await?;
    let username = me.account().username.clone();
    let body = move || {
        view! {
            <PageHeader title="Password" lead="Changing it signs you out everywhere else." />
            <Card>
                <Form action=ChangePassword::PATH>
                    <AccountHint username=username />
                    <Field kind=Kind::Password label="Current password" />
                    <Field kind=Kind::NewPassword label="New password" />
                    <Button look=Look::Primary>"Change password"</Button>
                </Form>
            </Card>
        }
    };
    visit.account_page(&me, "Password", body).await
}

#[server(prefix = "/forms", endpoint = "change-password")]
async fn change_password(password: String, new_password: String) -> Result<(), ServerFnError> {
    submit(|visit| async move {
        let me = visit.signed_in().await?;
        visit
            .auth()
            .change_password(&me, visit.browser(), &password.into(), &new_password.into())
            .await?;
        Ok(Redirect::to("/account/password")
            .done("Your password is changed, and your other sessions are signed out."))
    })
    .await
}
