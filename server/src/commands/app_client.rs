//! The options of `portico app add` and `set` that concern OpenID Connect.

use anyhow::Result;
use auth::{
    Auth,
    directory::apps::{Algorithm, App, AppUrl, ClientSpec, RedirectUri},
};
use clap::Args;
use secrecy::{ExposeSecret, SecretString};
use serde_json::json;

use super::{arguments::parse_all, report::Report};

#[derive(Args)]
#[command(next_help_heading = "OpenID Connect")]
pub struct ClientOptions {
    /// Where codes may be sent; give all of them
    #[arg(long = "redirect-uri", value_name = "URI")]
    redirect_uris: Vec<String>,
    /// A client without a secret, such as a native or single-page app. It must use PKCE
    #[arg(long)]
    public: bool,
    /// Ask each person before the app learns who they are
    #[arg(long)]
    consent: bool,
    /// Allow the device flow
    #[arg(long)]
    device_flow: bool,
    /// Allow tokens for the app itself
    #[arg(long)]
    client_credentials: bool,
    /// Where people may be sent after a logout; give all of them [default: any address of the app]
    #[arg(long = "post-logout-uri", value_name = "URI")]
    post_logout_uris: Vec<String>,
    /// Where the app is told that a session has ended
    #[arg(long, value_name = "URI")]
    backchannel_logout_uri: Option<String>,
    /// What its tokens are signed with [default for a new app: RS256]
    #[arg(long, value_parser = ["RS256", "ES256"], ignore_case = true)]
    algorithm: Option<String>,
    /// A custom field that it gets as a claim; give all of them
    #[arg(long = "field", value_name = "KEY")]
    fields: Vec<String>,
}

/// Leaves `list` alone if nothing was given.
pub fn replace<T, C: FromIterator<T>>(list: &mut C, given: Vec<T>) {
    if !given.is_empty() {
        *list = given.into_iter().collect();
    }
}

impl ClientOptions {
    pub fn parse(self) -> Result<impl FnOnce(&mut ClientSpec)> {
        let (redirect_uris, post_logout_uris): (Vec<RedirectUri>, Vec<RedirectUri>) =
            (parse_all(&self.redirect_uris)?, parse_all(&self.post_logout_uris)?);
        let backchannel: Option<AppUrl> = parse_all(self.backchannel_logout_uri.as_slice())?.pop();
        let algorithm: Option<Algorithm> = parse_all(self.algorithm.as_slice())?.pop();
        Ok(move |spec: &mut ClientSpec| {
            replace(&mut spec.redirect_uris, redirect_uris);
            replace(&mut spec.post_logout_uris, post_logout_uris);
            replace(&mut spec.fields, self.fields);
            spec.backchannel_logout_uri = backchannel.or(spec.backchannel_logout_uri.take());
            spec.algorithm = algorithm.unwrap_or(spec.algorithm);
            spec.consent |= self.consent;
            spec.device_flow |= self.device_flow;
            spec.client_credentials |= self.client_credentials;
            if self.public {
                spec.make_public();
            }
        })
    }
}

/// What to enter in the app.
pub fn values(auth: &Auth, app: &App, secret: Option<&SecretString>) -> Report {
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
