//! `/admin/apps/{id}`: who may enter one app, and what to copy into it or its proxy.

use auth::{
    Account, Paged, Paging,
    directory::apps::App,
    flows::accounts::{AccountChange, UserFilter},
};
use leptos::{prelude::*, server_fn::ServerFn};
use portal::snippets::Proxy;
use secrecy::{ExposeSecret, SecretString};

use super::{Console, manage, mistake, texts, unless_mistaken};
use crate::{
    components::{
        AskFirst, Button, Card, Facts, Field, Form, Kind, LinkButton, Look, Notice, PageHeader,
        Query, SecretToCopy, Select, thousands,
    },
    islands::CopyButton,
    web::{Answer, Page, Redirect, Tone, link},
};

const NAMED: Paging = Paging::first(10);
const PROXIES: [(&str, &str); 3] = [("caddy", "Caddy"), ("nginx", "nginx"), ("traefik", "Traefik")];

pub async fn show(console: Console) -> Answer<Page> {
    let (auth, admin) = (console.auth(), &console.admin);
    let app = auth.app(admin, console.id_in_path()).await?;
    let given = auth
        .find_users(
            admin,
            &UserFilter { app: Some(app.id.to_string()), ..UserFilter::default() },
            NAMED,
        )
        .await?;
    let (all_warnings, issuer, title) = (
        auth.warnings_about(&app).await?,
        auth.settings().public_url.to_string(),
        app.label().to_owned(),
    );
    let (secret, proxy) = (
        console.shown_once(&console.me).and_then(|mut secrets| secrets.pop()),
        proxy(&console, &app)?,
    );
    let body = move || {
        let (access, client) = (access(&app, given), client(&app, issuer));
        let (label, url, target, declared) = (
            app.label().to_owned(),
            app.spec.url.to_string(),
            (app.id.to_string(), app.name().to_owned()),
            app.declared,
        );
        let question = format!("Remove the app {}?", app.name());
        view! {
            <PageHeader title=label lead=url>
                {(!declared).then(|| view! {
                    <div class="actions">
                        <a class="button small" href=format!("/admin/apps/{}/edit", target.0)>"Edit"</a>
                        <AskFirst action=RemoveApp::PATH target=target label="Remove" look=Look::Danger question=question answer="Remove it">
                            "This cannot be undone. Its proxy will refuse everyone, and its client id, secret and OpenID Connect tokens stop working. Its rules and everyone's access to it are deleted, and API tokens that were made for it no longer open it. A session that the app keeps itself goes on."
                        </AskFirst>
                    </div>
                })}
            </PageHeader>
            {declared.then(|| view! { <Notice tone=Tone::Warning>"This app comes from the settings file. Change it there, and restart the server."</Notice> })}
            {all_warnings.into_iter().map(|warning| view! { <Notice tone=Tone::Warning>{warning}"."</Notice> }).collect_view()}
            {secret.map(|secret| view! {
                <SecretToCopy title="Copy the client secret" id="client-secret" copy="Copy secret" secret=secret>"Enter it in the app."</SecretToCopy>
            })}
            {access}
            {client}
            {proxy()}
        }
    };
    console.page(&title, body).await
}

fn access(app: &App, given: Paged<Account>) -> AnyView {
    let more = given.total.saturating_sub(given.items.len() as u64);
    let names = given
        .items
        .into_iter()
        .map(|account| account.username)
        .chain((more > 0).then(|| format!("and {} more", thousands(more))));
    let facts = vec![
        ("Open to".into(), app.spec.open_to()),
        ("Given by name to".into(), names.collect()),
        ("Proofs".into(), texts(&app.spec.proofs)),
    ];
    let rules = Vec::from_iter(
        texts(&app.spec.rules)
            .into_iter()
            .map(|rule| view! { <li><code><bdi>{rule}</bdi></code></li> }),
    );
    let (id, holders, why) = (
        app.id.to_string(),
        link("/admin/users", &[("app", app.name())]),
        link("/admin/why", &[("url", &app.spec.url.to_string())]),
    );
    view! {
        <Card title="Who may enter">
            <Facts facts=facts />
            {(!rules.is_empty()).then(|| view! { <ol class="secret" aria-label="Path rules">{rules}</ol> })}
            <Form action=GiveApp::PATH target=Some(id)>
                <Field kind=Kind::Text name="username" label="Give it to" hint="A username or an address. Take it back on their own page." />
                <div class="actions">
                    <Button look=Look::Small>"Give access"</Button>
                    <LinkButton href=holders look=Look::Small>"Who was given it"</LinkButton>
                    <LinkButton href=why look=Look::Small>"Try a URL"</LinkButton>
                </div>
            </Form>
        </Card>
    }.into_any()
}

