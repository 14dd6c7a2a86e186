//! `/admin/import`: upload a file of accounts, see what it would do, and import it.

use auth::{
    Error,
    transfer::import::{Entry, Options, Report, Upload},
};
use leptos::{prelude::*, server_fn::ServerFn};

use super::{Console, manage, mistake, split, unless_mistaken};
use crate::{
    components::{
        Button, Card, Checkbox, Field, Form, Kind, Lines, Look, Names, Notice, PageHeader,
        thousands,
    },
    web::{Answer, Page, Redirect, Tone, link, uploaded_file},
};

/// Of each list.
const SHOWN: usize = 50;
const ROLES: &str = "map-role";
/// Each is named like the command's flag, which the report's words refer to.
const CHOICES: [(&str, &str); 4] = [
    ("skip-invalid", "Leave out the refused rows"),
    ("overwrite", "Overwrite accounts that exist"),
    ("invite", "Mail a link to those with no password"),
    ("trust-addresses", "Confirm every address"),
];

pub async fn show(console: Console) -> Answer<Page> {
    console.require_time_to_type().await?;
    let body = || {
        view! {
            <PageHeader title="Import" lead="Bring accounts over, with the passwords and second factors that they have." />
            <Card>
                <Form action=UploadImport::PATH with_file=true>
                    <Field kind=Kind::File label="File" hint="Authelia's users_database.yml, a Keycloak export, htpasswd, CSV, mbkauthe's SQLite file or a Portico export, of up to 16 MiB." />
                    <Field kind=Kind::Secret name="pepper" label="Pepper" optional=true hint="Only for mbkauthe: its SESSION_SECRET_KEY." />
                    <Button look=Look::Primary>"Preview"</Button>
                </Form>
            </Card>
        }
    };
    console.page("Import", body).await
}

#[server(prefix = "/forms", endpoint = "admin-upload-import")]
async fn upload_import() -> Result<(), ServerFnError> {
    let file = uploaded_file();
    manage(|console| async move {
        let upload = Upload { name: file.name, pepper: console.given("pepper") };
        let id = console.auth().keep_upload(&console.admin, &upload, &file.content).await?;
        Ok(Redirect::to(link("/admin/import/preview", &[("upload", &id)])))
    })
    .await
}

fn options(console: &Console, dry_run: bool) -> auth::Result<Options> {
    let [skip_invalid, overwrite, invite, trust_addresses] =
        CHOICES.map(|(name, _)| console.given(name).is_some());
    let role_maps = split(console.param(ROLES), '\n')
        .into_iter()
        .map(|line| line.parse().map_err(Error::BadImport));
    Ok(Options {
        dry_run,
        skip_invalid,
        overwrite,
        invite,
        trust_addresses,
        role_maps: role_maps.collect::<auth::Result<_>>()?,
    })
}

/// What says which upload is meant, and how to import it.
fn chosen(console: &Console) -> Vec<(&'static str, String)> {
    let names = CHOICES.map(|(name, _)| name).into_iter().chain([ROLES, "upload"]);
    names.filter_map(|name| Some((name, console.given(name)?))).collect()
}

