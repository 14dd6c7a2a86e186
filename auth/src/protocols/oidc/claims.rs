//! What each scope lets an app learn.

use serde_json::{Map, Value, json};

use crate::{
    Auth, Result,
    base::oauth::Scope,
    credentials::used::{CredentialsUsed, FirstFactor, SecondFactor},
    directory::{Account, apps::App},
    flows::sign_in::access_tokens,
};

/// By RFC 8176, which has no names for a mailed link or another provider.
pub(super) fn amr(CredentialsUsed { first, second }: CredentialsUsed) -> Vec<String> {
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
        access: &access_tokens::AccessClaims,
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
