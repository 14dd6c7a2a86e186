//! `/2fa`: the code that finishes a sign-in.

use auth::{
    clock::in_words,
    pipeline::{Outcome, SecondFactor},
};
use leptos::{prelude::*, server_fn::ServerFn};

use super::login::next_step;
use crate::{
    components::{Button, Checkbox, Field, Form, Kind, Look},
    web::{Answer, Page, Tone, Visit, submit},
};

struct Wording {
    title: &'static str,
    lead: &'static str,
    kind: Kind,
    label: &'static str,
    other_way: (&'static str, &'static str),
}

pub async fn show(visit: Visit) -> Answer<Page> {
    let wording = Wording {
        title: "Enter your code",
        lead: "Open your authenticator app for ",
        kind: Kind::Code,
        label: "Six-digit code",
        other_way: ("/2fa/recovery", "Use a recovery code"),
    };
    ask(&visit, wording).await
}

pub async fn show_recovery(visit: Visit) -> Answer<Page> {
    let wording = Wording {
        title: "Enter a recovery code",
        lead: "Use one of the codes that you saved for ",
        kind: Kind::RecoveryCode,
        label: "Recovery code",
        other_way: ("/2fa", "Use your authenticator app"),
    };
    ask(&visit, wording).await
}

async fn ask(visit: &Visit, wording: Wording) -> Answer<Page> {
    let username = visit.auth().second_factor_due(visit.browser()).await?;
    let trust_for = visit.auth().settings().two_factor.trust_device_for;
    let Wording { title, lead, kind, label, other_way: (other_path, other_label) } = wording;
    let other_path = visit.link_via(other_path);
    Ok(visit.card(None, title, move || {
        let trust =
            trust_for.map(|duration| format!("Trust this browser for {}", in_words(duration)));
        view! {
            <p class="lead">{lead}<strong><bdi>{username}</bdi></strong>"."</p>
            <Form action=VerifyCode::PATH>
                <Field kind=kind label=label focus=true />
                {trust.map(|label| view! { <Checkbox name="trust" label=label /> })}
                <Button look=Look::Primary>"Verify"</Button>
            </Form>
            <p class="footnote"><a href=other_path>{other_label}</a></p>
        }
    }))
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
