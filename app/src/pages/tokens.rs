//! `/account/tokens`: API tokens, with which scripts reach a person's apps.

use auth::{
    Error, Timestamp,
    base::{
        clock::{DAY, ago, in_words},
        text,
    },
    credentials::tokens::{ALL_APPS, BadToken, NewToken, Scope, Token},
    directory::apps::App,
};
use leptos::{prelude::*, server_fn::ServerFn};
use secrecy::ExposeSecret;

use crate::{
    components::{
        AskFirst, Card, Checkbox, Empty, Field, Form, Group, Items, Kind, LinkButton, Look,
        PageHeader, Radios, Row, SecretToCopy, Shape, SubmitOrCancel, rows,
    },
    web::{Answer, Page, PageRequest, Redirect, TICK, Tone, submit},
};

/// No app's name starts with `*`.
const ADMIN_API: &str = "*admin";

pub async fn show(request: PageRequest) -> Answer<Page> {
    let me = request.signed_in().await?;
    let tokens = request.auth().tokens(&me).await?;
    let (secret, now) =
        (request.shown_once(&me).and_then(|mut secrets| secrets.pop()), request.auth().now());
    let body = move || {
        let list = rows(tokens, |token| row(token, RevokeToken::PATH, now));
        view! {
            <PageHeader title="API tokens" lead="A token lets a script use your apps as you, without your password.">
                <LinkButton href="/account/tokens/new" look=Look::Small>"New token"</LinkButton>
            </PageHeader>
            {secret.map(token_to_copy)}
            <Items label="Tokens" rows=list>
                <Empty icon=Shape::Key title="No tokens">"Choose “New token” when a script needs to reach one of your apps."</Empty>
            </Items>
        }
    };
    request.account_page(&me, "API tokens", body).await
}

fn token_to_copy(secret: String) -> impl IntoView {
    view! {
        <SecretToCopy title="Copy your new token" id="new-token" copy="Copy token" secret=secret>
            "Send it in the header "<code>"Authorization: Bearer …"</code>
        </SecretToCopy>
    }
}

pub fn row(token: Token, revoke: &'static str, now: Timestamp) -> impl IntoView {
    let scope = match token.scope {
        Scope::ReadOnly => "Read-only",
        Scope::Write => "Read and write",
    };
    let apps = match token.apps {
        _ if token.admin => "The admin API".into(),
        None => "All apps".into(),
        Some(names) if names.is_empty() => "Its apps were removed".into(),
        Some(names) => names.join(", "),
    };
    let expiry = match token.expires_at {
        None => "Never expires".into(),
        Some(time) if time <= now => format!("Expired {}", ago(time, now)),
        Some(time) => format!("Expires in {}", in_words(time.since(now))),
    };
    let used =
        token.last_used_at.map_or("Never used".into(), |time| format!("Used {}", ago(time, now)));
    let name = token.name.clone();
    let question = format!(
        "Revoke the token “{}” of {}?",
        text::without_direction_overrides(&name),
        token.username
    );
    view! {
        <Row icon=Shape::Key title=token.name detail=format!("{scope} · {apps} · {expiry} · {used}")>
            <AskFirst
                action=revoke
                target=(token.id.to_string(), name.clone())
                label="Revoke"
                look=Look::Danger
                question=question
                answer="Revoke it"
            >
                "Whatever uses the token “"<strong><bdi>{name}</bdi></strong>"” will be refused from now on. This cannot be undone."
            </AskFirst>
        </Row>
    }
}

/// Of a new token. `all_apps` is the label of the choice that stands for all.
pub fn inputs(apps: Vec<App>, all_apps: &'static str, is_admin: bool) -> AnyView {
    let tick = |app: App| {
        let label = text::without_direction_overrides(app.label());
        let label = if app.takes_tokens() { label } else { format!("{label} (accepts no tokens)") };
        view! { <Checkbox name=format!("{TICK}{}", app.name()) label=label /> }
    };
    view! {
        <Field kind=Kind::Label label="Name" hint="What it is for, such as “nightly backup”." focus=true />
        <Group name="apps" label="Apps" hint="An app sees the tokens sent to it, and could use them at the others chosen here.">
            {apps.into_iter().map(tick).collect_view()}
            <Checkbox name=format!("{TICK}{ALL_APPS}") label=all_apps />
            {is_admin.then(|| view! { <Checkbox name=format!("{TICK}{ADMIN_API}") label="No app, but the admin API" /> })}
        </Group>
        <Radios name="scope" label="Access" default="read-only" choices=vec![("read-only", "Read-only"), ("write", "Read and write")] />
        <Radios name="days" label="Expires after" default="90" choices=vec![("7", "7 days"), ("30", "30 days"), ("90", "90 days"), ("365", "1 year")] />
    }.into_any()
}

/// What was entered in [`inputs`].
pub fn typed(request: &PageRequest) -> auth::Result<NewToken> {
    let (admin, ticked): (Vec<String>, Vec<String>) =
        request.params_under(TICK).map(|(app, _)| app.into()).partition(|app| app == ADMIN_API);
    Ok(NewToken {
        name: request.param("name").parse()?,
        scope: request.param("scope").parse()?,
        admin: !admin.is_empty(),
        apps: Some(ticked),
        life: Some(DAY * request.param("days").parse().map_err(|_| BadToken::Life)?),
    })
}

/// Says `ready`, unless there is somewhere that the new token will not work.
pub async fn made(
    request: &PageRequest,
    token: &Token,
    next: Redirect,
    ready: &str,
) -> Answer<Redirect> {
    Ok(match request.auth().warnings_about_token(token).await?.as_slice() {
        [] => next.done(ready),
        // They travel in a cookie, with the token.
        warnings => {
            let first = Vec::from_iter(warnings.iter().take(3).map(String::as_str)).join(" ");
            let more = if warnings.len() > 3 { " More of its apps have such a limit." } else { "" };
            next.saying(Tone::Warning, format!("The token is made. {first}{more}"))
        }
    })
}

pub async fn show_new(request: PageRequest) -> Answer<Page> {
    let me = request.signed_in().await?;
    // Now, so that nothing typed is lost to it.
    request.auth().require_reauthentication(&me).await?;
    let (apps, is_admin) = (request.auth().apps_for(&me).await?, me.account().is_admin());
    let body = move || {
        view! {
            <PageHeader title="New token" lead="Give it no more than its script needs." />
            <Card>
                <Form action=MakeToken::PATH>
                    {inputs(apps, "All my apps, also later ones", is_admin)}
                    <SubmitOrCancel label="Make token" cancel="/account/tokens" />
                </Form>
            </Card>
        }
    };
    request.account_page(&me, "New token", body).await
}

#[server(prefix = "/forms", endpoint = "make-token")]
async fn make_token() -> Result<(), ServerFnError> {
    submit(|request| async move {
        let me = request.signed_in().await?;
        let (token, secret) = request.auth().make_token(&me, &typed(&request)?).await?;
        let next = Redirect::to("/account/tokens")
            .showing_once(me.session_id(), vec![secret.expose_secret().into()]);
        made(&request, &token, next, "Your token is ready.").await
    })
    .await
}

#[server(prefix = "/forms", endpoint = "revoke-token")]
async fn revoke_token(target: String) -> Result<(), ServerFnError> {
    submit(|request| async move {
        let me = request.signed_in().await?;
        request.auth().revoke_token(&me, target.parse().map_err(|_| Error::NoSuchToken)?).await?;
        Ok(Redirect::to("/account/tokens").done("That token is revoked."))
    })
    .await
}
