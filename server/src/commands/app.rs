//! `portico app`.

use anyhow::Result;
use auth::{
    Admin, Auth,
    directory::{
        accounts::{FullName, roles::Role},
        apps::{AcceptedCredential, App, AppSpec, AppUrl, Rule},
    },
};
use clap::{Args, Subcommand};
use serde_json::Value;

use super::{
    app_client::{self, ClientOptions, replace},
    arguments::parse_all,
    manage::{Manage, WithoutDatabase},
    report::{Report, table},
};

#[derive(Subcommand)]
pub enum Command {
    /// Register an app. Only admins may enter it until you say who else
    Add(Add),
    /// List the apps
    List,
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
    options: Options,
    #[arg(from_global)]
    json: bool,
}

#[derive(Args)]
#[command(group = clap::ArgGroup::new("change").required(true).multiple(true).args([
    "url", "roles", "add_role", "remove_role", "no_everyone", "no_rules", "no_cors_preflight",
    "label", "everyone", "rules", "proofs", "cors_preflight", "no_consent", "no_device_flow", "no_client_credentials", "no_oidc", "redirect_uris",
    "public", "consent", "device_flow", "client_credentials", "post_logout_uris",
    "backchannel_logout_uri", "algorithm", "fields",
]))]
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
    /// Undo --everyone
    #[arg(long, conflicts_with = "everyone")]
    no_everyone: bool,
    /// Remove all rules
    #[arg(long, conflicts_with = "rules")]
    no_rules: bool,
    /// Undo --cors-preflight
    #[arg(long, conflicts_with = "cors_preflight")]
    no_cors_preflight: bool,
    /// Undo --consent
    #[arg(long, conflicts_with = "consent")]
    no_consent: bool,
    /// Undo --device-flow
    #[arg(long, conflicts_with = "device_flow")]
    no_device_flow: bool,
    /// Undo --client-credentials
    #[arg(long, conflicts_with = "client_credentials")]
    no_client_credentials: bool,
    /// Undo every option for OpenID Connect that is not given again. The secret stays
    #[arg(long)]
    no_oidc: bool,
    #[command(flatten)]
    options: Options,
}

#[derive(Args)]
pub struct Options {
    /// What people are shown in place of the name
    #[arg(long)]
    label: Option<String>,
    /// Open it to everyone but guests
    #[arg(long)]
    everyone: bool,
    /// Such as "/admin roles=ops" or "GET /health public". Give all of them, in order: the first match wins
    #[arg(long = "rule", value_name = "RULE")]
    rules: Vec<String>,
    /// Which proofs count; give all of them [default for a new app: cookie,bearer]
    #[arg(long = "proof", value_name = "PROOF", value_delimiter = ',', value_parser = ["cookie", "bearer", "basic"])]
    proofs: Vec<String>,
    /// Let CORS preflights through without a proof
    #[arg(long)]
    cors_preflight: bool,
    #[command(flatten)]
    client: ClientOptions,
}

impl Options {
    /// Leaves alone whatever was not given.
    fn parse(self) -> Result<impl FnOnce(&mut AppSpec)> {
        let label: Option<FullName> = self.label.as_deref().map(str::parse).transpose()?;
        let (rules, proofs): (Vec<Rule>, Vec<AcceptedCredential>) =
            (parse_all(&self.rules)?, parse_all(&self.proofs)?);
        let client = self.client.parse()?;
        Ok(move |spec: &mut AppSpec| {
            client(&mut spec.oidc);
            spec.everyone |= self.everyone;
            spec.cors_preflight |= self.cors_preflight;
            if let Some(label) = label {
                spec.label = label;
            }
            replace(&mut spec.rules, rules);
            replace(&mut spec.proofs, proofs);
        })
    }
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
            Self::List => Ok(list(&auth.apps(admin).await?)),
            Self::Add(add) => {
                let mut spec = AppSpec::new(add.name.parse()?, add.url.parse()?);
                spec.roles.extend(parse_all::<Role>(&add.roles)?);
                add.options.parse()?(&mut spec);
                // A script is promised one, whether or not the app needs it yet.
                let promised = (add.json && !spec.oidc.public).then(|| spec.oidc.renew_secret());
                let waiting = auth.accounts_awaiting(admin, &add.name).await?;
                let (app, made) = auth.add_app(admin, spec).await?;
                let values = app_client::values(auth, &app, made.or(promised).as_ref())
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
                Ok(app_client::values(auth, &app, Some(&secret))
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
                    Some(secret) => app_client::values(auth, &app, Some(&secret)).saying(text),
                    None if has_old_secret => Report::done(format!(
                        "{text}\nIt keeps the client secret that it was given. `portico app renew-secret {}` prints a new one.",
                        app.name()
                    )),
                    None => Report::done(text),
                })
            }
            Self::Remove { name } => Ok(Report::done(format!(
                "Removed {}.",
                auth.remove_app(admin, &name).await?.name()
            ))),
        }
    }
}

impl Set {
    fn parse(self) -> Result<impl FnOnce(&mut AppSpec) -> auth::Result<()>> {
        let url: Option<AppUrl> = self.url.as_deref().map(str::parse).transpose()?;
        let (roles, add, remove): (Vec<Role>, Vec<Role>, Vec<Role>) =
            (parse_all(&self.roles)?, parse_all(&self.add_role)?, parse_all(&self.remove_role)?);
        let options = self.options.parse()?;
        Ok(move |spec: &mut AppSpec| {
            if self.no_oidc {
                spec.oidc.reset();
            }
            spec.oidc.consent &= !self.no_consent;
            spec.oidc.device_flow &= !self.no_device_flow;
            spec.oidc.client_credentials &= !self.no_client_credentials;
            options(spec);
            if let Some(url) = url {
                spec.url = url;
            }
            spec.roles.retain(|role| roles.is_empty() && !remove.contains(role));
            spec.roles.extend(roles.into_iter().chain(add));
            spec.everyone &= !self.no_everyone;
            spec.cors_preflight &= !self.no_cors_preflight;
            spec.rules.retain(|_| !self.no_rules);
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

fn list(apps: &[App]) -> Report {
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
    if apps.is_empty() {
        report.saying("No apps yet. `portico app add` registers one.")
    } else {
        report
    }
}
