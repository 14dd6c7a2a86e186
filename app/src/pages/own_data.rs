//! `/account/data` and `/account/delete`: take one's data, and leave.

use leptos::{prelude::*, server_fn::ServerFn};

use super::password::current_password;
use crate::{
    components::{Card, Form, LinkButton, Look, PageHeader, SubmitOrCancel},
    web::{Answer, Page, PageRequest, Redirect, submit},
};

/// A page of its own, so that a confirmation leads to a page and not to a file.
pub async fn show(request: PageRequest) -> Answer<Page> {
    let me = request.signed_in().await?;
    request.auth().require_reauthentication(&me).await?;
    let body = || {
        view! {
            <PageHeader title="Your data" lead="All that the portal stores about you, in one JSON file." />
            <Card>
                <p>"It has your profile, addresses, sessions, tokens and activity, but no password or other secret. What your apps store is not in it."</p>
                <div class="actions">
                    <LinkButton href="/account/data.json" look=Look::Primary>"Download the file"</LinkButton>
                    <LinkButton href="/account">"Back"</LinkButton>
                </div>
            </Card>
        }
    };
    request.account_page(&me, "Your data", body).await
}

pub async fn download(request: PageRequest) -> Answer<Page> {
    let data = request.auth().own_data(&request.signed_in().await?).await?.to_json();
    Ok(Page::download("portico-account.json", "application/json", format!("{data:#}\n")))
}

pub async fn show_delete(request: PageRequest) -> Answer<Page> {
    let me = request.signed_in().await?;
    request.auth().policy(me.account()).allows_leaving()?;
    let password = current_password(&request, &me, "Confirm with your password").await?;
    let lead = format!(
        "The account {} will lose access to all of its apps, for good. What they store about you stays with them.",
        me.account().username
    );
    let body = move || {
        view! {
            <PageHeader title="Delete your account?" lead=lead />
            <Card>
                <Form action=DeleteOwnAccount::PATH>
                    {password()}
                    <SubmitOrCancel label="Delete my account" look=Look::Destructive cancel="/account" />
                </Form>
            </Card>
        }
    };
    request.account_page(&me, "Delete your account", body).await
}

#[server(prefix = "/forms", endpoint = "delete-own-account")]
async fn delete_own_account(password: String) -> Result<(), ServerFnError> {
    submit(|request| async move {
        let me = request.signed_in().await?;
        request.auth().delete_own_account(&me, request.browser(), &password.into()).await?;
        Ok(Redirect::to("/login").done("Your account is deleted."))
    })
    .await
}
