//! `/login`: sign in, or add another account to this browser. Someone whom an app sent here, and
//! who is signed in already, goes straight back with a code.

use auth::{
    Error, SignedIn,
    base::SignInError,
    flows::{registration::Mode, sign_in::Outcome},
    protocols::forward_auth::State,
    sessions::{EndReason, Step},
};
use leptos::{prelude::*, server_fn::ServerFn};
use secrecy::ExposeSecret;

use super::accounts::ACTING_AS;
use crate::{
    components::{Button, Field, Form, Kind, LinkButton, Look, Notice, PasskeyButton},
    web::{
        Answer, EarlyResponse, ErrorPage, Page, PageContext, PageRequest, Redirect, Tone, submit,
    },
};

pub async fn show(request: PageRequest) -> Answer<Page> {
    if let Some(state) = request.handshake()
        && let Some(me) = request.auth().signed_in(request.browser()).await?
    {
        return Err(back_to_app(&request, &me, &state).await);
    }
    let (app, providers) = (
        request.auth().app_behind(&request.return_url()).await?,
        super::provider::buttons(&request),
    );
    let accounts = request.auth().accounts_on(request.browser()).await?;
    let is_stranded = accounts.iter().any(|account| account.live.is_some())
        && request.auth().expiry_on(request.browser()).await?.is_none();
    if is_stranded && let Some(name) = request.take_note::<String>(ACTING_AS) {
        let text = format!("You are no longer acting as {name}. Choose an account to go on.");
        return Err(Redirect::via("/accounts", &request.return_url())
            .saying(Tone::Warning, text)
            .into());
    }
    let others = match accounts.iter().any(|account| account.live.is_some()) {
        true => Some("Use an account that is already signed in"),
        false => (!accounts.is_empty()).then_some("Choose an account that you used here before"),
    };
    let username = request.param("username").to_owned();
    let (forgot, chooser) = (request.link_via("/forgot-password"), request.link_via("/accounts"));
    let passkeys = request.auth().offers_passkeys();
    let by_link = request.auth().offers_sign_in_links().then(|| request.link_via("/login/link"));
    let before_setup = accounts.is_empty() && request.auth().awaits_setup().await?;
    let pushed_out = request.auth().next_to_make_room(request.browser()).await?;
    let register = (request.auth().settings().registration.mode == Mode::Open)
        .then(|| request.link_on("/register"));
    // Someone whom an app sent here has not been told yet.
    let moved =
        request.auth().why_signed_out(request.browser()).await? == Some(EndReason::AddressChanged);
    Ok(request.card(None, "Sign in", move || {
        let moved = moved && PageContext::current().flash.notice.is_none();
        let named = !username.is_empty();
        let target = app.map_or("your apps".into_any(), |app| {
            view! { <strong><bdi>{app}</bdi></strong> }.into_any()
        });
        view! {
            <p class="lead">"to continue to "{target}</p>
            {moved.then(|| view! { <Notice tone=Tone::Warning>{Error::SessionMoved.to_string()}</Notice> })}
            {before_setup.then(|| view! {
                <p class="hint">"This portal has no accounts yet. To set it up, open the setup link that the server printed when it started. Restarting it prints a new one."</p>
            })}
            {pushed_out.map(|name| view! {
                <p class="hint">"This browser has as many accounts as it can hold. Signing in to one more signs out "<strong><bdi>{name}</bdi></strong>"."</p>
            })}
            <Form action=SignIn::PATH>
                <Field kind=Kind::Username label="Username or email" value=username focus=!named />
                <Field kind=Kind::Password label="Password" focus=named>
                    <a href=forgot>"Forgot password?"</a>
                </Field>
                <Button look=Look::Primary>"Sign in"</Button>
                {passkeys.then(|| view! { <PasskeyButton purpose="sign-in" action=SignInByPasskey::PATH>"Sign in with a passkey"</PasskeyButton> })}
                {providers}
                {by_link.map(|href| view! { <LinkButton href=href>"Email me a sign-in link"</LinkButton> })}
            </Form>
            {register.map(|href| view! { <p class="footnote"><a href=href>"Make an account"</a></p> })}
            {others.map(|label| view! { <p class="footnote"><a href=chooser>{label}</a></p> })}
        }
    }))
}

async fn back_to_app(request: &PageRequest, me: &SignedIn, state: &State) -> EarlyResponse {
    let target = request.return_url();
    match (request.auth().callback_url(me, &target, state).await, target.app()) {
        (Ok(callback), _) => Redirect::to(callback.expose_secret()).into(),
        (Err(Error::Denied(denial)), Some(app)) => {
            ErrorPage::no_access(me.account(), app, target.as_str(), denial).into()
        }
        (Err(error), _) => error.into(),
    }
}

#[server(prefix = "/forms", endpoint = "sign-in")]
async fn sign_in(username: String, password: String) -> Result<(), ServerFnError> {
    submit(|request| async move {
        let outcome = request.auth().sign_in(request.browser(), &username, &password.into()).await;
        after_proof(&request, outcome)
    })
    .await
}

#[server(prefix = "/forms", endpoint = "sign-in-by-passkey")]
async fn sign_in_by_passkey(passkey: String) -> Result<(), ServerFnError> {
    submit(|request| async move {
        after_proof(
            &request,
            request.auth().sign_in_by_passkey(request.browser(), &passkey.as_str().into()).await,
        )
    })
    .await
}

/// Below the form of a step, for someone who cannot take it or wants another account.
pub fn back_to_sign_in(request: &PageRequest) -> impl IntoView + use<> {
    let href = request.link_on("/login");
    move || view! { <p class="footnote"><a href=href.clone()>"Back to sign in"</a></p> }
}

/// To the return address, by way of a code if its app asked for one.
pub fn onward(request: &PageRequest) -> Redirect {
    match request.handshake() {
        Some(_) => Redirect::to(request.link_on("/login")),
        None => Redirect::to(request.return_url().as_str()),
    }
}

/// The one place where an outcome of the pipeline becomes a page.
pub fn next_step(request: &PageRequest, outcome: &Outcome) -> Redirect {
    match outcome {
        Outcome::SignedIn(_) => onward(request),
        Outcome::Due(Step::SecondFactor) => Redirect::to(request.link_on("/2fa")),
        Outcome::Due(Step::NewPassword) => Redirect::to(request.link_on("/login/new-password")),
        Outcome::Due(Step::Enrolment) => Redirect::to(request.link_on("/2fa/enrol")),
    }
}

/// To the sign-in page, since the page of a later step or of a spent link has nothing more to offer.
pub fn turned_away(request: &PageRequest, refusal: &SignInError) -> Redirect {
    let tone = if *refusal == SignInError::Unconfirmed { Tone::Warning } else { Tone::Error };
    let username: String = request.param("username").chars().take(254).collect();
    Redirect::to(request.link_on("/login")).saying(tone, refusal).filling("username", &username)
}

/// A proof that was wrong leads back to its own form.
pub fn after_proof(request: &PageRequest, outcome: auth::Result<Outcome>) -> Answer<Redirect> {
    match outcome {
        Ok(outcome) => Ok(next_step(request, &outcome)),
        Err(Error::Refused(refusal)) if refusal.is_by_gate() => {
            Err(turned_away(request, &refusal).into())
        }
        Err(error) => Err(error.into()),
    }
}
