//! Connect an authenticator app: at `/account/2fa/setup`, or at `/2fa/enrol` during a sign-in
//! that cannot go on without one.

use auth::{credentials::two_factor::totp::Enrolment, flows::sign_in::Outcome};
use leptos::{prelude::*, server_fn::ServerFn};
use secrecy::ExposeSecret;

use super::{
    login::{after_proof, back_to_sign_in},
    two_factor::show_recovery_codes,
};
use crate::{
    components::{
        Button, Card, Field, Form, Kind, LinkButton, Look, PageHeader, QrCode, SubmitOrCancel,
    },
    islands::CopyButton,
    web::{Answer, Page, PageRequest, Redirect, submit},
};

pub async fn show(request: PageRequest) -> Answer<Page> {
    let me = request.signed_in().await?;
    let enrolment = request.auth().enrolment(&me).await?;
    let has_codes = request.auth().two_factor_status(&me).await?.recovery_codes_left > 0;
    let body = move || {
        view! {
            <PageHeader title="Set up two-factor" lead="Any authenticator app or password manager will do." />
            <Card title="1. Scan this with your app">{key_to_scan(&enrolment)}</Card>
            <Card title="2. Enter the code that it shows">
                <Form action=FinishEnrolment::PATH>
                    <Field kind=Kind::Code label="Six-digit code" />
                    {has_codes.then(|| view! { <p>"You will get new recovery codes, and those that you have now will stop working."</p> })}
                    <SubmitOrCancel label="Turn on" cancel="/account/2fa" />
                </Form>
            </Card>
        }
    };
    request.account_page(&me, "Set up two-factor", body).await
}

pub async fn show_at_sign_in(request: PageRequest) -> Answer<Page> {
    let enrolment = request.auth().enrolment_due(request.browser()).await?;
    let (username, back) = (enrolment.username.clone(), back_to_sign_in(&request));
    Ok(request.step_card("Set up two-factor", move || {
        view! {
            <p class="lead">"The account "<strong><bdi>{username}</bdi></strong>" needs a second factor. Scan this with any authenticator app."</p>
            {key_to_scan(&enrolment)}
            <Form action=EnrolAtSignIn::PATH>
                <Field kind=Kind::Code label="Six-digit code" hint="Enter the code that the app shows." />
                <Button look=Look::Primary>"Turn on"</Button>
            </Form>
            {back}
        }
    }))
}

fn key_to_scan(enrolment: &Enrolment) -> impl IntoView + use<> {
    let (secret, link) =
        (in_fours(enrolment.secret.expose_secret()), enrolment.link.expose_secret().to_owned());
    view! {
        <div class="enrol">
            <QrCode text=link.clone() label="QR code for your authenticator app" />
            <div class="stack">
                <p>"If you cannot scan it, type this key into the app instead."</p>
                <code class="secret" id="totp-secret">{secret}</code>
                <div class="actions">
                    <CopyButton source="totp-secret".into() label="Copy key".into() />
                    <LinkButton href=link look=Look::Small>"Open in an app on this device"</LinkButton>
                </div>
            </div>
        </div>
    }
}

/// The gaps are drawn by CSS, so that a copy has no spaces in it.
fn in_fours(secret: &str) -> impl IntoView + use<> {
    let groups =
        secret.as_bytes().chunks(4).map(|group| String::from_utf8_lossy(group).into_owned());
    groups.map(|group| view! { <span>{group}</span> }).collect_view()
}

#[server(prefix = "/forms", endpoint = "start-enrolment")]
pub async fn start_enrolment() -> Result<(), ServerFnError> {
    submit(|request| async move {
        let me = request.signed_in().await?;
        request.auth().start_enrolment(&me).await?;
        Ok(Redirect::via("/account/2fa/setup", &request.return_url()))
    })
    .await
}

#[server(prefix = "/forms", endpoint = "finish-enrolment")]
async fn finish_enrolment(code: String) -> Result<(), ServerFnError> {
    submit(|request| async move {
        let me = request.signed_in().await?;
        let had_codes = request.auth().two_factor_status(&me).await?.recovery_codes_left > 0;
        let codes = request.auth().finish_enrolment(&me, &code.as_str().into()).await?;
        Ok(show_recovery_codes(&request, &me, &codes).done(match had_codes {
            true => "Your authenticator app is on. Your old recovery codes no longer work, so save these.",
            false => "Two-factor authentication is on.",
        }))
    })
    .await
}

#[server(prefix = "/forms", endpoint = "enrol-at-sign-in")]
async fn enrol_at_sign_in(code: String) -> Result<(), ServerFnError> {
    submit(|request| async move {
        match request.auth().enrol_at_sign_in(request.browser(), &code.as_str().into()).await {
            Ok((Outcome::SignedIn(me), codes)) => {
                Ok(show_recovery_codes(&request, &me, &codes)
                    .done("Two-factor authentication is on."))
            }
            other => after_proof(&request, other.map(|(outcome, _)| outcome)),
        }
    })
    .await
}
