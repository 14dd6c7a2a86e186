//! An app as the console and the admin API describe it: in text, by the keys of the settings file.

use std::{fmt::Display, str::FromStr};

use serde::Deserialize;
use serde_json::{Value, json};

use super::{App, AppSpec};
use crate::{Error, Result};

/// What is left out stays as it is. A list replaces the old one.
#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct AppChange {
    pub name: Option<String>,
    pub url: Option<String>,
    pub label: Option<String>,
    pub everyone: Option<bool>,
    pub roles: Option<Vec<String>>,
    pub rules: Option<Vec<String>>,
    pub proofs: Option<Vec<String>>,
    pub cors_preflight: Option<bool>,
    pub public: Option<bool>,
    pub redirect_uris: Option<Vec<String>>,
    pub post_logout_uris: Option<Vec<String>>,
    #[serde(with = "serde_with::rust::double_option")]
    pub backchannel_logout_uri: Option<Option<String>>,
    pub consent: Option<bool>,
    pub device_flow: Option<bool>,
    pub client_credentials: Option<bool>,
    pub algorithm: Option<String>,
    pub fields: Option<Vec<String>>,
}

fn parse<T: FromStr<Err: Display>>(key: &str, text: &str) -> Result<T> {
    text.trim().parse().map_err(|fault| Error::bad_field(key, fault))
}

fn set<T: FromStr<Err: Display>>(place: &mut T, key: &str, given: &Option<String>) -> Result<()> {
    given.as_ref().map_or(Ok(()), |text| parse(key, text).map(|value| *place = value))
}

fn set_all<T: FromStr<Err: Display>, C: FromIterator<T>>(
    place: &mut C,
    key: &str,
    given: &Option<Vec<String>>,
) -> Result<()> {
    let item = |text: &String| {
        text.trim()
            .parse()
            .map_err(|fault| Error::bad_field(key, format!("{:?}: {fault}", format!("{text:.80}"))))
    };
    given.as_ref().map_or(Ok(()), |texts| {
        texts.iter().map(item).collect::<Result<C>>().map(|list| *place = list)
    })
}

impl AppChange {
    pub fn new_spec(&self) -> Result<AppSpec> {
        let (name, url) =
            (self.name.as_deref().unwrap_or_default(), self.url.as_deref().unwrap_or_default());
        let mut spec = AppSpec::new(parse("name", name)?, parse("url", url)?);
        self.apply(&mut spec).and(Ok(spec))
    }

    pub fn apply(&self, spec: &mut AppSpec) -> Result<()> {
        set(&mut spec.name, "name", &self.name)?;
        set(&mut spec.url, "url", &self.url)?;
        set(&mut spec.label, "label", &self.label)?;
        set_all(&mut spec.roles, "roles", &self.roles)?;
        set_all(&mut spec.rules, "rules", &self.rules)?;
        set_all(&mut spec.proofs, "proofs", &self.proofs)?;
        let client = &mut spec.oidc;
        set_all(&mut client.redirect_uris, "redirect_uris", &self.redirect_uris)?;
        set_all(&mut client.post_logout_uris, "post_logout_uris", &self.post_logout_uris)?;
        set_all(&mut client.fields, "fields", &self.fields)?;
        set(&mut client.algorithm, "algorithm", &self.algorithm)?;
        if let Some(uri) = &self.backchannel_logout_uri {
            client.backchannel_logout_uri =
                uri.as_ref().map(|uri| parse("backchannel_logout_uri", uri)).transpose()?;
        }
        for (place, given) in [
            (&mut spec.everyone, self.everyone),
            (&mut spec.cors_preflight, self.cors_preflight),
            (&mut client.public, self.public),
            (&mut client.consent, self.consent),
            (&mut client.device_flow, self.device_flow),
            (&mut client.client_credentials, self.client_credentials),
        ] {
            *place = given.unwrap_or(*place);
        }
        if client.public {
            client.make_public();
        }
        Ok(())
    }
}

impl App {
    /// Spelled out, so that nothing becomes part of the API just by being stored.
    pub fn to_json(&self) -> Value {
        let (spec, client) = (&self.spec, &self.spec.oidc);
        json!({
            "id": self.id,
            "declared": self.declared,
            "name": spec.name,
            "url": spec.url,
            "label": spec.label,
            "everyone": spec.everyone,
            "roles": spec.roles,
            "users": spec.named_users(),
            "rules": spec.rules,
            "proofs": spec.proofs,
            "cors_preflight": spec.cors_preflight,
            "client_id": self.client_id,
            "public": client.public,
            "redirect_uris": client.redirect_uris,
            "post_logout_uris": client.post_logout_uris,
            "backchannel_logout_uri": client.backchannel_logout_uri,
            "consent": client.consent,
            "device_flow": client.device_flow,
            "client_credentials": client.client_credentials,
            "algorithm": client.algorithm,
            "fields": client.fields,
        })
    }
}