fn hidden(fields: Vec<(&'static str, String)>) -> impl IntoView {
    fields
        .into_iter()
        .map(|(name, value)| view! { <input type="hidden" name=name value=value /> })
        .collect_view()
}

pub async fn show_preview(console: Console) -> Answer<Page> {
    console.require_time_to_type().await?;
    let id = console.param("upload").to_owned();
    let Some(name) = console.auth().upload_name(&console.admin, &id).await? else {
        let text = "That upload is no longer here. Send the file again.";
        return Err(Redirect::to("/admin/import").saying(Tone::Warning, text).into());
    };
    let report = async {
        console.auth().import_upload(&console.admin, &id, &options(&console, true)?).await
    };
    let (report, chosen) = (unless_mistaken(report.await)?, chosen(&console));
    let ticks = CHOICES.map(|(name, label)| (name, label, console.given(name).is_some()));
    let roles = split(console.param(ROLES), '\n');
    let body = move || {
        let lead = report
            .as_ref()
            .map_or(name.clone(), |report| format!("{name} is {}.", report.format.label()));
        let ready =
            report.as_ref().is_ok_and(|report| !report.stopped && report.changes_something());
        let ticks = ticks.map(|(name, label, checked)| view! { <Checkbox name=name label=format!("{label} (--{name})") checked=checked /> });
        view! {
            <PageHeader title="Preview" lead=lead>
                <div class="actions">
                    <Form action=DiscardImport::PATH><Button look=Look::Plain>"Discard"</Button></Form>
                    {ready.then(|| view! { <Form action=RunImport::PATH>{hidden(chosen)}<Button look=Look::Primary>"Import"</Button></Form> })}
                </div>
            </PageHeader>
            {report.map_or_else(mistake, findings)}
            <Card title="Options">
                <form method="get" action="/admin/import/preview">
                    {hidden(vec![("upload", id)])}
                    {ticks}
                    <Lines name=ROLES label="Groups to rename (--map-role)" hint="One on each line: admin=staff, or admin=admin to make administrators, or old= to leave one out." lines=roles />
                    <Button look=Look::Plain>"Update the preview"</Button>
                </form>
            </Card>
        }
    };
    console.page("Preview of an import", body).await
}

fn more(count: usize) -> Option<String> {
    count
        .checked_sub(SHOWN)
        .filter(|rest| *rest > 0)
        .map(|rest| format!(" And {} more.", thousands(rest as u64)))
}

fn names(mut names: Vec<String>) -> impl IntoView {
    let more = more(names.len());
    names.truncate(SHOWN);
    view! { <Names names=names />{more} }
}

fn entries(title: &'static str, entries: Vec<Entry>) -> Option<impl IntoView> {
    let (any, more) = (!entries.is_empty(), more(entries.len()));
    let row = |Entry { line, name, reason }| {
        view! {
            <li><strong>{line.map(|line| format!("Line {line} "))}<bdi>{name}</bdi></strong><p>{reason}</p></li>
        }
    };
    any.then(|| {
        view! {
            <Card title=title>
                <ul class="notes">{entries.into_iter().take(SHOWN).map(row).collect_view()}</ul>
                {more.map(|more| view! { <p class="detail">{more}</p> })}
            </Card>
        }
    })
}

fn findings(report: Report) -> AnyView {
    let (tone, text) = match (report.stopped, report.changes_something()) {
        (true, _) => (Tone::Error, "The refused rows stop the import. Mend them and send the file again, or change the options below.".into()),
        (false, false) => (Tone::Warning, "This import would change nothing.".into()),
        (false, true) => (Tone::Warning, format!("Nothing is written yet. The result would be: {}.", report.counts())),
    };
    let Report { created, overwritten, skipped, refused, apps_created, notes, .. } = report;
    let list = |title: &'static str, list: Vec<String>| {
        (!list.is_empty()).then(|| view! { <Card title=title><p>{names(list)}</p></Card> })
    };
    let note = |(note, accounts): (String, Vec<String>)| {
        view! {
            <li>{note}{(!accounts.is_empty()).then(|| view! { <p class="detail">{names(accounts)}</p> })}</li>
        }
    };
    view! {
        <Notice tone=tone>{text}</Notice>
        {entries("Refused", refused)}
        {(!notes.is_empty()).then(|| view! { <Card title="Notes"><ul class="notes">{notes.into_iter().take(1000).map(note).collect_view()}</ul></Card> })}
        {list("To be created", created)}
        {list("Apps to be added", apps_created)}
        {entries("To be overwritten", overwritten)}
        {entries("Skipped", skipped)}
    }
    .into_any()
}

#[server(prefix = "/forms", endpoint = "admin-run-import")]
async fn run_import() -> Result<(), ServerFnError> {
    manage(|console| async move {
        let (auth, admin) = (console.auth().clone(), console.admin.clone());
        let (id, options) = (console.param("upload").to_owned(), options(&console, false)?);
        // A task of its own, so that a proxy which gives up waiting does not end the import.
        let report = tokio::spawn(async move { auth.import_upload(&admin, &id, &options).await });
        let fault = match report.await.map_err(|error| Error::Internal(error.to_string()))? {
            Ok(report) if report.written => {
                return Ok(
                    Redirect::to("/admin/users").done(format!("Imported: {}.", report.counts()))
                );
            }
            Ok(_) => "Nothing was imported, because a row is refused.".into(),
            Err(Error::BadImport(fault)) => fault,
            Err(Error::ReauthenticationDue) => {
                "Nothing was imported yet. Confirm, and then do it again.".into()
            }
            Err(error) => return Err(error.into()),
        };
        let chosen = chosen(&console);
        let chosen = Vec::from_iter(chosen.iter().map(|(name, value)| (*name, value.as_str())));
        Ok(Redirect::to(link("/admin/import/preview", &chosen)).saying(Tone::Error, fault))
    })
    .await
}

#[server(prefix = "/forms", endpoint = "admin-discard-import")]
async fn discard_import() -> Result<(), ServerFnError> {
    manage(|console| async move {
        console.auth().discard_upload(&console.admin).await?;
        Ok(Redirect::to("/admin/import").done("The upload is discarded."))
    })
    .await
}
