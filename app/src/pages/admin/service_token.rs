//! `/admin/users/{id}/token/new`: make an API token for a service account.

use leptos::{prelude::*, server_fn::ServerFn};

use super::{Console, manage};
use crate::{
    components::{Card, Form, PageHeader, SubmitOrCancel},
    pages::tokens,
    web::{Answer, Page},
};

pub async fn show(console: Console) -> Answer<Page> {
    let (auth, admin) = (console.auth(), &console.admin);
    let account = auth.look_up(admin, console.id_in_path()).await?;
    auth.check_token_for(admin, &account)?;
    console.require_time_to_type().await?;
    let (id, is_admin) = (account.id, account.is_admin());
    let (apps, title) =
        (auth.apps_of(admin, id).await?, format!("New token for {}", account.username));
    let heading = title.clone();
    let body = move || {
        view! {
            <PageHeader title=heading lead="Give it no more than its script needs." />
            <Card>
                <Form action=MakeServiceToken::PATH target=Some(id.to_string())>
                    {tokens::inputs(apps, "All its apps, also later ones", is_admin)}
                    <SubmitOrCancel label="Make token" cancel=format!("/admin/users/{id}") />
                </Form>
            </Card>
        }
    };
    console.page(&title, body).await
}

#[server(prefix = "/forms", endpoint = "admin-make-token")]
async fn make_service_token() -> Result<(), ServerFnError> {
    manage(|console| async move {
        let (account, new) = (console.target_account().await?, tokens::typed(&console)?);
        let (token, secret) =
            console.auth().make_token_for(&console.admin, account.id, &new).await?;
        let advice = "Send it in the header “Authorization: Bearer …”.".into();
        let next = console.handing_over(&account, &secret, advice);
        tokens::made(
            &console,
            &token,
            next,
            &format!("The token for {} is ready.", account.username),
        )
        .await
    })
    .await
}
