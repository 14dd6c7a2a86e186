//! `/admin/users/release-name`: free the username of an account that was renamed or deleted.

use auth::{Error, directory::accounts::Username};
use leptos::{prelude::*, server_fn::ServerFn};

use super::{Console, manage};
use crate::{
    components::{Card, Field, Form, Kind, Look, PageHeader, SubmitOrCancel},
    web::{Answer, Page, Redirect},
};

pub async fn show(console: Console) -> Answer<Page> {
    console.require_time_to_type().await?;
    let body = || {
        view! {
            <PageHeader title="Release a username" lead="The name of an account that was renamed or deleted is kept, so that nobody else gets it." />
            <Card>
                <p>"Once you release it, any account can take it. An app that knows people by name may then give that account all that the old one had there."</p>
                <Form action=ReleaseUsername::PATH>
                    <Field kind=Kind::Text name="field-username" label="Former username" focus=true />
                    <SubmitOrCancel label="Release it" look=Look::Destructive cancel="/admin/users" />
                </Form>
            </Card>
        }
    };
    console.page("Release a username", body).await
}

#[server(prefix = "/forms", endpoint = "admin-release-username")]
async fn release_username() -> Result<(), ServerFnError> {
    manage(|console| async move {
        let name = console.param("field-username").parse::<Username>();
        let name = name.map_err(|fault| Error::bad_field("username", fault))?;
        if !console.auth().release_username(&console.admin, &name).await? {
            let fault = "That username is not being kept: it is free already, or an account still has it. Check the spelling.";
            return Err(Error::bad_field("username", fault).into());
        }
        Ok(Redirect::to("/admin/users")
            .done(format!("Another account can now be called {}.", name.as_str())))
    })
    .await
}
