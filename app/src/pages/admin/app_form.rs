//! `/admin/apps/new` and `/admin/apps/{id}/edit`.

use auth::{
    Error,
    directory::{
        accounts::fields,
        apps::{
            APP_OPTIONS, App, AppChange, AppSpec, BadApp,
            option::{AppOption, Control, Shape},
        },
    },
};
use leptos::{prelude::*, server_fn::ServerFn};
use serde_json::Value;

use super::{Console, app::to_page, manage, split, texts};
use crate::{
    components::{
        Card, Checkbox, Field, Form, Group, Kind, Lines, PageHeader, Radios, ShownValues,
        SubmitOrCancel, Typed, refresh_unedited, shown,
    },
    web::{Answer, CUSTOM, Page, TICK},
};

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
        if let Some(spec) = &spec {
            refresh_unedited(|shown, sent| {
                let unedited = typed(sent).unedited(shown, spec);
                unedited.iter().for_each(|option| refresh(option, spec, sent));
                unedited.iter().map(|option| option.key.into()).collect()
            });
        }
        let cards = cards(spec.as_ref(), &fields);
        let values =
            spec.iter().flat_map(|spec| APP_OPTIONS.iter().map(|option| option.editable(spec)));
        let values = Vec::from_iter(values);
        view! {
            <PageHeader title=heading lead="Only a name and a URL are needed. Changes count at once." />
            <div class="wide">
                <Form action=action target=id>
                    <ShownValues values=values />
                    {cards}
                    <SubmitOrCancel label=button cancel=cancel />
                </Form>
            </div>
        }
    };
    console.page(&title, body).await
}

fn cards(spec: Option<&AppSpec>, fields: &[fields::Field]) -> Vec<AnyView> {
    let mut options = Vec::from_iter(APP_OPTIONS);
    options.sort_by_key(|option| option.position);
    let group = |options: &[&AppOption]| {
        let controls =
            Vec::from_iter(options.iter().flat_map(|option| controls(option, spec, fields)));
        match options.first().and_then(|option| option.group).filter(|_| !controls.is_empty()) {
            Some((name, label)) => {
                view! { <Group name=name label=label>{controls}</Group> }.into_any()
            }
            None => controls.into_any(),
        }
    };
    let card = |options: &[&AppOption]| {
        let groups = Vec::from_iter(options.chunk_by(|a, b| a.group == b.group).map(group));
        match options.first().and_then(|option| option.position.0.title()) {
            Some(title) => view! { <Card title=title>{groups}</Card> }.into_any(),
            None => view! { <Card>{groups}</Card> }.into_any(),
        }
    };
    options.chunk_by(|a, b| a.position.0 == b.position.0).map(card).collect()
}

fn controls(option: &AppOption, spec: Option<&AppSpec>, fields: &[fields::Field]) -> Vec<AnyView> {
    let AppOption { key, label, required, choices, .. } = *option;
    let value = spec.map_or_else(|| option.default_value(), |spec| option.read(spec));
    let (name, text) = (format!("{CUSTOM}{key}"), value.as_str().unwrap_or_default().to_owned());
    let items = texts(value.as_array().into_iter().flatten().filter_map(Value::as_str));
    let focus = spec.is_none() && key == "name";
    let input = |value: String, hint: &'static str| {
        view! { <Field kind=Kind::Text name=name.clone() label=label value=value optional=!required hint=hint focus=focus /> }.into_any()
    };
    let checkbox = |name: String, label: &str, checked: bool| {
        view! { <Checkbox name=name label=label.to_owned() checked=checked /> }.into_any()
    };
    let choice = |prefix: &str, item: &str, label: &str| {
        checkbox(format!("{prefix}{item}"), label, items.iter().any(|chosen| chosen == item))
    };
    match option.control {
        Control::Checkbox => vec![checkbox(format!("{TICK}{key}"), label, value == true)],
        Control::Input(hint) => vec![input(text, hint)],
        Control::Commas(hint) => vec![input(items.join(", "), hint)],
        Control::Lines(hint) => {
            vec![view! { <Lines name=name label=label lines=items hint=hint /> }.into_any()]
        }
        Control::Radios => vec![
            view! { <Radios name=name label=label default=text choices=choices.to_vec() /> }
                .into_any(),
        ],
        Control::Checkboxes(prefix) => {
            choices.iter().map(|(item, label)| choice(prefix, item, label)).collect()
        }
        Control::CustomFields(prefix) => {
            fields.iter().map(|field| choice(prefix, &field.key, &field.label)).collect()
        }
    }
}

/// An input that is missing from `sent` shows what is stored, but a box that is missing is not ticked.
fn refresh(option: &AppOption, spec: &AppSpec, sent: &mut Typed) {
    let (stored, tick) = (option.read(spec), format!("{TICK}{}", option.key));
    sent.remove(&format!("{CUSTOM}{}", option.key));
    sent.remove(&tick);
    sent.extend((stored == true).then(|| (tick, "on".into())));
    if let Control::Checkboxes(prefix) | Control::CustomFields(prefix) = option.control {
        sent.retain(|name, _| !name.starts_with(prefix));
        let items = stored.as_array().into_iter().flatten().filter_map(Value::as_str);
        sent.extend(items.map(|item| (format!("{prefix}{item}"), "on".into())));
    }
}

fn sent(console: &Console) -> Typed {
    console.params().map(|(name, value)| (name.into(), value.into())).collect()
}

fn typed(sent: &Typed) -> AppChange {
    let value = |option: &'static AppOption| {
        let input = |prefix: &str| {
            sent.get(&format!("{prefix}{}", option.key)).map_or("", |text| text.trim())
        };
        let (text, given) = (input(CUSTOM), Some(input(CUSTOM)).filter(|text| !text.is_empty()));
        let value: Value = match option.control {
            Control::Checkbox => (!input(TICK).is_empty()).into(),
            Control::Input(_) if option.shape() == Shape::TextOrNull => given.into(),
            Control::Input(_) => text.into(),
            Control::Radios => given?.into(),
            Control::Commas(_) => split(text, ',').into(),
            Control::Lines(_) => split(text, '\n').into(),
            Control::Checkboxes(prefix) | Control::CustomFields(prefix) => {
                sent.keys().filter_map(|name| name.strip_prefix(prefix)).collect()
            }
        };
        Some((option, value))
    };
    APP_OPTIONS.iter().filter_map(value).collect()
}

#[server(prefix = "/forms", endpoint = "admin-add-app")]
async fn add_app() -> Result<(), ServerFnError> {
    manage(|console| async move {
        let (auth, wanted) = (console.auth(), typed(&sent(&console)));
        let waiting = auth
            .accounts_waiting_for(&console.admin, console.param(&format!("{CUSTOM}name")))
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
        let edit = |spec: &mut AppSpec| typed(&sent(&console)).apply_edits(&shown(&console), spec);
        let (app, secret) =
            console.auth().change_app(&console.admin, console.param("target"), edit).await?;
        Ok(to_page(&console, &app, secret).done(format!("{} is saved.", app.name())))
    })
    .await
}
