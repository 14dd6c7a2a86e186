//! Scopes, and what each lets an app learn.

use std::{collections::BTreeSet, convert::Infallible, fmt, str::FromStr};

use serde_json::{Map, Value, json};
use serde_with::{DeserializeFromStr, SerializeDisplay};

use crate::{
    Account, Auth, Result,
    apps::App,
    pipeline::{Evidence, FirstFactor, SecondFactor},
};

pub(super) const SUPPORTED: [&str; 14] = [
    "act",
    "iss",
    "sub",
    "aud",
    "exp",
    "iat",
    "auth_time",
    "amr",
    "sid",
    "name",
    "preferred_username",
    "email",
    "email_verified",
    "groups",
];

/// Whether apps act on a claim of this name, so that no custom field may pass for it.
pub(super) fn is_reserved(name: &str) -> bool {
    let others =
        ["nonce", "nbf", "jti", "azp", "acr", "at_hash", "c_hash", "events", "scope", "client_id"];
    SUPPORTED.contains(&name) || others.contains(&name)
}

#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    strum::Display,
    strum::EnumString,
    strum::VariantNames,
)]
#[strum(serialize_all = "snake_case")]
pub enum Scope {
    Openid,
    Profile,
    Email,
    Groups,
    OfflineAccess,
}

/// Those that we do not know are dropped (OIDC Core, 3.1.2.1).
#[derive(Clone, Debug, Default, PartialEq, SerializeDisplay, DeserializeFromStr)]
pub struct Scopes(pub BTreeSet<Scope>);

impl Scopes {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn has(&self, scope: Scope) -> bool {
        self.0.contains(&scope)
    }
}

impl From<&str> for Scopes {
    fn from(text: &str) -> Self {
        Self(text.split(' ').filter_map(|scope| scope.parse().ok()).collect())
    }
}

impl FromStr for Scopes {
    type Err = Infallible;

    fn from_str(text: &str) -> Result<Self, Infallible> {
        Ok(text.into())
    }
}

impl fmt::Display for Scopes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.iter().map(Scope::to_string).collect::<Vec<_>>().join(" "))
    }
}

/// By RFC 8176, which has no names for a mailed link or another provider.
pub(super) fn amr(Evidence { first, second }: Evidence) -> Vec<String> {
    let first = match first {
        FirstFactor::Passkey => return vec!["pop".into(), "mfa".into()],
        FirstFactor::Password => "pwd",
        FirstFactor::Link => "email",
        FirstFactor::Provider => "fed",
    };
    let second: &[&str] = match second {
        None => &[],
        Some(SecondFactor::Passkey) => &["pop", "mfa"],
        Some(SecondFactor::TrustedBrowser) => &["mfa"],
        Some(SecondFactor::Totp | SecondFactor::EmailCode | SecondFactor::RecoveryCode) => {
            &["otp", "mfa"]
        }
    };
    [first].iter().chain(second).map(|name| (*name).into()).collect()
}

impl Auth {
    /// For the ID token and for userinfo alike. A claim with no value is left out.
    pub(super) async fn claims(
        &self,
        app: &App,
        account: &Account,
        access: &super::access_tokens::AccessClaims,
    ) -> Result<Map<String, Value>> {
        let (mut claims, scopes) = (vec![("sub".into(), json!(account.id))], &access.scope);
        claims.extend(access.act.as_ref().map(|admin| ("act".into(), json!(admin))));
        if scopes.has(Scope::Profile) {
            claims.extend([
                ("preferred_username".into(), json!(account.username)),
                ("name".into(), json!(account.name)),
            ]);
            if !app.spec.oidc.fields.is_empty() {
                let given = self
                    .fields_of(account)
                    .await?
                    .into_iter()
                    .filter(|(field, _)| app.spec.oidc.fields.contains(&field.key));
                claims.extend(given.map(|(field, value)| (field.key, json!(value))));
            }
        }
        if let Some(email) = account.email().filter(|_| scopes.has(Scope::Email)) {
            claims.extend([("email".into(), json!(email)), ("email_verified".into(), json!(true))]);
        }
        if scopes.has(Scope::Groups) {
            claims.push(("groups".into(), json!(account.roles)));
        }
        Ok(claims.into_iter().filter(|(_, value)| value != "").collect())
    }
}
