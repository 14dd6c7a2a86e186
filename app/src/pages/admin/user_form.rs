//! `/admin/users/new` and `/admin/users/{id}/edit`.
//!
//! The second sends back what it showed, and changes only what differs from that. So a page that
//! was left open does not undo what someone else has changed meanwhile.

use auth::{
    Error,
    directory::{
        account_types::PERSON,
        accounts::{
            NewAccount,
            fields::{self, Editor},
            roles::{self, Role},
        },
        apps,
    },
    flows::accounts::{AccountChange, AccountDetails, AdminAction, editable},
};
use leptos::{prelude::*, server_fn::ServerFn};

use super::{Console, manage, split};
use crate::{
    components::{
        Card, Checkbox, Field, Form, Group, Kind, PageHeader, Radios, ShownValues, SubmitOrCancel,
        refresh_unedited_texts, shown,
    },
    pages::{profile::typed_fields, register::optional_address},
    web::{Answer, CUSTOM, Page, PageContext, Redirect, SHOWN},
};

const APP: &str = "tick-app-";
const DROPPED_ADDRESS: &str = "tick-drop-";
const STEP_DOWN: &str = "tick-step-down";

const ROLES_HINTED: usize = 12;

#[derive(Default)]
struct Values {
    username: String,
    name: String,
    email: String,
    roles: String,
    kind: String,
    apps: Vec<String>,
    pending_apps: Vec<String>,
    fields: Vec<(fields::Field, String)>,
}

/// The inputs that both pages have.
async fn inputs(
    console: &Console,
    values: Values,
) -> Answer<impl FnOnce() -> AnyView + Send + use<>> {
    let (auth, admin) = (console.auth(), &console.admin);
    console.require_time_to_type().await?;
    let (apps, roles) = (auth.apps(admin).await?, auth.roles(admin).await?);
    let roles =
        Vec::from_iter(roles.iter().take(ROLES_HINTED).map(|role| role.name.as_str())).join(", ");
    let mut kinds = Vec::from_iter(
        auth.settings().account_types.iter().map(|(kind, _)| (kind.to_owned(), kind.to_owned())),
    );
    if kinds.iter().all(|(kind, _)| *kind != values.kind) {
        kinds.push((values.kind.clone(), format!("{} (not in the settings)", values.kind)));
    }
    Ok(move || {
        let Values { username, name, email, roles: held, kind, apps: given, pending_apps, fields } =
            values;
        let app = |app: &apps::App| {
            let checked = given.iter().any(|name| name == app.name());
            view! { <Checkbox name=format!("{APP}{}", app.name()) label=app.label().to_owned() checked=checked /> }
        };
        let field = |(field, value): (fields::Field, String)| {
            view! { <Field kind=Kind::Text name=format!("{CUSTOM}{}", field.key) label=field.label value=value optional=true /> }
        };
        let pending = |name: String| {
            view! { <Checkbox name=format!("{APP}{name}") label=format!("{name} (does not exist yet)") checked=true /> }.into_any()
        };
        let apps = Vec::from_iter(
            apps.iter()
                .map(app)
                .map(IntoAny::into_any)
                .chain(pending_apps.into_iter().map(pending)),
        );
        let is_new = username.is_empty();
        view! {
            <Field kind=Kind::Text name="username" label="Username" value=username focus=is_new />
            <Field kind=Kind::Label label="Full name" value=name optional=true />
            <Field kind=Kind::OtherEmail label="Email" value=email optional=true hint="It counts as confirmed." />
            {fields.into_iter().map(field).collect_view()}
            <Field kind=Kind::Text name="roles" label="Roles" value=held optional=true hint=format!("Separated by commas. Any name will do; in use are {roles}") />
            {(!apps.is_empty()).then(|| view! { <Group name="apps" label="Apps" hint="Besides those that its roles open.">{apps}</Group> })}
            <Radios name="kind" label="Kind of account" default=kind choices=kinds />
        }.into_any()
    })
}

pub async fn show_new(console: Console) -> Answer<Page> {
    let fields = console
        .auth()
        .settings()
        .fields
        .iter()
        .map(|field| (field.clone(), String::new()))
        .collect();
    let inputs = inputs(
        &console,
        Values { roles: roles::USER.into(), kind: PERSON.into(), fields, ..Values::default() },
    )
    .await?;
    let body = move || {
        view! {
            <PageHeader title="New user" lead="To let someone choose their own name, invite them instead." />
            <Card>
                <Form action=AddUser::PATH>
                    {inputs()}
                    <Field kind=Kind::NewPassword label="Password" optional=true hint="Leave it empty to get a link at which they choose their own." />
                    <SubmitOrCancel label="Add user" cancel="/admin/users" />
                </Form>
            </Card>
        }
    };
    console.page("New user", body).await
}

