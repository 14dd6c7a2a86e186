//! An app's request to sign someone out (OpenID Connect RP-Initiated Logout).

use crate::{
    Auth, Result,
    base::oauth::{Code, Params},
    directory::apps::{self, App},
    sessions::{SignedIn, browsers::Browser},
};

#[derive(Debug)]
pub struct LogoutRequest {
    /// Who must be asked first. Without a hint for their very session, any site could have sent them here.
    pub ask: Option<SignedIn>,
    /// Where the app wants the person afterwards.
    pub then: Option<String>,
}

fn may_return_to(app: &App, uri: &str) -> bool {
    match app.spec.oidc.post_logout_uris.as_slice() {
        [] => {
            let rest = uri.strip_prefix(app.spec.url.origin());
            rest.is_some_and(|rest| rest.is_empty() || rest.starts_with(['/', '?']))
                && uri.parse::<apps::RedirectUri>().is_ok()
        }
        registered => registered.iter().any(|registered| registered.matches(uri)),
    }
}

impl Auth {
    /// Ends the session that `id_token_hint` names, if it is on this browser.
    pub async fn request_logout(
        &self,
        browser: &Browser,
        params: &Params,
    ) -> Result<LogoutRequest> {
        let invalid = |text: &str| Code::InvalidRequest.because(text);
        let hint = match params.get("id_token_hint")? {
            Some(hint) => Some(self.read_id_token(hint).await?.ok_or_else(|| {
                invalid("That id_token_hint was not signed with a key that this portal knows.")
            })?),
            None => None,
        };
        let client_id = params.get("client_id")?.or(hint.as_ref().map(|hint| hint.aud.as_str()));
        if hint.as_ref().is_some_and(|hint| Some(hint.aud.as_str()) != client_id) {
            return Err(invalid("That id_token_hint was not issued to this client."));
        }
        let mut then = None;
        if let Some(uri) = params.get("post_logout_redirect_uri")? {
            let app = self.app_by_client_id(client_id.unwrap_or_default()).await?;
            let app = app.ok_or_else(|| {
                invalid("A post_logout_redirect_uri needs an id_token_hint or a client_id.")
            })?;
            if !may_return_to(&app, uri) {
                return Err(invalid(
                    "That post_logout_redirect_uri is not registered for the app.",
                ));
            }
            then = Some(
                Params::default()
                    .with("state", params.get("state")?.unwrap_or_default())
                    .added_to(uri),
            );
        }
        if let Some(hint) = &hint
            && let Some(session) = self.session_by_sid(self.reader(), hint.sid).await?
            && Some(session.browser_id) == browser.id()
        {
            self.sign_out(browser, session.id).await?;
            return Ok(LogoutRequest { ask: None, then });
        }
        let ask = self
            .signed_in(browser)
            .await?
            .filter(|me| hint.is_none_or(|hint| hint.sub == me.account().id));
        Ok(LogoutRequest { ask, then })
    }
}
