//! `/admin/users/{id}/password/expiry`: when an account must choose a new password.
//!
//! Each choice has a form of its own, so nothing changes a date that was not meant to.

use auth::{
    Account, Error, Timestamp, credentials::passwords::PasswordStatus,
    flows::accounts::AccountChange,
};
use leptos::{prelude::*, server_fn::ServerFn};

use super::{Console, manage};
use crate::{
    components::{
        AskFirst, Button, Card, Field, Form, Kind, List, Look, PageHeader, Row, Shape,
        SubmitOrCancel,
    },
    web::{Answer, Page, Redirect, Tone},
};

/// The present expiry, as a sentence without its full stop.
pub fn describe(status: &PasswordStatus, now: Timestamp) -> String {
    let Some(at) = status.expires_at else { return "It never expires".into() };
    let verb = if at <= now { "expired" } else { "expires" };
    let cause = if status.date == Some(at) { "" } else { ", by its account type's maximum age" };
    format!("It {verb} on {} UTC{cause}", format!("{:.16}", at.to_string()).replace('T', " at "))
}

async fn status_if_it_can_expire(
    console: &Console,
    account: &Account,
) -> auth::Result<PasswordStatus> {
    console.auth().policy(account).allows_passwords()?;
    match console.auth().password_status(account).await? {
        status if status.can_expire => Ok(status),
        _ if account.is_service() => Err(Error::ServicePasswordExpiry),
        _ => Err(Error::bad_field("", "That account has no password to expire. Set one first.")),
    }
}

pub async fn show(console: Console) -> Answer<Page> {
    let account = console.auth().look_up(&console.admin, console.id_in_path()).await?;
    let status = status_if_it_can_expire(&console, &account).await?;
    console.require_time_to_type().await?;
    let (id, name) = (account.id, account.username);
    let (title, present) =
        (format!("Password expiry of {name}"), describe(&status, console.auth().now()));
    let heading = title.clone();
    let body = move || {
        let target = (id.to_string(), format!("for {name}"));
        let question = format!("Expire the password of {name} now?");
        view! {
            <PageHeader title=heading lead=format!("{present}.") />
            <Card>
                <p>"Once it has expired, they must choose a new password at their next sign-in. Until they do, their API tokens and OpenID Connect tokens are refused."</p>
                <Form action=SetPasswordExpiry::PATH target=Some(id.to_string())>
                    <Field kind=Kind::Date name="field-date" label="Expires on" hint="At the start of that day, in UTC. The date goes when the password is changed." />
                    <SubmitOrCancel label="Set date" cancel=format!("/admin/users/{id}") />
                </Form>
            </Card>
            <List label="Other choices">
                <Row icon=Shape::Alert title="Now" detail="Asks for a new password at the next sign-in">
                    <AskFirst action=ExpirePassword::PATH target=target label="Expire now" look=Look::Danger question=question answer="Expire it">
                        <strong><bdi>{name}</bdi></strong>" must choose a new password at the next sign-in. Until then, the account's API tokens and OpenID Connect tokens are refused, and it cannot use the console. It is not signed out."
                    </AskFirst>
                </Row>
                {status.date.map(|_| view! {
                    <Row icon=Shape::Clock title="Never" detail="Removes the date. Any maximum age of the account type still applies">
                        <Form action=RemovePasswordExpiry::PATH target=Some(id.to_string())><Button look=Look::Small>"Remove date"</Button></Form>
                    </Row>
                })}
            </List>
        }
    };
    console.page(&title, body).await
}

async fn save(console: &Console, at: Option<Timestamp>) -> Answer<Redirect> {
    let (auth, account) = (console.auth(), console.target_account().await?);
    status_if_it_can_expire(console, &account).await?;
    let change = AccountChange { password_expires: Some(at), ..AccountChange::default() };
    let account = auth.change_account(&console.admin, account.id, &change).await?;
    let (status, now) = (auth.password_status(&account).await?, auth.now());
    if account.id == console.me.account().id && status.expires_at.is_some_and(|at| at <= now) {
        let advice = "Your password has expired. Choose a new one to use the console again.";
        return Ok(Redirect::to("/account/password").saying(Tone::Warning, advice));
    }
    Ok(Redirect::to(format!("/admin/users/{}", account.id)).done(format!(
        "The password expiry of {} is saved. {}.",
        account.username,
        describe(&status, now)
    )))
}

#[server(prefix = "/forms", endpoint = "admin-set-password-expiry")]
async fn set_password_expiry() -> Result<(), ServerFnError> {
    manage(|console| async move {
        let mistake = |_| Error::bad_field("date", "Enter a date from 1970 on, like 2027-01-31.");
        save(&console, Some(console.param("field-date").trim().parse().map_err(mistake)?)).await
    })
    .await
}

#[server(prefix = "/forms", endpoint = "admin-expire-password")]
async fn expire_password() -> Result<(), ServerFnError> {
    manage(|console| async move { save(&console, Some(console.auth().now())).await }).await
}

#[server(prefix = "/forms", endpoint = "admin-remove-password-expiry")]
async fn remove_password_expiry() -> Result<(), ServerFnError> {
    manage(|console| async move { save(&console, None).await }).await
}
