//! `/2fa`: the code that finishes a sign-in. `/2fa/confirm`: the same, for a session that began
//! without one.

use auth::{
    SignedIn,
    base::clock::in_words,
    credentials::{
        two_factor::{Challenge, email_codes::EmailCode},
        used::SecondFactor,
    },
    flows::sign_in::Outcome,
};
use leptos::{prelude::*, server_fn::ServerFn};

use super::{
    login::{after_proof, onward},
    reauthenticate::{ReauthenticateByPasskey, back_to_change, cancel_link},
};
use crate::{
    components::{Button, Checkbox, Field, Form, Kind, Look, PasskeyButton},
    web::{Answer, Page, PageRequest, Redirect, Tone, submit},
};

#[derive(Clone, Copy, PartialEq)]
pub enum Wanted {
    Code,
    RecoveryCode,
}

pub async fn show(request: PageRequest, wanted: Wanted) -> Answer<Page> {
    let challenge = request.auth().second_factor_due(request.browser()).await?;
    Ok(ask(&request, None, challenge, wanted))
}

pub async fn show_step_up(request: PageRequest, wanted: Wanted) -> Answer<Page> {
    let me = request.signed_in().await?;
    if me.session().second_factor.is_some() {
        return Err(onward(&request).into());
    }
    let Some(challenge) = request.auth().step_up_challenge(&me).await? else {
        let text = "That page needs two-factor authentication. Set it up to go on.";
        return Err(Redirect::via("/account/2fa", &request.return_url())
            .saying(Tone::Warning, text)
            .into());
    };
    Ok(ask(&request, Some(&me), challenge, wanted))
}

/// It ends before the username.
fn lead(challenge: &Challenge, wanted: Wanted) -> &'static str {
    match (wanted, challenge.app, challenge.email) {
        (Wanted::Code, false, email) if challenge.passkey && email != EmailCode::Sent => {
            "Use a passkey for "
        }
        (_, false, EmailCode::SameMailbox) => {
            "The first step may have rested on your mailbox, so that cannot give the second too. Use one of the codes that you saved for "
        }
        (Wanted::RecoveryCode, ..) | (_, false, EmailCode::Off) => {
            "Use one of the codes that you saved for "
        }
        (_, _, EmailCode::Sent) => "We have emailed you a code for ",
        (_, true, _) => "Open your authenticator app for ",
        (_, false, EmailCode::Unsent) => "We will email you a code for ",
    }
}

/// An imported authenticator may show more than six.
fn label_for(digits: u8) -> &'static str {
    match digits {
        7 => "Seven-digit code",
        8 => "Eight-digit code",
        _ => "Six-digit code",
    }
}

