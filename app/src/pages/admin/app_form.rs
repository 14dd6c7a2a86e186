//! `/admin/apps/new` and `/admin/apps/{id}/edit`.

use auth::{
    Error,
    directory::{
        accounts::{fields, roles},
        apps::{AcceptedCredential, App, AppChange, AppSpec, BadApp, ClientSpec},
    },
};
use leptos::{prelude::*, server_fn::ServerFn};

use super::{Console, app::to_page, manage, split, texts};
use crate::{
    components::{
        Card, Checkbox, Field, Form, Group, Kind, Lines, PageHeader, Radios, SubmitOrCancel,
    },
    web::{Answer, CUSTOM, Page, TICK},
};

const PROOF: &str = "tick-proof-";
const CLAIM: &str = "tick-claim-";

pub async fn show_new(console: Console) -> Answer<Page> {
    show(console, None).await
}

pub async fn show_edit(console: Console) -> Answer<Page> {
    let app = console.auth().app(&console.admin, console.id_in_path()).await?;
    if app.declared {
        return Err(Error::from(BadApp::Declared(app.name().into())).into());
    }
    show(console, Some(app)).await
}

async fn show(console: Console, app: Option<App>) -> Answer<Page> {
    console.require_time_to_type().await?;
    let (title, fields) = (
        app.as_ref().map_or("New app".into(), |app| format!("Edit {}", app.name())),
        console.auth().settings().fields.clone(),
    );
    let (action, button, cancel) = match &app {
        Some(app) => (SaveApp::PATH, "Save", format!("/admin/apps/{}", app.id)),
        None => (AddApp::PATH, "Add app", "/admin/apps".into()),
    };
    let heading = title.clone();
    let body = move || {
        let (id, spec) = app.map(|app| (app.id.to_string(), app.spec)).unzip();
        let (entry, client) =
            (entry(spec.as_ref()), client(spec.map(|spec| spec.oidc).unwrap_or_default(), fields));
        view! {
            <PageHeader title=heading lead="Only a name and a URL are needed. Changes count at once." />
            <div class="wide">
                <Form action=action target=id>
                    {entry}
                    {client}
                    <SubmitOrCancel label=button cancel=cancel />
                </Form>
            </div>
        }
    };
    console.page(&title, body).await
}

fn entry(spec: Option<&AppSpec>) -> AnyView {
    let text = |of: fn(&AppSpec) -> String| spec.map(of).unwrap_or_default();
    let (name, url, label) = (
        text(|spec| spec.name.to_string()),
        text(|spec| spec.url.to_string()),
        text(|spec| spec.label.as_str().into()),
    );
    let roles = text(|spec| Vec::from_iter(spec.roles.iter().map(roles::Role::as_str)).join(", "));
    let (everyone, preflight) =
        spec.map_or((false, false), |spec| (spec.everyone, spec.cors_preflight));
    let (rules, is_new) = (spec.map(|spec| texts(&spec.rules)).unwrap_or_default(), spec.is_none());
    let proofs = [
        (AcceptedCredential::Cookie, "The browser's session"),
        (AcceptedCredential::Bearer, "A bearer token"),
        (AcceptedCredential::Basic, "HTTP Basic"),
    ]
    .map(|(proof, label)| {
        let checked = spec.map_or(AcceptedCredential::USUAL.contains(&proof), |spec| {
            spec.proofs.contains(&proof)
        });
        view! { <Checkbox name=format!("{PROOF}{proof}") label=label checked=checked /> }
    });
    view! {
        <Card>
            <Field kind=Kind::Text name="field-name" label="Name" value=name hint="One word, such as wiki." focus=is_new />
            <Field kind=Kind::Text name="field-url" label="URL" value=url hint="Where people open it, such as https://wiki.example.org." />
            <Field kind=Kind::Text name="field-label" label="Label" value=label optional=true hint="What people are shown in place of the name." />
        </Card>
        <Card title="Who may enter">
            <Checkbox name="tick-everyone" label="Everyone but guests" checked=everyone />
            <Field kind=Kind::Text name="field-roles" label="Roles" value=roles optional=true hint="Separated by commas. Admins may always enter." />
            <Lines name="field-rules" label="Path rules" lines=rules
                hint="One on each line, and the first match wins: “GET /health public”, “/admin second-factor roles=ops”, “/drafts except=guest”." />
            <Group name="field-proofs" label="At the proxy, accept">
                {proofs}
                <Checkbox name="tick-cors_preflight" label="CORS preflights, with no proof" checked=preflight />
            </Group>
        </Card>
    }.into_any()
}

