//! `/register`: make one's own account, with an invite or without.

use auth::{
    Error,
    base::SignInError,
    directory::accounts::emails::{BadEmail, EmailAddress},
    flows::{registration::Registration, sign_in::Outcome},
};
use leptos::{prelude::*, server_fn::ServerFn};

use super::{
    login::{next_step, turned_away},
    profile::{custom_fields, typed_fields},
    two_factor::show_recovery_codes,
};
use crate::{
    components::{Button, Field, Form, Kind, Look, PasskeyButton},
    web::{Answer, EarlyResponse, ErrorPage, Page, PageRequest, Redirect, Tone, submit},
};

fn explain(error: Error) -> EarlyResponse {
    let text = "That invite has expired, was revoked or was already used. If you have no account yet, ask for another.";
    ErrorPage::if_dead_link(text, "Sign in", "/login")(error)
}

fn invite(request: &PageRequest) -> Option<&str> {
    Some(request.param("token")).filter(|token| !token.is_empty())
}

pub fn optional_address(typed: &str) -> Result<Option<EmailAddress>, BadEmail> {
    Some(typed.trim()).filter(|typed| !typed.is_empty()).map(str::parse).transpose()
}

pub async fn show(request: PageRequest) -> Answer<Page> {
    let mailed_to = request.auth().check_registration(invite(&request)).await.map_err(explain)?;
    let settings = request.auth().settings();
    let fields = settings.fields.iter().map(|field| (field.clone(), String::new())).collect();
    let hint = match (invite(&request), settings.registration.domains.as_slice()) {
        (None, domains @ [_, ..]) => {
            format!("An address at {}. We will send a link to confirm it.", domains.join(" or "))
        }
        _ => "We will send a link to confirm it.".into(),
    };
    let passkeys = request.auth().require_passkey_registration(invite(&request)).await.is_ok();
    let (login, providers) = (request.link_on("/login"), super::provider::buttons(&request));
    Ok(request.single_use_card(None, "Make your account", move || {
        let asks_address = mailed_to.is_none();
        let lead = match mailed_to {
            Some(address) => {
                view! { "You were invited as "<strong><bdi>{address}</bdi></strong>"." }.into_any()
            }
            None => "One account opens all of your apps.".into_any(),
        };
        view! {
            <p class="lead">{lead}</p>
            <Form action=Register::PATH>
                <Field kind=Kind::Username label="Username" focus=true />
                {asks_address.then(|| view! { <Field kind=Kind::Email label="Email" hint=hint /> })}
                <Field kind=Kind::Name label="Full name" optional=true hint="Optional." />
                {custom_fields(fields)}
                <Field kind=Kind::NewPassword label="Password" />
                <Button look=Look::Primary>"Create account"</Button>
                {passkeys.then(|| view! { <PasskeyButton purpose="register" action=RegisterByPasskey::PATH>"Use a passkey instead"</PasskeyButton> })}
                {providers}
            </Form>
            <p class="footnote"><a href=login>"I have an account already"</a></p>
        }
    }))
}

fn wish(request: &PageRequest) -> Answer<Registration> {
    Ok(Registration {
        username: request.param("username").parse()?,
        name: request.param("name").parse()?,
        email: optional_address(request.param("email"))?,
        fields: typed_fields(request),
        invite: invite(request).map(str::to_owned),
    })
}

fn welcome(request: &PageRequest, verdict: Result<Outcome, SignInError>) -> Redirect {
    match verdict {
        Ok(outcome) => next_step(request, &outcome).done("Your account is ready."),
        Err(refusal @ SignInError::Unconfirmed) => turned_away(request, &refusal).mailed(
            request,
            "Nearly done. Open the link that we have emailed you, to confirm your address.",
        ),
        Err(refusal) => turned_away(request, &refusal).saying(
            Tone::Warning,
            format!("Your account is made, but you are not signed in. {refusal}"),
        ),
    }
}

#[server(prefix = "/forms", endpoint = "register")]
async fn register(new_password: String) -> Result<(), ServerFnError> {
    submit(|request| async move {
        let verdict =
            request.auth().register(request.browser(), wish(&request)?, &new_password.into()).await;
        Ok(welcome(&request, verdict.map_err(explain)?))
    })
    .await
}

#[server(prefix = "/forms", endpoint = "register-by-passkey")]
async fn register_by_passkey(passkey: String) -> Result<(), ServerFnError> {
    submit(|request| async move {
        Ok(
            match request
                .auth()
                .register_by_passkey(request.browser(), wish(&request)?, &passkey.as_str().into())
                .await
                .map_err(explain)?
            {
                (Ok(Outcome::SignedIn(me)), codes) => {
                    show_recovery_codes(&request, &me, &codes).done("Your account is ready.")
                }
                (verdict, _) => welcome(&request, verdict),
            },
        )
    })
    .await
}
