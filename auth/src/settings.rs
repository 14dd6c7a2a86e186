//! The settings that the rules depend on. Each feature declares its own part, with its defaults.

use crate::{
    AdminToken, PublicUrl, apps::AppSpec, lockout, passwords, reset, sessions, two_factor,
};

#[derive(Clone, Debug)]
pub struct Settings {
    pub public_url: PublicUrl,
    pub admin_token: Option<AdminToken>,
    /// The apps that the settings file declares.
    pub apps: Vec<AppSpec>,
    pub session: sessions::Settings,
    pub lockout: lockout::Settings,
    pub password: passwords::Settings,
    pub reset: reset::Settings,
    pub two_factor: two_factor::Settings,
}

impl Settings {
    pub fn new(public_url: PublicUrl) -> Self {
        Self {
            public_url,
            admin_token: None,
            apps: Vec::new(),
            session: Default::default(),
            lockout: Default::default(),
            password: Default::default(),
            reset: Default::default(),
            two_factor: Default::default(),
        }
    }
}