fn client(app: &App, issuer: String) -> AnyView {
    let spec = &app.spec.oidc;
    if !spec.is_in_use() {
        return view! { <Card title="OpenID Connect"><p class="lead">"It is off. Give the app a redirect URI to turn it on."</p></Card> }.into_any();
    }
    let values = [
        ("Issuer", "issuer", issuer.clone()),
        ("Discovery URL", "URL", format!("{issuer}/.well-known/openid-configuration")),
        ("Client id", "client-id", app.client_id.clone()),
        ("Scopes", "scopes", "openid profile email groups".into()),
    ];
    let value = |(label, id, text): (&'static str, &'static str, String)| {
        view! { <dt>{label}</dt><dd class="copyable"><code id=id>{text}</code><CopyButton source=id.into() label=format!("Copy {}", id.replace('-', " ")) /></dd> }
    };
    let options = [
        (spec.public, "Public, with PKCE"),
        (spec.consent, "Asks for consent"),
        (spec.device_flow, "Device flow"),
        (spec.client_credentials, "Client credentials"),
    ];
    let facts = vec![
        ("Redirect URIs".into(), texts(&spec.redirect_uris)),
        (
            "After logout".into(),
            if spec.post_logout_uris.is_empty() {
                vec!["Any address of the app".into()]
            } else {
                texts(&spec.post_logout_uris)
            },
        ),
        ("Back-channel".into(), texts(&spec.backchannel_logout_uri)),
        ("Signed with".into(), vec![format!("{:?}", spec.algorithm)]),
        ("Custom claims".into(), texts(&spec.fields)),
        (
            "Options".into(),
            texts(options.into_iter().filter_map(|(on, label)| on.then_some(label))),
        ),
    ];
    let question = format!("Make a new client secret for {}?", app.name());
    let renewable = (!spec.public && !app.declared)
        .then(|| (app.id.to_string(), format!("for {}", app.name())));
    view! {
        <Card title="OpenID Connect">
            <dl class="facts">{values.map(value)}</dl>
            <Facts facts=facts />
            {renewable.map(|target| view! {
                <div class="actions">
                    <AskFirst action=RenewClientSecret::PATH target=target label="New secret" look=Look::Danger question=question answer="Make a new one">
                        "The old secret stops working at once. The app can neither sign anyone in nor refresh a token until you have entered the new one there."
                    </AskFirst>
                </div>
            })}
        </Card>
    }.into_any()
}

fn proxy(console: &Console, app: &App) -> Answer<impl FnOnce() -> AnyView + Send + use<>> {
    let given = |name: &str, usual: &str| console.given(name).unwrap_or(usual.into());
    let (proxy, upstream, portal) = (
        given("proxy", "caddy"),
        given("upstream", "http://127.0.0.1:8080"),
        given("portal", &console.portal().local_url()),
    );
    let block = unless_mistaken(
        proxy.parse::<Proxy>().and_then(|proxy| proxy.snippet(app, &upstream, &portal)),
    )?;
    Ok(move || {
        let block = block.map_or_else(mistake, |block| view! {
            <pre class="secret" id="proxy-block" tabindex="0" role="region" aria-label="Proxy block">{block}</pre>
            <div class="actions"><CopyButton source="proxy-block".into() label="Copy block".into() /></div>
        }.into_any());
        view! {
            <Card title="Behind a proxy">
                <Query label="Proxy block" button="Show" part="proxy-query">
                    <Select name="proxy" label="Proxy" value=proxy choices=PROXIES.map(|(value, label)| (value.into(), label.into())).into() />
                    <Field kind=Kind::Text name="upstream" label="It reaches the app at" value=upstream />
                    <Field kind=Kind::Text name="portal" label="It reaches the portal at" value=portal />
                </Query>
                {block}
            </Card>
        }.into_any()
    })
}

/// To the app's page, which shows a new secret once.
pub fn to_page(console: &Console, app: &App, secret: Option<SecretString>) -> Redirect {
    let secrets = secret.iter().map(|secret| secret.expose_secret().into()).collect();
    Redirect::to(format!("/admin/apps/{}", app.id)).showing_once(console.me.session_id(), secrets)
}

#[server(prefix = "/forms", endpoint = "admin-give-app")]
async fn give_app() -> Result<(), ServerFnError> {
    manage(|console| async move {
        let change = AccountChange {
            add_apps: vec![console.param("target").into()],
            ..AccountChange::default()
        };
        let account = console.change_named_account(&change).await?;
        console.back(format!("{} is given this app.", account.username))
    })
    .await
}

#[server(prefix = "/forms", endpoint = "admin-renew-client-secret")]
async fn renew_client_secret() -> Result<(), ServerFnError> {
    manage(|console| async move {
        let (app, secret) =
            console.auth().renew_client_secret(&console.admin, console.param("target")).await?;
        Ok(to_page(&console, &app, Some(secret)).done("The old secret no longer works."))
    })
    .await
}

#[server(prefix = "/forms", endpoint = "admin-remove-app")]
pub async fn remove_app() -> Result<(), ServerFnError> {
    manage(|console| async move {
        let name = console.auth().remove_app(&console.admin, console.param("target")).await?;
        Ok(Redirect::to("/admin/apps").done(format!("{name} is removed.")))
    })
    .await
}
