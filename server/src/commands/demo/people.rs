//! The sample accounts.

use anyhow::Result;
use auth::{Admin, Auth, RequestInfo, directory::accounts::NewAccount, flows::passwords};
use secrecy::{ExposeSecret, SecretString};

/// The one who has a second factor.
pub const WITH_CODES: &str = "cleo";

#[derive(Clone, Copy)]
pub struct Person {
    pub username: &'static str,
    pub about: &'static str,
    name: &'static str,
    roles: &'static [&'static str],
    user_agent: &'static str,
    /// In a network that is kept for examples.
    address: [u8; 4],
}

pub const PEOPLE: [Person; 4] = [
    Person {
        username: "ada",
        about: "an admin",
        name: "Ada Sample",
        roles: &["admin"],
        user_agent: "Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0",
        address: [192, 0, 2, 10],
    },
    Person {
        username: "ben",
        about: "in finance, so he may open Payroll",
        name: "Ben Sample",
        roles: &["user", "finance"],
        user_agent: "Mozilla/5.0 (Windows NT 10.0; Win64; x64) Chrome/140.0.0.0 Safari/537.36",
        address: [192, 0, 2, 23],
    },
    Person {
        username: WITH_CODES,
        about: "a user with two-factor on",
        name: "Cleo Sample",
        roles: &["user"],
        user_agent: "Mozilla/5.0 (iPhone; CPU iPhone OS 18_5 like Mac OS X) Version/18.5 Safari/604.1",
        address: [198, 51, 100, 7],
    },
    Person {
        username: "dan",
        about: "a guest, to whom no app is open yet",
        name: "Dan Sample",
        roles: &["guest"],
        user_agent: "Mozilla/5.0 (Macintosh; Intel Mac OS X 10_15_7) Version/18.5 Safari/605.1.15",
        address: [198, 51, 100, 42],
    },
];

impl Person {
    pub fn caller(&self) -> RequestInfo {
        RequestInfo { address: self.address.into(), user_agent: self.user_agent.into() }
    }

    /// Returns the password, which is random.
    pub async fn add(&self, auth: &Auth) -> Result<SecretString> {
        let new = NewAccount {
            name: self.name.parse()?,
            email: Some(format!("{}@example.org", self.username).parse()?),
            roles: self.roles.iter().map(|role| role.parse()).collect::<Result<_, _>>()?,
            ..NewAccount::named(self.username.parse()?)
        };
        let password = passwords::make_up();
        auth.add_account(&Admin::command_line(), &new, &password.expose_secret().into()).await?;
        Ok(password)
    }
}
