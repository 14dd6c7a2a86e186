//! The settings that the rules depend on. Each feature declares its own part, with its defaults.

use std::time::Duration;

use crate::{
    Error, Result,
    base::{PublicUrl, brand::Brand, clock::DAY, http_client},
    credentials::{lockout, passwords, two_factor},
    directory::{
        account_types::{AccountTypes, Policy},
        accounts::fields::Field,
        apps::AppSpec,
    },
    flows::{AdminToken, invites, passwords::reset, registration},
    notify::hooks,
    protocols::oidc,
    upstream::providers::Provider,
};

#[derive(Clone, Debug)]
pub struct Settings {
    pub public_url: PublicUrl,
    pub brand: Brand,
    pub admin_token: Option<AdminToken>,
    /// The apps that the settings file declares.
    pub apps: Vec<AppSpec>,
    pub account_types: AccountTypes,
    pub fields: Vec<Field>,
    pub max_sessions_per_browser: u16,
    pub registration: registration::Settings,
    pub invites: invites::Settings,
    pub oidc: oidc::Settings,
    pub providers: Vec<Provider>,
    pub outgoing: http_client::Settings,
    pub hooks: hooks::Settings,
    pub webhooks: Vec<hooks::Webhook>,
    pub audit_retention: Option<Duration>,
    pub lockout: lockout::Settings,
    pub password: passwords::Settings,
    pub reset: reset::Settings,
    pub two_factor: two_factor::Settings,
}

impl Settings {
    pub fn new(public_url: PublicUrl) -> Self {
        Self {
            public_url,
            brand: Default::default(),
            admin_token: None,
            apps: Vec::new(),
            account_types: Policy::default().into(),
            fields: Vec::new(),
            max_sessions_per_browser: 5,
            registration: Default::default(),
            invites: Default::default(),
            oidc: Default::default(),
            providers: Vec::new(),
            outgoing: Default::default(),
            hooks: Default::default(),
            webhooks: Vec::new(),
            audit_retention: Some(365 * DAY),
            lockout: Default::default(),
            password: Default::default(),
            reset: Default::default(),
            two_factor: Default::default(),
        }
    }

    /// Refuses settings that contradict each other.
    pub fn check(&self) -> Result<()> {
        for app in &self.apps {
            let key = format!("apps.{}", app.name);
            let checked = app.oidc.check(&self.fields);
            checked.map_err(|fault| Error::bad_field(&key, format!("`{key}`: {fault}")))?;
        }
        self.registration.check(self.account_types.policy(&self.registration.kind))
    }
}
