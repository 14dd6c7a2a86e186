//! The tables `[providers.NAME]`, and the presets that the names `github` and `google` bring.

use anyhow::{Result, anyhow, ensure};
use auth::upstream::providers::{FieldNames, Protocol, Provider, ProviderUrl};
use secrecy::SecretString;

/// Under these, `/api/NAME/login` is another route, or is kept free to become one.
const TAKEN: [&str; 10] =
    ["admin", "apps", "authz", "invites", "me", "sessions", "tokens", "users", "v1", "v2"];

#[derive(Clone, Debug, Default)]
pub struct Draft {
    pub label: Option<String>,
    pub client_id: Option<String>,
    pub client_secret: Option<SecretString>,
    pub scopes: Option<Vec<String>>,
    pub issuer: Option<ProviderUrl>,
    pub former_issuers: Vec<ProviderUrl>,
    pub authorize_url: Option<ProviderUrl>,
    pub token_url: Option<ProviderUrl>,
    pub userinfo_url: Option<ProviderUrl>,
    pub emails_url: Option<ProviderUrl>,
    pub id_field: Option<String>,
    pub username_field: Option<String>,
    pub name_field: Option<String>,
    pub email_field: Option<String>,
    pub email_verified_field: Option<String>,
    pub trust_email: bool,
    pub basic_auth: Option<bool>,
}

impl Draft {
    pub fn fill_in_preset(&mut self, name: &str) {
        fn or<T: std::str::FromStr>(value: &mut Option<T>, preset: &str) {
            *value = value.take().or(preset.parse().ok());
        }
        if name == "google" {
            or(&mut self.label, "Google");
            or(&mut self.issuer, "https://accounts.google.com");
        }
        if name == "github" {
            or(&mut self.label, "GitHub");
            or(&mut self.username_field, "login");
            self.scopes.get_or_insert(vec!["user:email".into()]);
        }
        // All or none, so that a token from another server is never sent to github.com.
        if name == "github"
            && [&self.authorize_url, &self.token_url, &self.userinfo_url, &self.emails_url]
                .iter()
                .all(|url| url.is_none())
        {
            or(&mut self.authorize_url, "https://github.com/login/oauth/authorize");
            or(&mut self.token_url, "https://github.com/login/oauth/access_token");
            or(&mut self.userinfo_url, "https://api.github.com/user");
            or(&mut self.emails_url, "https://api.github.com/user/emails?per_page=100");
        }
    }

    pub fn finish(mut self, name: &str) -> Result<Provider> {
        ensure!(
            !TAKEN.contains(&name),
            "`providers.{name}`: the API uses that name; choose another"
        );
        self.fill_in_preset(name);
        let (protocol, id, username, mut scopes) = match (
            self.issuer,
            self.authorize_url,
            self.token_url,
            self.userinfo_url,
        ) {
            (Some(issuer), None, None, None) => (
                Protocol::OpenId { issuer },
                "sub",
                "preferred_username",
                ["openid", "profile", "email"].map(str::to_owned).to_vec(),
            ),
            (None, Some(authorize), Some(token), Some(userinfo)) => (
                Protocol::OAuth { authorize, token, userinfo, emails: self.emails_url },
                "id",
                "username",
                Vec::new(),
            ),
            _ => {
                return Err(anyhow!(
                    "`providers.{name}` needs either `issuer`, or `authorize_url`, `token_url` and `userinfo_url`"
                ));
            }
        };
        scopes = self.scopes.unwrap_or(scopes);
        ensure!(
            id != "sub" || scopes.iter().any(|scope| scope == "openid"),
            "`providers.{name}.scopes` must have openid"
        );
        Ok(Provider {
            name: name.into(),
            label: self.label.unwrap_or(name.into()),
            client_id: self
                .client_id
                .ok_or_else(|| anyhow!("`providers.{name}` needs `client_id`"))?,
            client_secret: self.client_secret,
            basic_auth: self.basic_auth,
            scopes,
            protocol,
            former_issuers: self.former_issuers,
            fields: FieldNames {
                id: self.id_field.unwrap_or(id.into()),
                username: self.username_field.unwrap_or(username.into()),
                name: self.name_field.unwrap_or("name".into()),
                email: self.email_field.unwrap_or("email".into()),
                email_verified: self.email_verified_field.unwrap_or("email_verified".into()),
            },
            trust_email: self.trust_email,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::super::file::tests::load;

    #[test]
    fn a_preset_needs_only_its_client() {
        let providers = load("providers.github.client_id = 'a'\nproviders.google.client_id = 'b'")
            .unwrap()
            .rules
            .providers;
        let providers = format!("{providers:?}");
        assert!(
            ["api.github.com/user/emails", "\"login\"", "https://accounts.google.com"]
                .iter()
                .all(|part| providers.contains(part))
        );
    }

    #[test]
    fn each_name_that_is_kept_for_the_api_is_refused_and_in_the_manual() {
        for name in super::TAKEN {
            let error = load(&format!("providers.{name}.client_id = 'a'")).unwrap_err();
            assert!(error.contains("the API uses that name"), "{error}");
            assert!(include_str!("../../docs/providers.md").contains(&format!("`{name}`")));
        }
    }

    #[test]
    fn a_provider_that_could_not_work_safely_is_refused() {
        for (text, expected) in [
            ("[providers.a]\nclient_id = 'a'", "needs either `issuer`"),
            ("[providers.a]\nissuer = 'https://a.test'", "needs `client_id`"),
            ("[providers.a]\nissuer = 'http://a.test'", "expected an https URL"),
            ("[providers.a]\nissuer = 'https://a.test'\nscopes = ['email']", "must have openid"),
            (
                "[providers.github]\nclient_id = 'a'\ntoken_url = 'https://git.test/token'",
                "needs either",
            ),
        ] {
            let error = load(text).unwrap_err();
            assert!(error.contains(expected), "{error}");
        }
    }
}
