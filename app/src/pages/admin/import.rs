//! `/admin/import`: upload a file of accounts, see what it would do, and import it.

use std::str::FromStr;

use auth::{
    Error,
    transfer::import::{Entry, Format, Options, Preview, Report, Upload},
};
use leptos::{prelude::*, server_fn::ServerFn};

use super::{Console, manage, mistake, split, texts, unless_mistaken};
use crate::{
    components::{
        Badge, Button, Card, Checkbox, Facts, Field, Form, Kind, Lines, LinkButton, Look, Names,
        Notice, PageHeader, thousands,
    },
    web::{Answer, Page, Redirect, Tone, link, uploaded_file},
};

/// Of each list.
const SHOWN: usize = 50;
const ROLES: &str = "map-role";
const COLUMNS: &str = "map-column";
/// The options that the preview on the screen was made with.
const PREVIEWED: &str = "previewed";
/// Each is named like the command's flag, which the report's words refer to.
const CHOICES: [(&str, &str); 5] = [
    ("skip-invalid", "Leave out the refused rows"),
    ("overwrite", "Overwrite accounts that exist"),
    ("invite", "Mail a link to those with no password"),
    ("trust-addresses", "Confirm every address"),
    (
        "drop-unusable-hashes",
        "Take accounts whose hash is unknown or too costly, without a password",
    ),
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

fn maps<T: FromStr<Err: ToString>>(console: &Console, name: &str) -> auth::Result<Vec<T>> {
    let parse = |line: String| line.parse().map_err(|fault: T::Err| fault.to_string());
    let maps = split(console.param(name), '\n').into_iter().map(parse);
    maps.collect::<Result<_, _>>().map_err(Error::BadImport)
}

fn options(console: &Console, dry_run: bool) -> auth::Result<Options> {
    let [skip_invalid, overwrite, invite, trust_addresses, drop_unusable_hashes] =
        CHOICES.map(|(name, _)| console.given(name).is_some());
    Ok(Options {
        dry_run,
        skip_invalid,
        overwrite,
        invite,
        trust_addresses,
        drop_unusable_hashes,
        role_maps: maps(console, ROLES)?,
        column_maps: maps(console, COLUMNS)?,
    })
}

/// That of this upload with these options. It is the same however a browser has spelled them.
fn preview_link(console: &Console) -> String {
    let ticks = CHOICES.map(|(name, _)| (name, console.given(name).map(|_| "on".into())));
    let lists = [ROLES, COLUMNS, "upload"]
        .map(|name| (name, console.given(name).map(|text| split(&text, '\n').join("\n"))));
    let chosen = ticks.iter().chain(&lists).filter_map(|(name, it)| Some((*name, it.as_deref()?)));
    link("/admin/import/preview", &Vec::from_iter(chosen))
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
    let (report, previewed) = (unless_mistaken(report.await)?, preview_link(&console));
    let ticks = CHOICES.map(|(name, label)| (name, label, console.given(name).is_some()));
    let [roles, columns] = [ROLES, COLUMNS].map(|name| split(console.param(name), '\n'));
    let body = move || {
        let lead = report
            .as_ref()
            .map_or(name.clone(), |report| format!("{name} is {}.", report.format.label()));
        let ready =
            report.as_ref().is_ok_and(|report| !report.stopped && report.changes_something());
        let may_be_table = !columns.is_empty()
            || report.as_ref().ok().is_none_or(|report| report.format == Format::Csv);
        let ticks = ticks.map(|(name, label, checked)| view! { <Checkbox name=name label=format!("{label} (--{name})") checked=checked /> });
        view! {
            <PageHeader title="Preview" lead=lead>
                <div class="actions">
                    <Form action=DiscardImport::PATH><Button look=Look::Plain>"Discard"</Button></Form>
                    <LinkButton href="#options">"Go to the options"</LinkButton>
                </div>
            </PageHeader>
            {report.map_or_else(mistake, findings)}
            <div id="options"><Card title="Options">
                <Form action=RunImport::PATH>
                    <input type="hidden" name="upload" value=id />
                    <input type="hidden" name=PREVIEWED value=previewed />
                    {ticks}
                    {may_be_table.then(|| view! { <Lines name=COLUMNS label="Columns to rename (--map-column)" hint="One on each line: Staff number=username, or Notes= to leave one out." lines=columns /> })}
                    <Lines name=ROLES label="Groups to rename (--map-role)" hint="One on each line: admin=staff, or admin=admin to make administrators, or old= to leave one out." lines=roles />
                    <div class="actions">
                        <button type="submit" class="button" name="update" value="on">"Update the preview"</button>
                        {ready.then(|| view! { <Button look=Look::Primary>"Import"</Button> })}
                    </div>
                </Form>
            </Card></div>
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

fn account(preview: Preview) -> impl IntoView {
    let Preview { username, is_new, active, name, emails, roles, apps, fields, credentials } =
        preview;
    let brief = |mut items: Vec<String>| {
        let rest = items.len().saturating_sub(SHOWN);
        items.truncate(SHOWN);
        items.extend((rest > 0).then(|| format!("and {} more", thousands(rest as u64))));
        items
    };
    let facts = [
        ("Name", vec![name]),
        ("Email", emails),
        ("Roles", brief(roles)),
        ("Apps", brief(apps)),
        ("Other", fields),
    ];
    let mut facts = Vec::from_iter(
        facts.into_iter().filter(|(_, values)| values.iter().any(|it| !it.is_empty())),
    );
    facts.push(("Credentials", texts(credentials)));
    let facts = facts.into_iter().map(|(term, values)| (term.into(), values)).collect();
    view! {
        <li>
            <p><strong><bdi>{username}</bdi></strong>" "<Badge text=if is_new { "New" } else { "Overwritten" } good=is_new />" "{(!active).then(|| view! { <Badge text="Disabled" /> })}</p>
            <Facts facts=facts />
        </li>
    }
}

fn findings(report: Report) -> AnyView {
    let (tone, text) = match (report.stopped, report.changes_something()) {
        (true, _) => (Tone::Error, "The refused rows stop the import. Mend them and send the file again, or change the options below.".into()),
        (false, false) => (Tone::Warning, "This import would change nothing.".into()),
        (false, true) => (Tone::Warning, format!("Nothing is written yet. The result would be: {}.", report.counts())),
    };
    let Report {
        created,
        overwritten,
        skipped,
        refused,
        apps_created,
        notes,
        columns,
        previews,
        ..
    } = report;
    let rest = (created.len() + overwritten.len()).saturating_sub(previews.len());
    let rest = (rest > 0)
        .then(|| view! { <p class="detail">{format!("And {} more.", thousands(rest as u64))}</p> });
    let column = |(heading, meaning): (String, String)| {
        (heading, vec![if meaning.is_empty() { "Left out".into() } else { meaning }])
    };
    let columns = Vec::from_iter(columns.into_iter().map(column));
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
        {(!columns.is_empty()).then(|| view! { <Card title="How the columns are read"><Facts facts=columns /></Card> })}
        {(!previews.is_empty()).then(|| view! { <Card title="What each account gets"><ul class="notes">{previews.into_iter().map(account).collect_view()}</ul>{rest}</Card> })}
        {list("Apps to be added", apps_created)}
        {entries("To be overwritten", overwritten)}
        {entries("Skipped", skipped)}
    }
    .into_any()
}

#[server(prefix = "/forms", endpoint = "admin-run-import")]
async fn run_import() -> Result<(), ServerFnError> {
    manage(|console| async move {
        let preview = preview_link(&console);
        if console.given("update").is_some() {
            return Ok(Redirect::to(preview));
        }
        if console.param(PREVIEWED) != preview {
            let text = "Nothing was imported, because you changed the options. This is the preview with the new ones: check it, and press Import again.";
            return Ok(Redirect::to(preview).saying(Tone::Warning, text));
        }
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
        Ok(Redirect::to(preview).saying(Tone::Error, fault))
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
