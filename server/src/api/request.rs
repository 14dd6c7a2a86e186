//! One request to the JSON API: who is asking, and with what.

use std::{
    str::FromStr,
    sync::{Arc, Mutex, PoisonError},
};

use app::ErrorPage;
use auth::{Admin, Auth, Browser, Error, SignedIn, credentials::tokens, flows::sign_in::Bearer};
use axum::{
    body::Bytes,
    extract::{FromRequestParts, RawPathParams},
    http::{HeaderMap, header, request::Parts},
    response::{IntoResponse, Response},
};
use portal::Portal;

use crate::http::{
    client::credentials,
    error::{ApiError, Code},
    negotiate::is_json_client,
};

pub struct ApiRequest {
    pub portal: Portal,
    pub parts: Parts,
    pub browser: Browser,
    /// Empty if the path has none, or one that is not UTF-8.
    path_params: Vec<(String, String)>,
    pub body: Bytes,
    reply_headers: Mutex<HeaderMap>,
}

impl ApiRequest {
    pub async fn start(portal: Portal, mut parts: Parts, body: Bytes) -> Result<Self, ApiError> {
        let (browser, params) = (
            portal.browser(&parts).await?,
            RawPathParams::from_request_parts(&mut parts, &()).await,
        );
        let path_params =
            params.iter().flatten().map(|(name, value)| (name.into(), value.into())).collect();
        Ok(Self { portal, parts, browser, path_params, body, reply_headers: Mutex::default() })
    }

    pub fn auth(&self) -> &Auth {
        &self.portal.auth
    }

    pub fn in_path(&self, name: &str) -> &str {
        self.path_params.iter().find(|(key, _)| key == name).map_or("", |(_, value)| value)
    }

    pub fn id<T: FromStr>(&self) -> Option<T> {
        self.in_path("id").parse().ok()
    }

    pub fn authorization(&self) -> Option<&str> {
        self.parts.headers.get(header::AUTHORIZATION)?.to_str().ok()
    }

    /// `None` if no token of ours was sent.
    pub async fn bearer(&self) -> Result<Option<Arc<Bearer>>, ApiError> {
        let token = self.authorization().and_then(|header| credentials(header, "Bearer"));
        match token.filter(|token| tokens::is_ours(token)) {
            Some(token) => Ok(Some(self.auth().bearer(token, self.browser.caller()).await?)),
            None => Ok(None),
        }
    }

    /// The access check of every route that needs a session. A token is no substitute.
    pub async fn signed_in(&self) -> Result<SignedIn, ApiError> {
        if self.bearer().await?.is_some() {
            return Err(Error::SessionNeeded.into());
        }
        if let Some(me) = self.auth().signed_in(&self.browser).await? {
            return Ok(me);
        }
        Err(if let Some(reason) = self.auth().why_signed_out(&self.browser).await? {
            Error::from(reason).into()
        } else if !self.browser.is_known()
            && self.portal.browser_cookie(&self.parts.headers).is_some()
        {
            ApiError::new(Code::SessionInvalid, "That cookie is out of date.")
        } else {
            ApiError::not_signed_in()
        })
    }

    /// The access check of every route under `admin/`.
    pub async fn admin(&self) -> Result<Admin, ApiError> {
        let (auth, client) = (self.auth(), self.browser.caller());
        if let Some(bearer) = self.bearer().await? {
            return Ok(auth.admin_by_bearer(&bearer, client)?);
        }
        // Another scheme is for a proxy in front of us.
        match self.authorization().and_then(|header| {
            credentials(header, "Bearer").or((!header.contains(' ')).then_some(header))
        }) {
            Some(token) => Ok(auth.admin_by_token(client, token).await?),
            None => Ok(auth.admin(&self.signed_in().await?).await?),
        }
    }

    pub fn add_headers(&self, add: impl FnOnce(&mut HeaderMap)) {
        add(&mut self.reply_headers.lock().unwrap_or_else(PoisonError::into_inner));
    }

    /// Someone who opens a route in a browser gets a page.
    fn refuse(&self, failure: ApiError) -> Response {
        match is_json_client(self.parts.uri.path(), &self.parts.headers) {
            true => failure.into_response(),
            false => ErrorPage::new(failure.status(), "That did not work", failure.message)
                .respond(&self.portal),
        }
    }

    pub fn respond(&self, reply: Result<Response, ApiError>) -> Response {
        let mut response = reply.unwrap_or_else(|failure| self.refuse(failure));
        self.add_headers(|added| response.headers_mut().extend(std::mem::take(added)));
        self.portal.send_browser_cookie(&self.browser, response.headers_mut());
        response
    }
}
