//! Who a provider says that someone is.

use serde::Deserialize;
use serde_json::Value;

use super::Provider;
use crate::directory::accounts::{FullName, Username, emails::EmailAddress};

/// Where its JSON has each thing. A dot leads into an object.
#[derive(Clone, Debug)]
pub struct FieldNames {
    pub id: String,
    pub username: String,
    pub name: String,
    pub email: String,
    pub email_verified: String,
}

pub(crate) struct Profile {
    pub provider: String,
    /// It alone identifies the person. Names and addresses change hands.
    pub subject: String,
    username: Option<String>,
    pub name: FullName,
    /// Only ever a verified one.
    pub email: Option<EmailAddress>,
}

/// One entry of GitHub's `/user/emails`.
#[derive(Deserialize)]
pub(super) struct ListedEmail {
    pub email: String,
    pub primary: bool,
    pub verified: bool,
}

impl Profile {
    /// `None` if it has no usable id.
    pub(super) fn read(provider: &Provider, json: &Value) -> Option<Self> {
        let field = |path: &str| path.split('.').try_fold(json, |json, name| json.get(name));
        let (text, fields) = (|path: &str| field(path).and_then(Value::as_str), &provider.fields);
        let subject = text(&fields.id)
            .map(str::to_owned)
            .or(field(&fields.id).and_then(Value::as_u64).map(|id| id.to_string()));
        let verified = field(&fields.email_verified)
            .map_or(provider.trust_email, |flag| flag == true || flag == "true");
        Some(Self {
            provider: provider.name.clone(),
            subject: subject
                .filter(|id| (1..=255).contains(&id.len()) && !id.contains(char::is_control))?,
            username: text(&fields.username)
                .map(|name| name.chars().filter(|c| !c.is_control()).take(100).collect()),
            name: text(&fields.name).and_then(|name| name.parse().ok()).unwrap_or_default(),
            email: text(&fields.email).filter(|_| verified).and_then(|email| email.parse().ok()),
        })
    }

    /// For the person to recognise it by.
    pub(crate) fn known_as(&self) -> String {
        self.username
            .as_deref()
            .or(self.email.as_ref().map(EmailAddress::as_str))
            .unwrap_or(self.name.as_str())
            .into()
    }

    /// Usernames for a new account, the best first.
    pub fn usernames(&self) -> impl Iterator<Item = Username> + use<> {
        let given = [self.username.as_deref(), self.email.as_ref().map(EmailAddress::as_str)]
            .into_iter()
            .flatten();
        let base = given
            .filter_map(|name| name.split(['@', '+']).next())
            .find(|name| name.chars().count() < 60 && name.parse::<Username>().is_ok());
        let base = base.unwrap_or("user").to_owned();
        let suffixes = [String::new()].into_iter().chain(
            (2..10).chain([rand::random_range(1000..100_000)]).map(|number| number.to_string()),
        );
        suffixes.filter_map(move |suffix| format!("{base}{suffix}").parse().ok())
    }
}
