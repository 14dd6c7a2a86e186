//! Hooks that see a sign-in or a registration before it happens, and may refuse it.
//! Never call one while holding a transaction.

use std::time::Duration;

use serde::Deserialize;
use serde_json::{Value, json};

use super::{HookUrl, SigningSecret, message};
use crate::{
    Auth,
    base::{RequestInfo, SignInError, http_client::body_of},
    directory::{Account, accounts::NewAccount, methods::SignInMethod},
};

const MAX_ANSWER_KIB: usize = 16;
const MAX_MESSAGE_CHARS: usize = 300;

#[derive(Clone, Debug)]
pub struct Settings {
    pub sign_in: Option<HookUrl>,
    pub registration: Option<HookUrl>,
    pub secret: Option<SigningSecret>,
    pub timeout: Duration,
    pub allow_on_failure: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            sign_in: None,
            registration: None,
            secret: None,
            timeout: Duration::from_secs(5),
            allow_on_failure: false,
        }
    }
}

#[derive(Deserialize)]
struct Answer {
    allow: bool,
    message: Option<String>,
}

fn request(caller: &RequestInfo, way: &str) -> Value {
    let agent: String = caller.user_agent.chars().take(512).collect();
    json!({ "address": caller.address, "userAgent": agent, "way": way })
}

impl Auth {
    pub(crate) async fn ask_sign_in_hook(
        &self,
        account: &Account,
        way: SignInMethod,
        caller: &RequestInfo,
    ) -> Result<(), SignInError> {
        let Account { id, username, name, roles, kind, .. } = account;
        let account = json!({ "id": id, "username": username, "name": name, "email": account.email(), "roles": roles, "kind": kind });
        let data = json!({ "account": account, "request": request(caller, &way.to_string()) });
        self.ask(self.settings().hooks.sign_in.as_ref(), "sign_in", &data).await
    }

    /// The address has not been confirmed, unless `emailVerified` says so.
    pub(crate) async fn ask_registration_hook(
        &self,
        new: &NewAccount,
        invited: bool,
        caller: &RequestInfo,
    ) -> Result<(), SignInError> {
        let account = json!({
            "username": new.username.as_str(),
            "name": new.name,
            "email": new.email.as_ref().map(|email| email.as_str()),
            "emailVerified": new.email_confirmed,
            "roles": new.roles_or_usual(),
            "kind": new.kind,
            "fields": new.fields,
        });
        let data = json!({ "account": account, "request": request(caller, if invited { "invite" } else { "open" }) });
        self.ask(self.settings().hooks.registration.as_ref(), "registration", &data).await
    }

    async fn ask(
        &self,
        url: Option<&HookUrl>,
        kind: &str,
        data: &Value,
    ) -> Result<(), SignInError> {
        let Some(url) = url else { return Ok(()) };
        match self.answer_of(url, message(kind, self.now(), data)).await {
            Ok(Answer { allow: true, .. }) => Ok(()),
            Ok(Answer { message, .. }) => {
                let line = message.unwrap_or_default().replace(char::is_control, " ");
                let line: String = line.trim().chars().take(MAX_MESSAGE_CHARS).collect();
                let fallback = || "That is not allowed here. Ask your administrator.".into();
                Err(SignInError::ByHook {
                    message: Some(line).filter(|line| !line.is_empty()).unwrap_or_else(fallback),
                })
            }
            Err(fault) => {
                tracing::warn!(fault = ?fault, "the {kind} hook failed");
                if self.settings().hooks.allow_on_failure {
                    Ok(())
                } else {
                    Err(SignInError::HookFailed)
                }
            }
        }
    }

    async fn answer_of(&self, url: &HookUrl, body: String) -> Result<Answer, String> {
        let Settings { secret, timeout, .. } = &self.settings().hooks;
        let response = self
            .post(url, secret.as_ref(), &uuid::Uuid::new_v4().to_string(), body, *timeout)
            .await
            .map_err(|error| error.to_string())?;
        let answer = body_of(response, MAX_ANSWER_KIB).await?;
        serde_json::from_slice(&answer).map_err(|_| {
            r#"its answer is not {"allow": true} or {"allow": false, "message": "…"}"#.into()
        })
    }
}