pub async fn show_edit(console: Console) -> Answer<Page> {
    let (auth, admin) = (console.auth(), &console.admin);
    let AccountDetails { account, fields, grants, pending_grants, .. } =
        auth.account_details(admin, auth.look_up(admin, console.id_in_path()).await?.id).await?;
    let (email, roles, title) = (
        account.email().unwrap_or_default().to_owned(),
        account.roles.join(", "),
        format!("Edit {}", account.username),
    );
    let values = editable(&account, &fields, Editor::Admin);
    let lists =
        [("roles", roles.clone()), ("apps", [&grants[..], &pending_grants].concat().join(","))];
    let is_own = account.id == console.me.account().id;
    let others: Vec<String> = account
        .emails
        .iter()
        .filter(|email| !email.primary)
        .map(|email| email.address.clone())
        .collect();
    let inputs = inputs(
        &console,
        Values {
            username: account.username,
            name: account.name,
            email,
            roles,
            kind: account.kind,
            apps: grants,
            pending_apps: pending_grants,
            fields,
        },
    )
    .await?;
    let (id, heading) = (account.id, title.clone());
    let body = move || {
        refresh_unedited_texts(&values);
        let hidden = |(name, value): (&str, String)| {
            let name = format!("{SHOWN}{name}");
            let value = PageContext::current().flash.typed.get(&name).cloned().unwrap_or(value);
            view! { <input type="hidden" name=name value=value /> }
        };
        let drop = |address: String| view! { <Checkbox name=format!("{DROPPED_ADDRESS}{address}") label=address /> };
        view! {
            <PageHeader title=heading lead="Changes count at once. Only what you edit is saved." />
            <Card>
                <Form action=SaveUser::PATH target=Some(id.to_string())>
                    <ShownValues values=values />
                    {lists.map(hidden)}
                    {inputs()}
                    <p class="detail">"If you change the kind of account, this follows. "{AdminAction::ChangeAccountType.consequences()}</p>
                    {is_own.then(own_account)}
                    {(!others.is_empty()).then(|| view! { <Group name="others" label="Remove other addresses">{others.into_iter().map(drop).collect_view()}</Group> })}
                    <SubmitOrCancel label="Save" cancel=format!("/admin/users/{id}") />
                </Form>
            </Card>
        }
    };
    console.page(&title, body).await
}

fn own_account() -> impl IntoView {
    view! {
        <Group name="step-down" label="This is your own account">
            <p class="detail">
                "If you take the role “admin” away, you lose this console at once, and only another administrator can give it back. "
                {AdminAction::TakeAdminRole.consequences()}
            </p>
            <Checkbox name=STEP_DOWN label="I mean to give up the role “admin”" />
        </Group>
    }
}

fn roles_in(list: &str) -> auth::Result<Vec<Role>> {
    Ok(split(list, ',').iter().map(|role| role.parse()).collect::<Result<_, _>>()?)
}

fn ticked(console: &Console, prefix: &str) -> Vec<String> {
    console.params_under(prefix).map(|(name, _)| name.into()).collect()
}

fn without<T: PartialEq + Clone>(these: &[T], those: &[T]) -> Vec<T> {
    these.iter().filter(|item| !those.contains(item)).cloned().collect()
}

#[server(prefix = "/forms", endpoint = "admin-add-user")]
async fn add_user() -> Result<(), ServerFnError> {
    manage(|console| async move {
        let (auth, admin) = (console.auth(), &console.admin);
        let new = NewAccount {
            name: console.param("name").parse()?,
            email: optional_address(console.param("email"))?,
            roles: roles_in(console.param("roles"))?,
            apps: ticked(&console, APP),
            kind: console.given("kind").unwrap_or(PERSON.into()),
            fields: typed_fields(&console)
                .into_iter()
                .filter(|(_, value)| !value.trim().is_empty())
                .collect(),
            ..NewAccount::named(console.param("username").parse()?)
        };
        let (account, link) = match console.param("new_password") {
            "" => auth.add_account_with_link(admin, &new).await?,
            password => (auth.add_account(admin, &new, &password.into()).await?, None),
        };
        let next = match link {
            Some(link) => console.handing_over_link(&account, &link),
            None => Redirect::to(format!("/admin/users/{}", account.id)),
        };
        Ok(next.done(format!("{} is added.", new.username.as_str())))
    })
    .await
}

#[server(prefix = "/forms", endpoint = "admin-save-user")]
async fn save_user() -> Result<(), ServerFnError> {
    manage(|console| async move {
        let (account, marks) = (console.target_account().await?, shown(&console));
        let (id, had) = (account.id, |name: &str| console.param(&format!("{SHOWN}{name}")));
        let changed = |name: &str| Some(console.param(name).trim()).filter(|typed| marks.is_edited(name, typed));
        let (roles, had_roles) = (roles_in(console.param("roles"))?, roles_in(had("roles"))?);
        let (apps, had_apps) = (ticked(&console, APP), split(had("apps"), ','));
        let mut remove_emails = ticked(&console, DROPPED_ADDRESS);
        remove_emails.extend(account.email().filter(|_| changed("email") == Some("")).map(str::to_owned));
        let change = AccountChange {
            username: changed("username").map(str::parse).transpose()?,
            name: changed("name").map(str::parse).transpose()?,
            email: optional_address(changed("email").unwrap_or_default())?,
            remove_emails,
            kind: changed("kind").map(str::to_owned),
            fields: typed_fields(&console)
                .into_iter()
                .filter(|(key, _)| changed(&format!("{CUSTOM}{key}")).is_some())
                .collect(),
            password_expires: None,
            add_roles: without(&roles, &had_roles),
            remove_roles: without(&had_roles, &roles),
            add_apps: without(&apps, &had_apps),
            remove_apps: without(&had_apps, &apps),
        };
        let steps_down = id == console.me.account().id && change.remove_roles.contains(&Role::admin());
        if steps_down && console.given(STEP_DOWN).is_none() {
            let fault = "Nothing was saved. This would take the role “admin” from your own account. If you mean to, tick the box at the end of the form.";
            return Err(Error::bad_field("", fault).into());
        }
        let account = console.auth().edit_account(&console.admin, id, change, &marks).await?;
        Ok(Redirect::to(if steps_down { "/".into() } else { format!("/admin/users/{id}") })
            .done(format!("{} is saved.", account.username)))
    })
    .await
}
