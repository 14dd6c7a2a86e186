//! `/account`: who the account is.

use leptos::{prelude::*, server_fn::ServerFn};

use crate::{
    components::{Button, Card, Field, Form, Kind, Look, PageHeader},
    web::{Answer, Page, Redirect, Visit, submit},
};

pub async fn show(visit: Visit) -> Answer<Page> {
    let me = visit.signed_in().await?;
    let account = me.account().clone();
    let body = move || {
        let facts = [
            ("Username", account.username.clone()),
            (
                "Email",
                account
                    .email()
                    .unwrap_or("None, so you cannot reset your password by mail")
                    .to_owned(),
            ),
            (
                "Roles",
                if account.roles.is_empty() { "None".into() } else { account.roles.join(", ") },
            ),
        ];
        view! {
            <PageHeader title="Profile" lead="How you are known here and in your apps." />
            <Card>
                <Form action=ChangeName::PATH>
                    <Field kind=Kind::Name label="Full name" value=account.name optional=true />
                    <Button look=Look::Primary>"Save"</Button>
                </Form>
            </Card>
            <Card title="Set by your administrator">
                <dl class="facts">{facts.map(|(term, fact)| view! { <dt>{term}</dt><dd><bdi>{fact}</bdi></dd> })}</dl>
            </Card>
        }
    };
    visit.account_page(&me, "Profile", body).await
}

#[server(prefix = "/forms", endpoint = "change-name")]
async fn change_name(name: String) -> Result<(), ServerFnError> {
    submit(|visit| async move {
        let me = visit.signed_in().await?;
        visit.auth().change_name(&me, &name.parse()?).await?;
        Ok(Redirect::to("/account").done("Your name is saved."))
    })
    .await
}
