//! `portico app`.

use anyhow::Result;
use auth::{
    Admin, Auth,
    directory::{
        accounts::roles::Role,
        apps::{APP_OPTIONS, App, AppSpec, Rule, option::Control},
    },
    flows::apps::PendingApp,
};
use clap::{Args, Subcommand};
use secrecy::{ExposeSecret, SecretString};
use serde_json::{Value, json};

use super::{
    app_options::Options,
    arguments::parse_all,
    manage::{Manage, WithoutDatabase},
    report::{Report, facts, listed, table},
};

#[derive(Subcommand)]
pub enum Command {
    /// Register an app. Only admins may enter it until you say who else
    Add(Add),
    /// List the apps
    List,
    /// Print an app's options, and the values to enter in it
    Show { name: String },
    /// Change an app
    Set(Set),
    /// Give an app a new client secret, and print it
    RenewSecret { name: String },
    /// Remove an app, and everyone's access to it
    Remove { name: String },
}

#[derive(Args)]
pub struct Add {
    name: String,
    /// Where people open it
    #[arg(long)]
    url: String,
    /// Open it to these roles; may be repeated
    #[arg(long = "role", value_name = "ROLE")]
    roles: Vec<String>,
    #[command(flatten)]
    options: Options<false>,
    #[arg(from_global)]
    json: bool,
}

#[derive(Args)]
pub struct Set {
    name: String,
    /// Where people open it
    #[arg(long)]
    url: Option<String>,
    /// Replaces the roles that may enter; may be repeated
    #[arg(long = "role", value_name = "ROLE")]
    roles: Vec<String>,
    /// May be repeated
    #[arg(long, value_name = "ROLE")]
    add_role: Vec<String>,
    /// May be repeated
    #[arg(long, value_name = "ROLE")]
    remove_role: Vec<String>,
    #[command(flatten)]
    options: Options<true>,
}

impl Manage for Command {
    fn without_database(&self) -> WithoutDatabase {
        match self {
            Self::Add(_) => WithoutDatabase::Create,
            Self::List => WithoutDatabase::ListNothing,
            _ => WithoutDatabase::Fail,
        }
    }

    async fn run(self, auth: &Auth) -> Result<Report> {
        let admin = &Admin::command_line();
        match self {
            Self::List => Ok(list(&auth.apps(admin).await?, &auth.pending_apps(admin).await?)),
            Self::Show { name } => show(auth, &auth.app(admin, &name).await?).await,
            Self::Add(add) => {
                let change =
                    add.options.change.with("name", add.name.as_str()).with("url", add.url);
                let mut spec = change.with("roles", add.roles).new_spec()?;
                // A script is promised one, whether or not the app needs it yet.
                let promised = (add.json && !spec.oidc.public).then(|| spec.oidc.renew_secret());
                let waiting = auth.accounts_waiting_for(admin, &add.name).await?;
                let (app, made) = auth.add_app(admin, spec).await?;
                let values = values(auth, &app, made.or(promised).as_ref())
                    .without_text_if(!app.spec.oidc.is_in_use());
                let mut text = format!("Added {}", summary(auth, &app).await?);
                if waiting > 0 {
                    text +=
                        &format!("\nAccounts that have access to it from an import: {waiting}.");
                }
                Ok(values.saying(text))
            }
            Self::RenewSecret { name } => {
                let (app, secret) = auth.renew_client_secret(admin, &name).await?;
                Ok(values(auth, &app, Some(&secret))
                    .saying("It is shown only this once. The old one no longer works."))
            }
            Self::Set(set) => {
                let name = set.name.clone();
                let was_client = auth.app(admin, &name).await?.spec.oidc.is_in_use();
                let (app, made) = auth.change_app(admin, &name, set.parse()?).await?;
                let has_old_secret =
                    !was_client && app.spec.oidc.is_in_use() && !app.spec.oidc.public;
                let text = format!("Saved {}", summary(auth, &app).await?);
                Ok(match made {
                    Some(secret) => values(auth, &app, Some(&secret)).saying(text),
                    None if has_old_secret => Report::done(format!(
                        "{text}\nIt keeps the client secret that it was given. `portico app renew-secret {}` prints a new one.",
                        app.name()
                    )),
                    None => Report::done(text),
                })
            }
            Self::Remove { name } => {
                Ok(Report::done(format!("Removed {}.", auth.remove_app(admin, &name).await?)))
            }
        }
    }
}

