//! `/account/2fa`: the second factor, its recovery codes and the browsers that may skip it.

use auth::{
    BrowserId, Error, SignedIn, Timestamp,
    base::clock::{ago, in_words},
    credentials::two_factor::{TwoFactorStatus, recovery_codes::RecoveryCodes},
    directory::methods::Factor,
    sessions::known_browsers::TrustedBrowser,
};
use leptos::{prelude::*, server_fn::ServerFn};
use secrecy::ExposeSecret;

use super::{enrol::StartEnrolment, password::current_password, sessions::device_icon};
use crate::{
    components::{
        AskFirst, Button, Card, Empty, Form, Items, LinkButton, List, Look, PageHeader, Row, Shape,
        SubmitOrCancel, rows,
    },
    islands::CopyButton,
    web::{Answer, Page, PageRequest, Redirect, submit},
};

pub async fn show(request: PageRequest) -> Answer<Page> {
    let me = request.signed_in().await?;
    let auth = request.auth();
    let (status, trusted) = (auth.two_factor_status(&me).await?, auth.trusted_browsers(&me).await?);
    let trust_offered = auth.settings().two_factor.trust_device_for.is_some();
    let (new_codes, this_browser, now) = (request.shown_once(&me), me.browser_id(), auth.now());
    let next = Some(request.return_url()).filter(|url| !url.is_home());
    let next = next.map_or("/account/2fa".into(), |url| url.as_str().to_owned());
    let email_offered = auth.settings().two_factor.email || status.email_since.is_some();
    let body = move || {
        let show_trusted = trust_offered && status.is_on();
        view! {
            <PageHeader title="Two-factor" lead="A code from your phone keeps out someone who has your password." />
            {new_codes.map(|codes| codes_to_save(codes, next))}
            <List label="Second factors">
                {factor_row(Factor::App, &status, now)}
                {email_offered.then(|| factor_row(Factor::Email, &status, now))}
                {(status.passkeys > 0).then(|| view! {
                    <Row icon=Shape::Key title="Passkeys" badge=Some("On") detail="Any of them serves as your second factor.">
                        <LinkButton href="/account/passkeys" look=Look::Small>"Manage"</LinkButton>
                    </Row>
                })}
                {status.is_on().then(|| recovery_row(status.recovery_codes_left))}
            </List>
            {show_trusted.then(|| trusted_browsers(trusted, this_browser, now))}
        }
    };
    request.account_page(&me, "Two-factor", body).await
}

fn factor_row(factor: Factor, status: &TwoFactorStatus, now: Timestamp) -> AnyView {
    let (icon, title, off_page) = match factor {
        Factor::App => (Shape::Shield, "Authenticator app", "/account/2fa/off"),
        Factor::Email => (Shape::Mail, "Code by email", "/account/2fa/email/off"),
    };
    if let Some(since) = status.since(factor) {
        return view! {
            <Row icon=icon title=title badge=Some("On") detail=format!("Set up {}", ago(since, now))>
                <LinkButton href=off_page look=Look::Danger>"Turn off"</LinkButton>
            </Row>
        }
        .into_any();
    }
    let (detail, action, look, label) = match factor {
        Factor::App if status.is_on() => ("Off.", StartEnrolment::PATH, Look::Primary, "Set up"),
        Factor::App => (
            "Off. Your password alone signs you in.",
            StartEnrolment::PATH,
            Look::Primary,
            "Set up",
        ),
        Factor::Email => (
            "Off. It would go to your primary address.",
            TurnOnEmailCodes::PATH,
            Look::Small,
            "Turn on",
        ),
    };
    view! {
        <Row icon=icon title=title detail=detail>
            <Form action=action><Button look=look>{label}</Button></Form>
        </Row>
    }
    .into_any()
}

fn recovery_row(left: u64) -> impl IntoView {
    let left = format!("{left} left. Each signs you in once if you lose your phone.");
    view! {
        <Row icon=Shape::Key title="Recovery codes" detail=left>
            <AskFirst
                action=RenewRecoveryCodes::PATH
                label="Renew"
                look=Look::Small
                question="Make new recovery codes?"
                answer="Make new codes"
            >
                "The codes that you have now will stop working."
            </AskFirst>
        </Row>
    }
}

fn codes_to_save(codes: Vec<String>, next: String) -> impl IntoView {
    view! {
        <Card title="Save your recovery codes">
            <p>"They are shown only this once. Keep them somewhere safe, away from your phone."</p>
            <ul class="secret codes" id="recovery-codes" aria-label="Recovery codes">
                {codes.into_iter().map(|code| view! { <li><code>{code}</code></li> }).collect_view()}
            </ul>
            <div class="actions">
                <CopyButton source="recovery-codes".into() label="Copy codes".into() />
                <LinkButton href=next look=Look::Small>"I have saved them"</LinkButton>
            </div>
        </Card>
    }
}

