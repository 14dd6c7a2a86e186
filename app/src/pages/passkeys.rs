//! `/account/passkeys`: add, name and remove passkeys.

use auth::{Error, Timestamp, base::clock::ago, credentials::passkeys::Passkey};
use leptos::{prelude::*, server_fn::ServerFn};

use super::two_factor::show_recovery_codes;
use crate::{
    components::{
        AskFirst, Button, Card, Empty, Field, Form, Items, Kind, LinkButton, Look, PageHeader,
        PasskeyButton, Row, Shape, rows,
    },
    web::{Answer, Page, PageRequest, Redirect, Tone, submit},
};

const HERE: &str = "/account/passkeys";

pub async fn show(request: PageRequest) -> Answer<Page> {
    let me = request.signed_in().await?;
    let (passkeys, now) = (request.auth().passkeys(&me).await?, request.auth().now());
    let status = request.auth().two_factor_status(&me).await?;
    let is_last_factor = passkeys.len() == 1 && status.app_since.or(status.email_since).is_none();
    let body = move || {
        let list = rows(passkeys, |passkey| row(passkey, is_last_factor, now));
        view! {
            <PageHeader title="Passkeys" lead="A passkey signs you in by itself, and cannot be phished.">
                <LinkButton href="/account/passkeys/new" look=Look::Small>"Add a passkey"</LinkButton>
            </PageHeader>
            <Items label="Passkeys" rows=list>
                <Empty icon=Shape::Key title="No passkeys">"Add one to sign in with your fingerprint, face or PIN."</Empty>
            </Items>
        }
    };
    request.account_page(&me, "Passkeys", body).await
}

fn row(
    Passkey { id, name, created_at, last_used_at, .. }: Passkey,
    is_last_factor: bool,
    now: Timestamp,
) -> impl IntoView {
    let used = last_used_at.map_or("Never used".into(), |at| format!("Used {}", ago(at, now)));
    let (dialog, label, target) =
        (format!("rename-{id}"), format!("Rename {name}"), (id.to_string(), name.clone()));
    let (title, value) = (name.clone(), name.clone());
    view! {
        <Row icon=Shape::Key title=title detail=format!("Added {} · {used}", ago(created_at, now))>
            <div class="actions">
                <button type="button" class="button small" popovertarget=dialog.clone() aria-label=label.clone()>"Rename"</button>
                <div class="card dialog" id=dialog.clone() popover="auto" role="dialog" aria-label=label.clone()>
                    <Form action=RenamePasskey::PATH target=Some(id.to_string())>
                        <label class="field">"New name"<span class="control"><input type="text" name="name" value=value dir="auto" maxlength="100" required /></span></label>
                        <Button look=Look::Primary>"Save"</Button>
                    </Form>
                </div>
                <AskFirst action=RemovePasskey::PATH target=target label="Remove" look=Look::Danger question="Remove this passkey?" answer="Remove it">
                    "The passkey “"<strong><bdi>{name}</bdi></strong>"” will no longer sign you in. Delete it from your device too. Other browsers that signed in with a passkey are signed out, and none stays trusted."
                    {is_last_factor.then_some(" It is your last second factor, so two-factor authentication will be off, and your recovery codes will be deleted.")}
                </AskFirst>
            </div>
        </Row>
    }
}

pub async fn show_new(request: PageRequest) -> Answer<Page> {
    let me = request.signed_in().await?;
    request.auth().require_reauthentication(&me).await?;
    let body = || {
        view! {
            <PageHeader title="Add a passkey" lead="It also becomes a second factor: after your password, you will be asked for it." />
            <Card>
                <Form action=AddPasskey::PATH>
                    <Field kind=Kind::Label label="Name" optional=true hint="Optional. Where it is kept, such as “phone”." focus=true />
                    <div class="actions">
                        <PasskeyButton purpose="add" action=AddPasskey::PATH look=Look::Primary alone=true>"Create passkey"</PasskeyButton>
                        <LinkButton href=HERE>"Cancel"</LinkButton>
                    </div>
                </Form>
            </Card>
        }
    };
    request.account_page(&me, "Add a passkey", body).await
}

#[server(prefix = "/forms", endpoint = "add-passkey")]
async fn add_passkey(name: String) -> Result<(), ServerFnError> {
    submit(|request| async move {
        let me = request.signed_in().await?;
        let codes = request
            .auth()
            .add_passkey(&me, &name.parse()?, &request.param("passkey").into())
            .await?;
        Ok(codes
            .map_or(Redirect::to(HERE), |codes| show_recovery_codes(&request, &me, &codes))
            .done("Your passkey is added."))
    })
    .await
}

#[server(prefix = "/forms", endpoint = "rename-passkey")]
async fn rename_passkey(target: String, name: String) -> Result<(), ServerFnError> {
    submit(|request| async move {
        let (me, id) =
            (request.signed_in().await?, target.parse().map_err(|_| Error::NoSuchPasskey)?);
        request
            .auth()
            .rename_passkey(&me, id, &name.parse().map_err(|_| Error::PasskeyName)?)
            .await?;
        Ok(Redirect::to(HERE).done("That passkey is renamed."))
    })
    .await
}

#[server(prefix = "/forms", endpoint = "remove-passkey")]
async fn remove_passkey(target: String) -> Result<(), ServerFnError> {
    submit(|request| async move {
        let me = request.signed_in().await?;
        request
            .auth()
            .remove_passkey(&me, target.parse().map_err(|_| Error::NoSuchPasskey)?)
            .await?;
        Ok(match request.auth().two_factor_status(&me).await?.is_on() {
            true => Redirect::to(HERE).done("That passkey is removed."),
            false => Redirect::to(HERE).saying(
                Tone::Warning,
                "That passkey is removed. Two-factor authentication is now off, and your recovery codes are deleted.",
            ),
        })
    })
    .await
}
