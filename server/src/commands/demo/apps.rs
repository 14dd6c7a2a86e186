//! The sample apps. They know the portal only through `guard`, as any other app would.

use std::net::SocketAddr;

use anyhow::Result;
use auth::{Clock, base::clock::SystemClock, directory::apps::AppSpec};
use axum::{Router, response::Html, routing::get};
use guard::{CurrentUser, Portico};
use html_escape::encode_text;
use settings::Settings;
use tokio::net::TcpListener;
use totp_rs::Totp;

use super::{
    addresses::{loopback, url_of},
    people::WITH_CODES,
};
use crate::site;

/// It stands in for a phone with an authenticator app.
pub const PHONE_PATH: &str = "/phone";

const STYLE: &str = ":root { color-scheme: light dark; font: 16px/1.5 system-ui, sans-serif } \
    body { background: Canvas } main { max-width: 32rem; margin: 15vh auto; padding: 0 1rem } a { margin-right: 1rem }";

pub struct SampleApp {
    label: &'static str,
    /// With none, it is open to everyone.
    role: Option<&'static str>,
    pub url: String,
    listener: TcpListener,
    /// The label and the URL of the other one.
    neighbour: (&'static str, String),
}

fn page(title: &str, body: &str) -> Html<String> {
    Html(format!(
        "<!doctype html><html lang=\"en\"><meta charset=\"utf-8\">\
        <meta name=\"viewport\" content=\"width=device-width\"><link rel=\"icon\" href=\"data:,\">\
        <title>{title}</title><style>{STYLE}</style><main><h1>{title}</h1>{body}</main></html>"
    ))
}

fn greeting(user: &CurrentUser) -> String {
    let (name, roles) = (encode_text(&user.username), user.roles.join(", "));
    format!(
        "<p>Hello, <b>{name}</b>. Your roles: {}.</p><p>This sample app has no sign-in of its own.</p>",
        encode_text(&roles)
    )
}

fn phone(authenticator: &Totp) -> Html<String> {
    let code = authenticator.generate(SystemClock.now().unix_seconds());
    let body = format!(
        "<p>The code of {WITH_CODES} is <b>{code}</b>.</p>\
        <p>Each works once. Reload this page for the next, which comes within 30 seconds.</p>"
    );
    page("Authenticator app", &body)
}

impl SampleApp {
    pub fn bind_all() -> Result<[Self; 2]> {
        let bind = |label: &'static str, role| -> Result<Self> {
            let listener = site::bind(loopback(0))?;
            let url = url_of(&label.to_lowercase(), listener.local_addr()?);
            Ok(Self { label, role, url, listener, neighbour: Default::default() })
        };
        let (mut notes, mut payroll) = (bind("Notes", None)?, bind("Payroll", Some("finance"))?);
        notes.neighbour = (payroll.label, payroll.url.clone());
        payroll.neighbour = (notes.label, notes.url.clone());
        Ok([notes, payroll])
    }

    pub fn name(&self) -> String {
        self.label.to_lowercase()
    }

    pub fn spec(&self) -> Result<AppSpec> {
        let mut spec = AppSpec::new(self.name().parse()?, self.url.parse()?);
        spec.label = self.label.parse()?;
        spec.everyone = self.role.is_none();
        spec.roles.extend(self.role.map(str::parse).transpose()?);
        Ok(spec)
    }

    pub fn serve(self, portal: &Settings, authenticator: Totp) -> Result<()> {
        let (Self { label, neighbour: (other, other_url), .. }, url) = (&self, portal.public_url());
        let links = format!(
            "<p><a href=\"{other_url}\">{other}</a> <a href=\"{url}\">The portal</a> \
            <a href=\"{url}/accounts\">Switch account</a></p>"
        );
        let label = *label;
        let home = async move |user: CurrentUser| page(label, &(greeting(&user) + &links));
        let router = Router::new()
            .route("/", get(home))
            .layer(Portico::new(&portal::snippets::local_url(portal.listen), &self.url)?)
            .route(PHONE_PATH, get(async move || phone(&authenticator)));
        let service = router.into_make_service_with_connect_info::<SocketAddr>();
        tokio::spawn(axum::serve(self.listener, service).into_future());
        Ok(())
    }
}
