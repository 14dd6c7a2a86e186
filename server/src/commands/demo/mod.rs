//! `portico demo`: a real portal in a temporary folder, with sample accounts and two small apps.

mod addresses;
mod apps;
mod folder;
mod history;
mod people;

use anyhow::{Result, anyhow};
use auth::base::keys::MasterSecret;
use clap::Args;
use secrecy::{ExposeSecret, SecretString};
use serde_json::{Value, json};
use settings::Settings;
use tracing::level_filters::LevelFilter;

use self::{
    addresses::{loopback, url_of},
    apps::SampleApp,
    folder::Folder,
    people::Person,
};
use super::{
    report::table,
    serve::{Running, listen},
    signals::interruption,
};
use crate::{commands::report::Report, logging, storage};

#[derive(Args)]
pub struct Command {
    /// The portal's port on loopback [default: any that is free]
    #[arg(long)]
    port: Option<u16>,
}

pub async fn run(command: Command, as_json: bool) -> Result<Report> {
    let told_to_stop = interruption()?;
    let listener = listen(loopback(command.port.unwrap_or(0)), "--port")?;
    let (address, folder) = (listener.local_addr()?, Folder::new()?);
    let url = url_of("login", address).parse().map_err(|fault| anyhow!("{fault}"))?;
    let mut settings = Settings::local(url, folder.path().join("data"))?;
    settings.listen = address;
    // It is never written down, so not even a kill leaves it behind.
    settings.secret = Some(MasterSecret::generate());

    let apps = SampleApp::bind_all()?;
    let (people, authenticator) = history::make(&settings, &apps).await?;
    // Only now, since the wrong guesses of the history are nobody's.
    logging::start(LevelFilter::WARN, settings::LogFormat::Text);
    let running = Running::start(storage::open(&settings).await?, &settings, listener, None)?;
    let announcement = announce(&settings, &apps, &people);
    for app in apps {
        app.serve(&settings, authenticator.clone())?;
    }
    announcement.print(as_json);
    running.until(told_to_stop).await
}

fn announce(settings: &Settings, apps: &[SampleApp], people: &[(Person, SecretString)]) -> Report {
    let (url, outbox) = (settings.public_url(), settings.data_dir.join("outbox"));
    let notes = apps.first().map(|app| app.url.as_str()).unwrap_or_default();
    let phone = format!("{notes}{}", apps::PHONE_PATH);
    let row = |(person, password): &(Person, SecretString)| {
        [person.username, password.expose_secret(), person.about].map(str::to_owned)
    };
    let accounts = table(["USERNAME", "PASSWORD", "WHO"], people.iter().map(row));
    let text = format!(
        "This is a demo of Portico. Ctrl-C stops it, and deletes all of its data.

{accounts}

1. Open {notes} and sign in as ben.
2. Follow its link to Payroll. You are in, with no second sign-in.
3. At {url}, add cleo from the account menu.
   Her two-factor code is at {phone}
4. Reload Payroll, which refuses cleo. Switch back to ben.
5. Add ada, and open the console at {url}/admin

Mail is written to {}",
        outbox.display()
    );
    let account = |(person, password): &(Person, SecretString)| json!({ "username": person.username, "password": password.expose_secret() });
    let json = json!({
        "url": url.as_str(),
        "apps": Value::from_iter(apps.iter().map(|app| json!({ "name": app.name(), "url": app.url }))),
        "accounts": Value::from_iter(people.iter().map(account)),
        "codes": phone,
        "outbox": outbox.to_string_lossy(),
    });
    Report::result(text, json)
}