fn ask(request: &PageRequest, me: Option<&SignedIn>, challenge: Challenge, wanted: Wanted) -> Page {
    let (path, verify, mail, trust_for) = match me {
        None => (
            "/2fa",
            VerifyCode::PATH,
            MailSignInCode::PATH,
            request.auth().settings().two_factor.trust_device_for,
        ),
        Some(_) => ("/2fa/confirm", StepUp::PATH, MailStepUpCode::PATH, None),
    };
    let (lead, Challenge { username, app, digits, passkey, email }) =
        (lead(&challenge, wanted), challenge);
    let digits = if email == EmailCode::Sent { 6 } else { digits };
    let by_mail = matches!(email, EmailCode::Unsent | EmailCode::Sent);
    let recovery = wanted == Wanted::RecoveryCode || !(app || by_mail || passkey);
    let (title, kind, label) = match recovery {
        true => ("Enter a recovery code", Kind::RecoveryCode, "Recovery code"),
        false if passkey && !app && email != EmailCode::Sent => {
            ("Use your passkey", Kind::Code, "")
        }
        false => ("Enter your code", Kind::Code, label_for(digits)),
    };
    let other_way = match (recovery, app, by_mail) {
        (false, ..) => Some((format!("{path}/recovery"), "Use a recovery code")),
        (true, true, _) => Some((path.into(), "Use your authenticator app")),
        (true, false, _) if passkey => Some((path.into(), "Use your passkey")),
        (true, false, _) => by_mail.then(|| (path.into(), "Use a code by email")),
    };
    let other_way = other_way.map(|(path, label)| (request.link_on(&path), label));
    let (purpose, by_passkey) = me.map_or(("second-factor", VerifyPasskey::PATH), |_| {
        ("confirm", ReauthenticateByPasskey::PATH)
    });
    let has_code = recovery || app || email == EmailCode::Sent;
    let (back, back_label) = match me {
        None => (request.link_on("/login"), "Back to sign in"),
        Some(_) => (cancel_link(request), "Cancel"),
    };
    let body = move || {
        let trust =
            trust_for.map(|duration| format!("Trust this browser for {}", in_words(duration)));
        let mail_label =
            if email == EmailCode::Sent { "Send another code" } else { "Email me a code" };
        view! {
            <p class="lead">{lead}<strong><bdi>{username}</bdi></strong>"."</p>
            {(has_code || passkey).then(|| view! {
                <Form action=verify>
                    // Above the code, whose last digit sends the form.
                    {trust.map(|label| view! { <Checkbox name="trust" label=label /> })}
                    {has_code.then(|| view! { <Field kind=kind label=label digits=digits focus=true /> })}
                    {has_code.then(|| view! { <Button look=Look::Primary>"Verify"</Button> })}
                    {(passkey && !recovery).then(|| view! {
                        <PasskeyButton purpose=purpose action=by_passkey alone=!has_code look=if has_code { Look::Plain } else { Look::Primary }>"Use a passkey"</PasskeyButton>
                    })}
                </Form>
            })}
            {(by_mail && !recovery).then(|| view! {
                <Form action=mail><Button look=if has_code || passkey { Look::Plain } else { Look::Primary }>{mail_label}</Button></Form>
            })}
            {other_way.map(|(href, label)| view! { <p class="footnote"><a href=href>{label}</a></p> })}
            <p class="footnote"><a href=back>{back_label}</a></p>
        }
    };
    if me.is_some() { request.card(me, title, body) } else { request.step_card(title, body) }
}

#[server(prefix = "/forms", endpoint = "verify-code")]
async fn verify_code(code: String, trust: Option<String>) -> Result<(), ServerFnError> {
    submit(|request| async move {
        let auth = request.auth();
        match auth.finish_sign_in(request.browser(), &code.as_str().into(), trust.is_some()).await {
            Ok(Outcome::SignedIn(me)) if me.session().second_factor == Some(SecondFactor::RecoveryCode) => {
                let left = auth.two_factor_status(&me).await?.recovery_codes_left;
                let text = format!("You used a recovery code, and have {left} left. You can make new ones on the Two-factor page.");
                Ok(onward(&request).saying(Tone::Warning, text))
            }
            outcome => after_proof(&request, outcome),
        }
    })
    .await
}

#[server(prefix = "/forms", endpoint = "verify-passkey")]
async fn verify_passkey(passkey: String, trust: Option<String>) -> Result<(), ServerFnError> {
    submit(|request| async move {
        after_proof(
            &request,
            request
                .auth()
                .finish_sign_in_by_passkey(
                    request.browser(),
                    &passkey.as_str().into(),
                    trust.is_some(),
                )
                .await,
        )
    })
    .await
}

#[server(prefix = "/forms", endpoint = "mail-sign-in-code")]
async fn mail_sign_in_code() -> Result<(), ServerFnError> {
    submit(|request| async move {
        request.auth().mail_sign_in_code(request.browser()).await?;
        Ok(Redirect::to(request.link_on("/2fa")).mailed(&request, "A code is on its way."))
    })
    .await
}

#[server(prefix = "/forms", endpoint = "mail-step-up-code")]
async fn mail_step_up_code() -> Result<(), ServerFnError> {
    submit(|request| async move {
        request.auth().mail_step_up_code(&request.signed_in().await?).await?;
        Ok(Redirect::to(request.link_on("/2fa/confirm")).mailed(&request, "A code is on its way."))
    })
    .await
}

#[server(prefix = "/forms", endpoint = "step-up")]
async fn step_up(code: String) -> Result<(), ServerFnError> {
    submit(|request| async move {
        let me = request.signed_in().await?;
        request.auth().step_up(&me, request.browser(), &code.as_str().into()).await?;
        Ok(back_to_change(&request, "Your code is confirmed."))
    })
    .await
}
