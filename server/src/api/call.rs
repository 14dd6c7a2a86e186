//! One request to the JSON API: who is asking, and with what.

use std::{
    str::FromStr,
    sync::{Arc, Mutex, PoisonError},
};

use app::{Portal, Problem};
use auth::{
    Auth, Browser, Error, SignedIn,
    tokens::{self, Bearer},
};
use axum::{
    Json,
    body::Bytes,
    extract::State,
    http::{HeaderMap, header, request::Parts},
    response::{IntoResponse, Response},
    routing::{MethodFilter, MethodRouter, on},
};
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::{Code, Failure, is_json_client};
use crate::http::credentials;

pub type Reply = Result<Value, Failure>;

pub struct Call {
    pub portal: Portal,
    pub request: Parts,
    pub browser: Browser,
    body: Bytes,
    reply_headers: Mutex<HeaderMap>,
}

impl Call {
    pub fn auth(&self) -> &Auth {
        &self.portal.auth
    }

    /// An empty body counts as `{}`.
    pub fn json<T: DeserializeOwned>(&self) -> Result<T, Failure> {
        let body = Some(self.body.trim_ascii()).filter(|body| !body.is_empty()).unwrap_or(b"{}");
        let value: serde_json::Map<String, Value> =
            serde_json::from_slice(body).map_err(|error| {
                Failure::new(Code::MissingField, format!("The body is not a JSON object: {error}."))
            })?;
        serde_path_to_error::deserialize(Value::Object(value)).map_err(|error| {
            Failure::new(Code::MissingField, format!("The body could not be read: {error}."))
        })
    }

    /// A text field of the body that must be there, and not empty.
    pub fn text(&self, name: &str) -> Result<String, Failure> {
        match self.json::<serde_json::Map<String, Value>>()?.remove(name) {
            Some(Value::String(text)) => required(Some(text), name),
            None | Some(Value::Null) => required(None, name),
            Some(_) => Err(Failure::new(
                Code::MissingField,
                format!("The field `{name}` must be a string."),
            )),
        }
    }

    /// The last part of the path.
    pub fn id<T: FromStr>(&self) -> Option<T> {
        self.request.uri.path().rsplit('/').next()?.parse().ok()
    }

    pub fn query<T: FromStr>(&self, name: &str) -> Result<Option<T>, Failure> {
        let given =
            url::form_urlencoded::parse(self.request.uri.query().unwrap_or_default().as_bytes())
                .find(|(key, _)| key == name);
        given
            .map(|(_, value)| {
                value.parse().map_err(|_| {
                    Failure::new(Code::BadFormat, format!("The parameter `{name}` is malformed."))
                })
            })
            .transpose()
    }

    pub fn authorization(&self) -> Option<&str> {
        self.request.headers.get(header::AUTHORIZATION)?.to_str().ok()
    }

    /// `None` if no token of ours was sent.
    pub async fn bearer(&self) -> Result<Option<Arc<Bearer>>, Failure> {
        let token = self.authorization().and_then(|header| credentials(header, "Bearer"));
        match token.filter(|token| tokens::is_ours(token)) {
            Some(token) => Ok(Some(self.auth().bearer(token, self.browser.client()).await?)),
            None => Ok(None),
        }
    }

    /// The access check of every route that needs a session. A token is no substitute.
    pub async fn signed_in(&self) -> Result<SignedIn, Failure> {
        if self.bearer().await?.is_some() {
            return Err(Failure::new(Code::TokenScope, "A token cannot do this. Sign in instead."));
        }
        if let Some(me) = self.auth().signed_in(&self.browser).await? {
            return Ok(me);
        }
        Err(if let Some(reason) = self.auth().why_signed_out(&self.browser).await? {
            Error::from(reason).into()
        } else if !self.browser.is_known() && self.portal.sent_browser_cookie(&self.request.headers)
        {
            Failure::new(Code::SessionInvalid, "That cookie is out of date.")
        } else {
            Failure::not_signed_in()
        })
    }

    /// The field `password`, which an account without one need not send.
    pub async fn current_password(
        &self,
        me: &SignedIn,
    ) -> Result<auth::passwords::Password, Failure> {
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
    fn refuse(&self, failure: Failure) -> Response {
        match is_json_client(self.request.uri.path(), &self.request.headers) {
            true => failure.into_response(),
            false => Problem::new(failure.status(), "That did not work", failure.message)
                .respond(&self.portal),
        }
    }

    fn respond(&self, reply: Reply) -> Response {
        let mut response =
            reply.map_or_else(|failure| self.refuse(failure), |value| Json(value).into_response());
        self.add_headers(|added| response.headers_mut().extend(std::mem::take(added)));
        self.portal.send_browser_cookie(&self.browser, response.headers_mut());
        response
    }
}

pub fn done(message: impl Into<String>) -> Reply {
    Ok(serde_json::json!({ "success": true, "message": message.into() }))
}

pub fn required(value: Option<String>, name: &str) -> Result<String, Failure> {
    value
        .filter(|value| !value.is_empty())
        .ok_or_else(|| Failure::new(Code::MissingField, format!("The field `{name}` is missing.")))
}

pub fn endpoint<F>(method: MethodFilter, act: fn(Arc<Call>) -> F) -> MethodRouter<Portal>
where
    F: Future<Output = Reply> + Send + 'static,
{
    on(method, move |State(portal): State<Portal>, request: Parts, body: Bytes| async move {
        let browser = match portal.browser(&request).await {
            Ok(browser) => browser,
            Err(error) => return Failure::from(error).into_response(),
        };
        let call =
            Arc::new(Call { portal, request, browser, body, reply_headers: Mutex::default() });
        call.respond(act(Arc::clone(&call)).await)
    })
}
