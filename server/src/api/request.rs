//! One request to the JSON API: who is asking, and with what.

use std::{
    borrow::Cow,
    str::FromStr,
    sync::{Arc, Mutex, PoisonError},
};

use app::ErrorPage;
use auth::{
    Admin, Auth, Browser, Error, SignedIn,
    credentials::{passwords, tokens},
    flows::sign_in::Bearer,
};
use axum::{
    Json,
    body::Bytes,
    extract::{FromRequestParts, RawPathParams},
    http::{HeaderMap, header, request::Parts},
    response::{IntoResponse, Response},
};
use portal::Portal;
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::shapes::Shape;
use crate::http::{
    client::credentials,
    error::{ApiError, Code},
    negotiate::is_json_client,
};

pub type Reply = Result<Value, ApiError>;

pub struct ApiRequest {
    pub portal: Portal,
    pub parts: Parts,
    pub browser: Browser,
    /// Empty if the path has none, or one that is not UTF-8.
    path_params: Vec<(String, String)>,
    body: Bytes,
    reply_headers: Mutex<HeaderMap>,
}

impl ApiRequest {
    pub async fn start(
        portal: Portal,
        mut parts: Parts,
        body: Bytes,
    ) -> Result<Arc<Self>, ApiError> {
        let (browser, params) = (
            portal.browser(&parts).await?,
            RawPathParams::from_request_parts(&mut parts, &()).await,
        );
        let path_params =
            params.iter().flatten().map(|(name, value)| (name.into(), value.into())).collect();
        Ok(Arc::new(Self {
            portal,
            parts,
            browser,
            path_params,
            body,
            reply_headers: Mutex::default(),
        }))
    }
    pub fn auth(&self) -> &Auth {
        &self.portal.auth
    }

    /// An empty body counts as `{}`.
    pub fn json<T: DeserializeOwned>(&self) -> Result<T, ApiError> {
        let body = Some(self.body.trim_ascii()).filter(|body| !body.is_empty()).unwrap_or(b"{}");
        let value: serde_json::Map<String, Value> =
            serde_json::from_slice(body).map_err(|error| {
                ApiError::new(
                    Code::MissingField,
                    format!("The body is not a JSON object: {error}."),
                )
            })?;
        serde_path_to_error::deserialize(Value::Object(value)).map_err(|error| {
            ApiError::new(Code::MissingField, format!("The body could not be read: {error}."))
        })
    }

    /// A text field of the body that must be there, and not empty.
    pub fn text(&self, name: &str) -> Result<String, ApiError> {
        match self.json::<serde_json::Map<String, Value>>()?.remove(name) {
            Some(Value::String(text)) => required(Some(text), name),
            None | Some(Value::Null) => required(None, name),
            Some(_) => Err(ApiError::new(
                Code::MissingField,
                format!("The field `{name}` must be a string."),
            )),
        }
    }

    pub fn in_path(&self, name: &str) -> &str {
        self.path_params.iter().find(|(key, _)| key == name).map_or("", |(_, value)| value)
    }

    pub fn id<T: FromStr>(&self) -> Option<T> {
        self.in_path("id").parse().ok()
    }

    pub fn parameters(&self) -> impl Iterator<Item = (Cow<'_, str>, Cow<'_, str>)> {
        let query = self.parts.uri.query().unwrap_or_default();
        url::form_urlencoded::parse(query.as_bytes())
    }

    /// A parameter of the query, unless it is missing or empty.
    pub fn given(&self, name: &str) -> Option<String> {
        self.parameters()
            .find(|(key, value)| key == name && !value.is_empty())
            .map(|(_, value)| value.into())
    }

    pub fn query<T: FromStr>(&self, name: &str) -> Result<Option<T>, ApiError> {
        let malformed =
            |_| ApiError::new(Code::BadFormat, format!("The parameter `{name}` is malformed."));
        self.given(name).map(|value| value.parse().map_err(malformed)).transpose()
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

    /// The field `password`, which an account without one need not send.
    pub async fn current_password(&self, me: &SignedIn) -> Result<passwords::Password, ApiError> {
        Ok(if self.auth().has_password(me).await? {
            self.text("password")?.into()
        } else {
            "".into()
        })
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

    pub fn respond(&self, reply: Reply, shape: &Shape) -> Response {
        let mut response = match (reply, shape) {
            (Ok(Value::String(csv)), Shape::Csv) => {
                let saved_as =
                    (header::CONTENT_DISPOSITION, "attachment; filename=\"portico-audit.csv\"");
                ([(header::CONTENT_TYPE, "text/csv; charset=utf-8"), saved_as], csv).into_response()
            }
            (Ok(value), _) => Json(value).into_response(),
            (Err(failure), _) => self.refuse(failure),
        };
        self.add_headers(|added| response.headers_mut().extend(std::mem::take(added)));
        self.portal.send_browser_cookie(&self.browser, response.headers_mut());
        response
    }
}

pub fn done(message: impl Into<String>) -> Reply {
    Ok(serde_json::json!({ "success": true, "message": message.into() }))
}

pub fn required(value: Option<String>, name: &str) -> Result<String, ApiError> {
    value
        .filter(|value| !value.is_empty())
        .ok_or_else(|| ApiError::new(Code::MissingField, format!("The field `{name}` is missing.")))
}

pub fn parse_some<T: FromStr<Err: Into<Error>>>(text: &Option<String>) -> auth::Result<Option<T>> {
    text.as_deref().map(str::parse).transpose().map_err(Into::into)
}

pub fn parse_all<T: FromStr<Err: Into<Error>>>(texts: &[String]) -> auth::Result<Vec<T>> {
    texts.iter().map(|text| text.parse().map_err(Into::into)).collect()
}