impl Set {
    fn parse(self) -> Result<impl FnOnce(&mut AppSpec) -> auth::Result<()>> {
        let (add, remove): (Vec<Role>, Vec<Role>) =
            (parse_all(&self.add_role)?, parse_all(&self.remove_role)?);
        let Options { mut change, no_oidc } = self.options;
        if let Some(url) = self.url {
            change = change.with("url", url);
        }
        if !self.roles.is_empty() {
            change = change.with("roles", self.roles);
        }
        Ok(move |spec: &mut AppSpec| {
            if no_oidc {
                spec.oidc.reset();
            }
            spec.roles.retain(|role| !remove.contains(role));
            change.apply(spec)?;
            spec.roles.extend(add);
            Ok(())
        })
    }
}

async fn summary(auth: &Auth, app: &App) -> Result<String> {
    let mut text = format!(
        "{}. It is open to {}, and to whoever gets `user set NAME --add-app {0}`.",
        app.name(),
        app.spec.open_to().join(", ")
    );
    for (place, rule) in app.spec.rules.iter().enumerate() {
        text += &format!("\nRule {}: {rule}", place + 1);
    }
    for warning in auth.warnings_about(app).await? {
        text += &format!("\nwarning: {warning}");
    }
    Ok(text)
}

/// The options go by their keys in the settings file.
async fn show(auth: &Auth, app: &App) -> Result<Report> {
    let text = |value: &Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
    let mut lines = Vec::new();
    for option in APP_OPTIONS {
        match option.read(&app.spec) {
            Value::Null => lines.push((option.key, "none".into())),
            // A rule or a URI may have commas of its own.
            Value::Array(items)
                if !items.is_empty() && matches!(option.control, Control::Lines(_)) =>
            {
                lines.extend(items.iter().map(|item| (option.key, text(item))));
            }
            Value::Array(items) => lines.push((option.key, listed(items.iter().map(text)))),
            value => lines.push((option.key, text(&value))),
        }
    }
    lines.push(("from", if app.declared { "settings" } else { "database" }.into()));
    if app.spec.oidc.is_in_use() {
        lines.push(("issuer", auth.settings().public_url.as_str().into()));
        lines.push(("client_id", app.client_id.clone()));
    }
    let report = Report::result(facts(lines), app.to_json());
    let warnings = auth.warnings_about(app).await?;
    let warnings = Vec::from_iter(warnings.iter().map(|warning| format!("warning: {warning}")));
    Ok(if warnings.is_empty() { report } else { report.saying(warnings.join("\n")) })
}

fn list(apps: &[App], pending: &[PendingApp]) -> Report {
    let row = |App { spec, declared, .. }: &App| {
        let rules: Vec<String> = spec.rules.iter().map(Rule::to_string).collect();
        [
            spec.name.to_string(),
            spec.url.to_string(),
            spec.open_to().join(", "),
            if *declared { "settings" } else { "database" }.into(),
            rules.join("; "),
        ]
    };
    let text = table(["NAME", "URL", "OPEN TO", "FROM", "RULES"], apps.iter().map(row));
    let report = Report::result(text, Value::from_iter(apps.iter().map(App::to_json)));
    let none = apps.is_empty().then(|| "No apps yet. `portico app add` registers one.".into());
    let pending = pending.iter().map(|PendingApp { name, accounts }| {
        format!("{name} does not exist yet. Accounts that were given it: {accounts}. `portico app remove {name}` takes it from them.")
    });
    let notes = Vec::from_iter(none.into_iter().chain(pending));
    if notes.is_empty() { report } else { report.saying(notes.join("\n")) }
}

/// What to enter in the app.
fn values(auth: &Auth, app: &App, secret: Option<&SecretString>) -> Report {
    let (issuer, secret) =
        (auth.settings().public_url.as_str(), secret.map(ExposeSecret::expose_secret));
    let text = format!(
        "Issuer:         {issuer}\nClient id:      {}\nClient secret:  {}",
        app.client_id,
        secret.unwrap_or("none")
    );
    Report::result(
        text,
        json!({ "name": app.name(), "client_id": app.client_id, "client_secret": secret }),
    )
}
