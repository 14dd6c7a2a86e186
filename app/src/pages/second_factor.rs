//! `/2fa`: the code that finishes a sign-in. `/2fa/confirm`: the same, for a session that began
//! without one.

use auth::{
    SignedIn,
    clock::in_words,
    pipeline::{Outcome, SecondFactor},
};
use leptos::{prelude::*, server_fn::ServerFn};

use super::login::{next_step, onward};
use crate::{
    components::{Button, Checkbox, Field, Form, Kind, Look},
    web::{Answer, Page, Redirect, Tone, Visit, submit},
};

pub struct Wording {
    title: &'static str,
    lead: &'static str,
    kind: Kind,
    label: &'static str,
    /// What is added to the path for the other kind of code, and the words of the link to it.
    other_way: (&'static str, &'static str),
}

pub const APP: Wording = Wording {
    title: "Enter your code",
    lead: "Open your authenticator app for ",
    kind: Kind::Code,
    label: "Six-digit code",
    other_way: ("/recovery", "Use a recovery code"),
};

pub const RECOVERY: Wording = Wording {
    title: "Enter a recovery code",
    lead: "Use one of the codes that you saved for ",
    kind: Kind::RecoveryCode,
    label: "Recovery code",
    other_way: ("", "Use your authenticator app"),
};

pub async fn show(visit: Visit, wording: Wording) -> Answer<Page> {
    let username = visit.auth().second_factor_due(visit.browser()).await?;
    Ok(ask(&visit, None, username, wording))
}

pub async fn show_step_up(visit: Visit, wording: Wording) -> Answer<Page> {
    let me = visit.signed_in().await?;
    if me.session().second_factor.is_some() {
        return Err(onward(&visit).into());
    }
    if visit.auth().two_factor_status(&me).await?.is_none() {
        let text = "That page needs two-factor authentication. Set it up to go on.";
        return Err(Redirect::via("/account/2fa", &visit.return_url())
            .saying(Tone::Warning, text)
            .into());
    }
    Ok(ask(&visit, Some(&me), me.account().username.clone(), wording))
}

fn ask(visit: &Visit, me: Option<&SignedIn>, username: String, wording: Wording) -> Page {
    let (path, action, trust_for) = match me {
        None => ("/2fa", VerifyCode::PATH, visit.auth().settings().two_factor.trust_device_for),
        Some(_) => ("/2fa/confirm", StepUp::PATH, None),
    };
    let Wording { title, lead, kind, label, other_way: (other_path, other_label) } = wording;
    let other_path = visit.link_on(&format!("{path}{other_path}"));
    visit.card(me, title, move || {
        let trust =
            trust_for.map(|duration| format!("Trust this browser for {}", in_words(duration)));
        view! {
            <p class="lead">{lead}<strong><bdi>{username}</bdi></strong>"."</p>
            <Form action=action>
                <Field kind=kind label=label focus=true />
                {trust.map(|label| view! { <Checkbox name="trust" label=label /> })}
                <Button look=Look::Primary>"Verify"</Button>
            </Form>
            <p class="footnote"><a href=other_path>{other_label}</a></p>
        }
    })
}

#[server(prefix = "/forms", endpoint = "verify-code")]
async fn verify_code(code: String, trust: Option<String>) -> Result<(), ServerFnError> {
    submit(|visit| async move {
        let auth = visit.auth();
        let outcome = auth.finish_sign_in(visit.browser(), &code.as_str().into(), trust.is_some()).await?;
        let next = next_step(&visit, &outcome);
        Ok(match outcome {
            Outcome::SignedIn(me) if me.session().second_factor == Some(SecondFactor::RecoveryCode) => {
                let left = auth.two_factor_status(&me).await?.map_or(0, |status| status.recovery_codes_left);
                let text = format!("You used a recovery code, and have {left} left. You can make new ones on the Two-factor page.");
                next.saying(Tone::Warning, text)
            }
            _ => next,
        })
    })
    .await
}

#[server(prefix = "/forms", endpoint = "step-up")]
async fn step_up(code: String) -> Result<(), ServerFnError> {
    submit(|visit| async move {
        let me = visit.signed_in().await?;
        visit.auth().step_up(&me, visit.browser(), &code.as_str().into()).await?;
        Ok(onward(&visit).done("Your code is confirmed."))
    })
    .await
}
