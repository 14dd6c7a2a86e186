//! `/confirm`: show that it is still you, before a sensitive change.

use leptos::{prelude::*, server_fn::ServerFn};

use super::password::AccountHint;
use crate::{
    components::{Button, Field, Form, Kind, Look},
    web::{Answer, Page, Redirect, Visit, submit},
};

pub async fn show(visit: Visit) -> Answer<Page> {
    let me = visit.signed_in().await?;
    let (username, back) = (me.account().username.clone(), visit.return_url().as_str().to_owned());
    // The page that asked may ask again at once, so cancelling must not lead there.
    let section =
        ["/account/2fa/", "/account/tokens/"].into_iter().find(|section| back.starts_with(section));
    let cancel = section.map_or(back, |section| section.trim_end_matches('/').into());
    Ok(visit.card(Some(&me), "Confirm that it is you", move || {
        view! {
            <p class="lead">"Enter the password for "<strong><bdi>{username.clone()}</bdi></strong>" to go on."</p>
            <Form action=Confirm::PATH>
                <AccountHint username=username />
                <Field kind=Kind::Password label="Password" focus=true />
                <Button look=Look::Primary>"Confirm"</Button>
            </Form>
            <p class="footnote"><a href=cancel>"Cancel"</a></p>
        }
    }))
}

#[server(prefix = "/forms", endpoint = "confirm")]
async fn confirm(password: String) -> Result<(), ServerFnError> {
    submit(|visit| async move {
        let me = visit.signed_in().await?;
        visit.auth().confirm(&me, visit.browser(), &password.into()).await?;
        Ok(Redirect::to(visit.return_url().as_str())
            .done("Confirmed. You can make your change now."))
    })
    .await
}
