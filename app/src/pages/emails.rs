//! `/account/emails`: the account's addresses.

use auth::{Timestamp, base::clock::ago, directory::accounts::emails::Email};
use leptos::{prelude::*, server_fn::ServerFn};

use crate::{
    components::{
        AskFirst, Button, Card, Checkbox, Empty, Field, Form, Items, Kind, LinkButton, Look,
        PageHeader, Row, Shape, SubmitOrCancel, rows,
    },
    web::{Answer, Page, PageRequest, Redirect, submit},
};

const AS_PRIMARY: &str = "tick-primary";

pub async fn show(request: PageRequest) -> Answer<Page> {
    let me = request.signed_in().await?;
    let (emails, now) = (me.account().emails.clone(), request.auth().now());
    let body = move || {
        let list = rows(emails, |email| row(email, now));
        view! {
            <PageHeader title="Email" lead="Any confirmed address signs you in. Apps and notices get the primary one.">
                <LinkButton href="/account/emails/new" look=Look::Small>"Add an address"</LinkButton>
            </PageHeader>
            <Items label="Addresses" rows=list>
                <Empty icon=Shape::Mail title="No address">"Add one, so that you can reset your password and get security notices."</Empty>
            </Items>
        }
    };
    request.account_page(&me, "Email", body).await
}

fn row(
    Email { address, primary, becomes_primary, confirmed_at, .. }: Email,
    now: Timestamp,
) -> impl IntoView {
    let (detail, action, label) = match (confirmed_at, becomes_primary) {
        (Some(at), _) => {
            (format!("Confirmed {}", ago(at, now)), MakeAddressPrimary::PATH, "Make primary")
        }
        (None, true) => (
            "Not confirmed. It becomes primary when you open the link that we sent.".into(),
            ResendConfirmation::PATH,
            "Send again",
        ),
        (None, false) => (
            "Not confirmed. Open the link that we sent to it.".into(),
            ResendConfirmation::PATH,
            "Send again",
        ),
    };
    let (title, target, full_label) =
        (address.clone(), address.clone(), format!("{label}: {address}"));
    view! {
        <Row icon=Shape::Mail title=title detail=detail badge=primary.then_some("Primary")>
            {(!primary).then(|| view! {
                <div class="actions">
                    <Form action=action target=Some(target)><Button look=Look::Small label=full_label>{label}</Button></Form>
                    <AskFirst
                        action=RemoveAddress::PATH
                        target=(address.clone(), address.clone())
                        label="Remove"
                        look=Look::Danger
                        question="Remove this address?"
                        answer="Remove it"
                    >
                        <strong><bdi>{address}</bdi></strong>" will no longer belong to your account."
                    </AskFirst>
                </div>
            })}
        </Row>
    }
}

pub async fn show_new(request: PageRequest) -> Answer<Page> {
    let me = request.signed_in().await?;
    request.auth().require_reauthentication(&me).await?;
    let has_primary = me.account().email().is_some();
    let body = move || {
        view! {
            <PageHeader title="Add an address" lead="It counts once you have opened the link that we send to it." />
            <Card>
                <Form action=AddAddress::PATH>
                    <Field kind=Kind::Email label="Email" focus=true />
                    {has_primary.then(|| view! { <Checkbox name=AS_PRIMARY label="Make it my primary address" /> })}
                    <SubmitOrCancel label="Send link" cancel="/account/emails" />
                </Form>
            </Card>
        }
    };
    request.account_page(&me, "Add an address", body).await
}

#[server(prefix = "/forms", endpoint = "add-address")]
async fn add_address(email: String) -> Result<(), ServerFnError> {
    submit(|request| async move {
        let me = request.signed_in().await?;
        request
            .auth()
            .add_address(&me, &email.parse()?, !request.param(AS_PRIMARY).is_empty())
            .await?;
        Ok(Redirect::to("/account/emails")
            .mailed(&request, "A mail is on its way. Open its link to confirm the address."))
    })
    .await
}

#[server(prefix = "/forms", endpoint = "resend-confirmation")]
async fn resend_confirmation(target: String) -> Result<(), ServerFnError> {
    submit(|request| async move {
        request.auth().resend_confirmation(&request.signed_in().await?, &target).await?;
        Ok(Redirect::to("/account/emails").mailed(&request, "Another mail is on its way."))
    })
    .await
}

#[server(prefix = "/forms", endpoint = "make-address-primary")]
async fn make_address_primary(target: String) -> Result<(), ServerFnError> {
    submit(|request| async move {
        request.auth().make_address_primary(&request.signed_in().await?, &target).await?;
        Ok(Redirect::to("/account/emails").done("Your primary address is changed."))
    })
    .await
}

#[server(prefix = "/forms", endpoint = "remove-address")]
async fn remove_address(target: String) -> Result<(), ServerFnError> {
    submit(|request| async move {
        request.auth().remove_address(&request.signed_in().await?, &target).await?;
        Ok(Redirect::to("/account/emails").done("That address is removed."))
    })
    .await
}
