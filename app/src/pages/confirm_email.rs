//! `/confirm-email`: where the link that confirms an address leads.

use auth::{Error, flows::accounts::Confirmation};
use leptos::{prelude::*, server_fn::ServerFn};

use super::{login::after_proof, password::AccountHint};
use crate::{
    components::{Button, Field, Form, Kind, Look},
    web::{Answer, EarlyResponse, ErrorPage, Page, PageRequest, Redirect, Tone, submit},
};

fn explain(error: Error) -> EarlyResponse {
    let text = "That link has expired or was already used. If the address is not confirmed yet, sign in to get a new one.";
    ErrorPage::if_dead_link(text, "Go to your addresses", "/account/emails")(error)
}

pub async fn show(request: PageRequest) -> Answer<Page> {
    let Confirmation { user, username, address, by_password } =
        request.auth().check_confirmation_link(request.param("token")).await.map_err(explain)?;
    let owner =
        request.auth().signed_in(request.browser()).await?.filter(|me| me.account().id == user);
    let (is_owner, forgot) = (owner.is_some(), request.link_via("/forgot-password"));
    if !is_owner && !by_password {
        return Err(request
            .by_way_of("/login")
            .filling("username", &username)
            .saying(Tone::Warning, "Sign in to confirm your address.")
            .into());
    }
    Ok(request.single_use_card(owner.as_ref(), "Confirm your address", move || {
        let name = username.clone();
        let form = match is_owner {
            true => view! { <Form action=ConfirmAddress::PATH><Button look=Look::Primary>"Confirm"</Button></Form> }.into_any(),
            false => view! {
                <Form action=ConfirmAddressAndSignIn::PATH>
                    <AccountHint username=username />
                    <Field kind=Kind::Password label="Password" hint="If that account is not yours, close this page." focus=true>
                        <a href=forgot>"Forgot password?"</a>
                    </Field>
                    <Button look=Look::Primary>"Confirm and sign in"</Button>
                </Form>
            }
            .into_any(),
        };
        view! {
            <p class="lead"><strong><bdi>{address}</bdi></strong>" will belong to the account "<strong><bdi>{name}</bdi></strong>"."</p>
            {form}
        }
    }))
}

#[server(prefix = "/forms", endpoint = "confirm-address")]
async fn confirm_address(token: String) -> Result<(), ServerFnError> {
    submit(|request| async move {
        let me = request.signed_in().await?;
        request.auth().confirm_address(&me, &token).await.map_err(explain)?;
        let rd = request.return_url();
        Ok(Redirect::to(if rd.is_home() { "/account/emails" } else { rd.as_str() })
            .done("Your address is confirmed."))
    })
    .await
}

#[server(prefix = "/forms", endpoint = "confirm-address-and-sign-in")]
async fn confirm_address_and_sign_in(token: String, password: String) -> Result<(), ServerFnError> {
    submit(|request| async move {
        match request
            .auth()
            .confirm_address_and_sign_in(request.browser(), &token, &password.into())
            .await
        {
            Err(Error::DeadLink) => Err(explain(Error::DeadLink)),
            outcome => Ok(after_proof(&request, outcome)?.done("Your address is confirmed.")),
        }
    })
    .await
}