fn trusted_browsers(
    trusted: Vec<TrustedBrowser>,
    this_browser: BrowserId,
    now: Timestamp,
) -> impl IntoView {
    let row = move |browser: TrustedBrowser| {
        let device = browser.device.as_str().to_owned();
        let label = format!("Revoke trust in {device} at {}", browser.address);
        view! {
            <Row
                icon=device_icon(&browser.device)
                title=device
                badge=(browser.id == this_browser).then_some("This browser")
                detail=format!("{} · Trusted for another {}", browser.address, in_words(browser.until.since(now)))
            >
                <Form action=RevokeTrust::PATH target=Some(browser.id.to_string())>
                    <Button look=Look::Small label=label>"Revoke"</Button>
                </Form>
            </Row>
        }
    };
    let list = rows(trusted, row);
    view! {
        <h2>"Trusted browsers"</h2>
        <Items label="Trusted browsers" rows=list>
            <Empty icon=Shape::Laptop title="No trusted browsers">
                "To skip the code on a browser of your own, tick “Trust this browser” when you sign in."
            </Empty>
        </Items>
    }
}

pub async fn show_turn_off(request: PageRequest, factor: Factor) -> Answer<Page> {
    let me = request.signed_in().await?;
    let status = request.auth().two_factor_status(&me).await?;
    status.since(factor).ok_or(Error::TwoFactorOff)?;
    let (title, lead) = match (factor, status.app_since.and(status.email_since)) {
        (_, None) if status.passkeys > 0 => {
            ("Turn off this factor?", "Signing in will take a passkey.")
        }
        (_, None) => (
            "Turn off two-factor?",
            "Your password alone will sign you in, and your recovery codes will stop working.",
        ),
        (Factor::App, _) => {
            ("Turn off your authenticator app?", "Signing in will take a code by email.")
        }
        (Factor::Email, _) => {
            ("Turn off codes by email?", "Signing in will take a code from your authenticator app.")
        }
    };
    let password = current_password(&request, &me, "Confirm with your password").await?;
    let body = move || {
        view! {
            <PageHeader title=title lead=lead />
            <Card>
                <Form action=TurnOffTwoFactor::PATH target=Some(factor.to_string())>
                    {password()}
                    <SubmitOrCancel label="Turn off" look=Look::Destructive cancel="/account/2fa" />
                </Form>
            </Card>
        }
    };
    request.account_page(&me, "Turn off two-factor", body).await
}

pub fn show_recovery_codes(
    request: &PageRequest,
    me: &SignedIn,
    codes: &RecoveryCodes,
) -> Redirect {
    let codes = codes.iter().map(|code| code.expose_secret().to_owned()).collect();
    Redirect::via("/account/2fa", &request.return_url()).showing_once(me.session_id(), codes)
}

#[server(prefix = "/forms", endpoint = "renew-recovery-codes")]
async fn renew_recovery_codes() -> Result<(), ServerFnError> {
    submit(|request| async move {
        let me = request.signed_in().await?;
        let codes = request.auth().renew_recovery_codes(&me).await?;
        Ok(show_recovery_codes(&request, &me, &codes)
            .done("You have new recovery codes. The old ones no longer work."))
    })
    .await
}

#[server(prefix = "/forms", endpoint = "revoke-trust")]
async fn revoke_trust(target: String) -> Result<(), ServerFnError> {
    submit(|request| async move {
        let me = request.signed_in().await?;
        request.auth().revoke_trust(&me, target.parse().map_err(|_| Error::NotTrusted)?).await?;
        Ok(Redirect::to("/account/2fa")
            .done("That browser will be asked for a code at its next sign-in."))
    })
    .await
}

#[server(prefix = "/forms", endpoint = "turn-off-two-factor")]
async fn turn_off_two_factor(target: String, password: String) -> Result<(), ServerFnError> {
    submit(|request| async move {
        let me = request.signed_in().await?;
        let factor = target.parse().map_err(|_| Error::TwoFactorOff)?;
        request
            .auth()
            .turn_off_two_factor(&me, request.browser(), factor, &password.into())
            .await?;
        Ok(Redirect::to("/account/2fa").done(
            match request.auth().two_factor_status(&me).await?.is_on() {
                true => "That factor is off. You still have another.",
                false => "Two-factor authentication is off.",
            },
        ))
    })
    .await
}

#[server(prefix = "/forms", endpoint = "turn-on-email-codes")]
async fn turn_on_email_codes() -> Result<(), ServerFnError> {
    submit(|request| async move {
        let me = request.signed_in().await?;
        let next = match request.auth().turn_on_email_codes(&me).await? {
            Some(codes) => show_recovery_codes(&request, &me, &codes),
            None => Redirect::via("/account/2fa", &request.return_url()),
        };
        Ok(next.done("Codes by email are on."))
    })
    .await
}
