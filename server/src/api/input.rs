//! A request's body or query, as a struct that is both its parser and its schema.
//!
//! A handler reads it when it is ready to, so that whoever may not call a route is told that, and
//! not what is wrong with their input.

use std::{borrow::Cow, marker::PhantomData, ops::Deref, str::FromStr};

use auth::{Error, credentials::passwords::Password};
use axum::{body::Bytes, http::Uri};
use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::{
    Deserialize, Deserializer,
    de::{self, DeserializeOwned},
};
use serde_json::{Map, Value};

use super::request::ApiRequest;
use crate::http::error::{ApiError, Code};

const MISSING: &str = "is missing";
const NOT_TEXT: &str = "must be a string";

pub type SchemaOf = fn(&mut SchemaGenerator) -> Schema;

/// What a route takes besides its path.
#[derive(Clone, Copy)]
pub enum Takes {
    Nothing,
    Body(SchemaOf),
    Query(SchemaOf),
}

/// A handler's last argument.
pub trait Input {
    const TAKES: Takes;
    fn of(request: &ApiRequest) -> Self;
}

pub struct Body<T>(Bytes, PhantomData<fn() -> T>);

impl<T: JsonSchema> Input for Body<T> {
    const TAKES: Takes = Takes::Body(SchemaGenerator::subschema_for::<T>);

    fn of(request: &ApiRequest) -> Self {
        Self(request.body.clone(), PhantomData)
    }
}

impl<T: DeserializeOwned> Body<T> {
    pub fn read(self) -> Result<T, ApiError> {
        serde_path_to_error::deserialize(Value::Object(object_in(&self.0)?)).map_err(bad_body)
    }
}

/// An empty body counts as `{}`.
pub fn object_in(body: &[u8]) -> Result<Map<String, Value>, ApiError> {
    let body = Some(body.trim_ascii()).filter(|body| !body.is_empty()).unwrap_or(b"{}");
    serde_json::from_slice(body).map_err(|error| {
        ApiError::new(Code::MissingField, format!("The body is not a JSON object: {error}."))
    })
}

/// An empty parameter counts as left out, and of two with one name the first counts.
pub struct Query<T>(Uri, PhantomData<fn() -> T>);

impl<T: JsonSchema> Input for Query<T> {
    const TAKES: Takes = Takes::Query(T::json_schema);

    fn of(request: &ApiRequest) -> Self {
        Self(request.parts.uri.clone(), PhantomData)
    }
}

impl<T: DeserializeOwned> Query<T> {
    pub fn read(self) -> Result<T, ApiError> {
        serde_path_to_error::deserialize(object_in_query(&self.0)).map_err(bad_query)
    }
}

pub fn parameters(uri: &Uri) -> impl Iterator<Item = (Cow<'_, str>, Cow<'_, str>)> {
    url::form_urlencoded::parse(uri.query().unwrap_or_default().as_bytes())
}

fn object_in_query(uri: &Uri) -> Value {
    let mut given = Map::new();
    for (name, value) in parameters(uri).filter(|(_, value)| !value.is_empty()) {
        given.entry(name).or_insert(value.into());
    }
    given.into()
}

/// In the order of their declaration. A schema's properties are sorted, but its list of required
/// keys is not, and under the contract for serialising that list has every field.
pub fn parameter_names(query: SchemaOf) -> Vec<String> {
    let settings = schemars::generate::SchemaSettings::draft2020_12().for_serialize();
    let schema = query(&mut settings.into_generator());
    let names = schema.get("required").and_then(Value::as_array).into_iter().flatten();
    names.filter_map(Value::as_str).map(str::to_owned).collect()
}

type ParseError = serde_path_to_error::Error<serde_json::Error>;

fn bad_field(name: &str, cause: &str) -> ApiError {
    ApiError::new(Code::MissingField, format!("The field `{name}` {cause}."))
}

/// For a [`Required`] field that is left out, or that holds no text.
fn bad_required_field(error: &ParseError) -> Option<ApiError> {
    let cause = error.inner().to_string();
    if let Some(name) = cause.strip_prefix("missing field ") {
        return Some(bad_field(name.trim_matches('`'), MISSING));
    }
    [MISSING, NOT_TEXT].contains(&&*cause).then(|| bad_field(&error.path().to_string(), &cause))
}

fn bad_body(error: ParseError) -> ApiError {
    bad_required_field(&error).unwrap_or_else(|| {
        ApiError::new(Code::MissingField, format!("The body could not be read: {error}."))
    })
}

fn bad_query(error: ParseError) -> ApiError {
    bad_required_field(&error).unwrap_or_else(|| {
        ApiError::new(Code::BadFormat, format!("The parameter `{}` is malformed.", error.path()))
    })
}

/// A text that must be there, and not empty.
#[derive(JsonSchema)]
#[schemars(inline)]
pub struct Required(String);

impl<'de> Deserialize<'de> for Required {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match Value::deserialize(deserializer)? {
            Value::String(text) if !text.is_empty() => Ok(Self(text)),
            Value::String(_) | Value::Null => Err(de::Error::custom(MISSING)),
            _ => Err(de::Error::custom(NOT_TEXT)),
        }
    }
}

impl Deref for Required {
    type Target = str;

    fn deref(&self) -> &str {
        &self.0
    }
}

impl From<Required> for Password {
    fn from(text: Required) -> Self {
        text.0.into()
    }
}

/// A number in a query, where every value is text.
#[derive(JsonSchema)]
#[schemars(inline)]
pub struct Number<T>(pub T);

impl<'de, T: FromStr> Deserialize<'de> for Number<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = String::deserialize(deserializer)?;
        text.parse().map(Self).map_err(|_| de::Error::custom("not a number"))
    }
}

/// A text that only some requests need, or whose absence is refused only after other checks.
/// Its field says with `#[schemars(with)]` whether it is described as required.
#[derive(Deserialize)]
#[serde(transparent)]
pub struct Deferred(Option<Value>);

impl Deferred {
    pub fn require(self, name: &str) -> Result<String, ApiError> {
        match self.0 {
            None | Some(Value::String(_)) => required(self.if_text(), name),
            Some(_) => Err(bad_field(name, NOT_TEXT)),
        }
    }

    /// Anything but text counts as left out.
    pub fn if_text(self) -> Option<String> {
        self.0?.as_str().map(str::to_owned)
    }
}

pub fn required(value: Option<String>, name: &str) -> Result<String, ApiError> {
    value.filter(|value| !value.is_empty()).ok_or_else(|| bad_field(name, MISSING))
}

pub fn parse_some<T: FromStr<Err: Into<Error>>>(text: &Option<String>) -> auth::Result<Option<T>> {
    text.as_deref().map(str::parse).transpose().map_err(Into::into)
}

pub fn parse_all<T: FromStr<Err: Into<Error>>>(texts: &[String]) -> auth::Result<Vec<T>> {
    texts.iter().map(|text| text.parse().map_err(Into::into)).collect()
}
