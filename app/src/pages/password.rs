//! `/account/password`: change the password.

use auth::SignedIn;
use leptos::{prelude::*, server_fn::ServerFn};

use crate::{
    components::{Button, Card, Field, Form, Kind, Look, PageHeader},
    web::{Answer, Page, PageRequest, Redirect, submit},
};

/// Tells a password manager which account a form is about. It is neither shown nor sent.
#[component]
pub fn AccountHint(username: String) -> impl IntoView {
    view! { <input type="text" autocomplete="username" value=username hidden /> }
}

/// The field for the current password. An account without one shows a recent sign-in instead.
pub async fn current_password(
    request: &PageRequest,
    me: &SignedIn,
    label: &'static str,
) -> Answer<impl Fn() -> AnyView + Send + use<>> {
    // Now, since a detour after the form is sent would lose what was typed.
    request.auth().require_second_factor(me).await?;
    let (username, has_one) =
        (me.account().username.clone(), request.auth().has_password(me).await?);
    if !has_one {
        request.auth().require_reauthentication(me).await?;
    }
    Ok(move || {
        let field = match has_one {
            true => view! { <Field kind=Kind::Password label=label focus=true /> }.into_any(),
            false => view! { <input type="hidden" name="password" value="" /> }.into_any(),
        };
        view! { <AccountHint username=username.clone() />{field} }.into_any()
    })
}

pub async fn show(request: PageRequest) -> Answer<Page> {
    let me = request.signed_in().await?;
    let current = current_password(&request, &me, "Current password").await?;
    let (lead, action) = match request.auth().has_password(&me).await? {
        true => ("Changing it signs you out everywhere else.", "Change password"),
        false => ("You have none yet. Setting one signs you out everywhere else.", "Set password"),
    };
    let body = move || {
        view! {
            <PageHeader title="Password" lead=lead />
            <Card>
                <Form action=ChangePassword::PATH>
                    {current()}
                    <Field kind=Kind::NewPassword label="New password" />
                    <Button look=Look::Primary>{action}</Button>
                </Form>
            </Card>
        }
    };
    request.account_page(&me, "Password", body).await
}

#[server(prefix = "/forms", endpoint = "change-password")]
async fn change_password(password: String, new_password: String) -> Result<(), ServerFnError> {
    submit(|request| async move {
        let me = request.signed_in().await?;
        request
            .auth()
            .change_password(&me, request.browser(), &password.into(), &new_password.into())
            .await?;
        Ok(Redirect::to("/account/password")
            .done("Your password is changed, and your other sessions are signed out."))
    })
    .await
}
