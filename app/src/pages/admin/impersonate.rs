//! `/admin/users/{id}/act`: act as someone else.

use auth::{base::clock::in_words, sessions::IMPERSONATION_LIFE};
use leptos::{prelude::*, server_fn::ServerFn};

use super::{Console, manage};
use crate::{
    components::{Card, Field, Form, Kind, PageHeader, SubmitOrCancel},
    pages::accounts::ACTING_AS,
    web::{Answer, Page, Redirect},
};

pub async fn show(console: Console) -> Answer<Page> {
    let auth = console.auth();
    let account = auth.look_up(&console.admin, console.id_in_path()).await?;
    auth.check_impersonation(&console.admin, &account).await?;
    console.require_time_to_type().await?;
    let (id, title) = (account.id, format!("Act as {}", account.username));
    let heading = title.clone();
    let body = move || {
        view! {
            <PageHeader title=heading lead=format!("See the portal and the apps as they do, for up to {}.", in_words(IMPERSONATION_LIFE)) />
            <Card>
                <p>"You cannot change how they sign in, or make tokens. Apps are told that it is you, but what you do in one, you do as them."</p>
                <Form action=Impersonate::PATH target=Some(id.to_string())>
                    <Field kind=Kind::Text name="field-reason" label="Reason" hint="It goes in the audit log, and they see it on their Activity page." focus=true />
                    <SubmitOrCancel label="Start acting" cancel=format!("/admin/users/{id}") />
                </Form>
            </Card>
        }
    };
    console.page(&title, body).await
}

#[server(prefix = "/forms", endpoint = "admin-impersonate")]
async fn impersonate() -> Result<(), ServerFnError> {
    manage(|console| async move {
        let account = console.target_account().await?;
        console
            .auth()
            .impersonate(&console.admin, console.browser(), &account, console.param("field-reason"))
            .await?;
        console.leave_note(ACTING_AS, &account.username, 4 * IMPERSONATION_LIFE)?;
        Ok(Redirect::to("/").done(format!("You are now acting as {}.", account.username)))
    })
    .await
}