fn client(spec: ClientSpec, fields: Vec<fields::Field>) -> AnyView {
    let claim = |field: fields::Field| {
        let checked = spec.fields.contains(&field.key);
        view! { <Checkbox name=format!("{CLAIM}{}", field.key) label=field.label checked=checked /> }
    };
    let claims = Vec::from_iter(fields.into_iter().map(claim));
    let (backchannel, algorithm) =
        (texts(&spec.backchannel_logout_uri).concat(), format!("{:?}", spec.algorithm));
    let (redirect_uris, post_logout_uris) =
        (texts(&spec.redirect_uris), texts(&spec.post_logout_uris));
    view! {
        <Card title="OpenID Connect">
            <Lines name="field-redirect_uris" label="Redirect URIs" lines=redirect_uris hint="One on each line. Leave it empty for an app that is only behind a proxy." />
            <Lines name="field-post_logout_uris" label="Addresses after a logout" lines=post_logout_uris hint="With none, any address of the app will do." />
            <Field kind=Kind::Text name="field-backchannel_logout_uri" label="Back-channel logout URI" value=backchannel optional=true hint="Where the app is told that a session has ended." />
            <Group name="options" label="Options">
                <Checkbox name="tick-public" label="Public client: it has no secret, and must use PKCE" checked=spec.public />
                <Checkbox name="tick-consent" label="Ask each person for consent" checked=spec.consent />
                <Checkbox name="tick-device_flow" label="Allow the device flow" checked=spec.device_flow />
                <Checkbox name="tick-client_credentials" label="Allow client credentials" checked=spec.client_credentials />
            </Group>
            {(!claims.is_empty()).then(|| view! { <Group name="field-fields" label="Custom fields as claims">{claims}</Group> })}
            <Radios name="field-algorithm" label="Sign its tokens with" default=algorithm choices=vec![("RS256", "RS256"), ("ES256", "ES256")] />
        </Card>
    }.into_any()
}

fn typed(console: &Console) -> AppChange {
    let text = |key: &str| console.param(&format!("{CUSTOM}{key}"));
    let ticked = |key: &str| Some(!console.param(&format!("{TICK}{key}")).is_empty());
    let under = |prefix: &str| Some(texts(console.params_under(prefix).map(|(name, _)| name)));
    AppChange {
        name: Some(text("name").into()),
        url: Some(text("url").into()),
        label: Some(text("label").into()),
        everyone: ticked("everyone"),
        roles: Some(split(text("roles"), ',')),
        rules: Some(split(text("rules"), '\n')),
        proofs: under(PROOF),
        cors_preflight: ticked("cors_preflight"),
        public: ticked("public"),
        redirect_uris: Some(split(text("redirect_uris"), '\n')),
        post_logout_uris: Some(split(text("post_logout_uris"), '\n')),
        backchannel_logout_uri: Some(console.given("field-backchannel_logout_uri")),
        consent: ticked("consent"),
        device_flow: ticked("device_flow"),
        client_credentials: ticked("client_credentials"),
        algorithm: console.given("field-algorithm"),
        fields: under(CLAIM),
    }
}

#[server(prefix = "/forms", endpoint = "admin-add-app")]
async fn add_app() -> Result<(), ServerFnError> {
    manage(|console| async move {
        let (auth, wanted) = (console.auth(), typed(&console));
        let waiting = auth
            .accounts_awaiting(&console.admin, wanted.name.as_deref().unwrap_or_default())
            .await?;
        let (app, secret) = auth.add_app(&console.admin, wanted.new_spec()?).await?;
        let mut text = format!("{} is added.", app.name());
        if waiting > 0 {
            text += &format!(" Accounts that have access to it from an import: {waiting}.");
        }
        Ok(to_page(&console, &app, secret).done(text))
    })
    .await
}

#[server(prefix = "/forms", endpoint = "admin-save-app")]
async fn save_app() -> Result<(), ServerFnError> {
    manage(|console| async move {
        let (app, secret) = console
            .auth()
            .change_app(&console.admin, console.param("target"), |spec| typed(&console).apply(spec))
            .await?;
        Ok(to_page(&console, &app, secret).done(format!("{} is saved.", app.name())))
    })
    .await
}
