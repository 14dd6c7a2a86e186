//! The settings that the rules depend on. Each feature declares its own part, with its defaults.

use crate::{PublicUrl, lockout, passwords, reset, sessions, two_factor};

#[derive(Clone, Debug)]
pub struct Settings {
    pub public_url: PublicUrl,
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
            session: Default::default(),
            lockout: Default::default(),
            password: Default::default(),
            reset: Default::default(),
            two_factor: Default::default(),
        }
    }
}
