//! What a handler returns: a struct that is both the reply and its schema.

use auth::base::json::Success;
use axum::{
    Json,
    response::{IntoResponse, Response},
};
use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::Serialize;

use crate::http::error::ApiError;

pub type Reply<T = Done> = Result<T, ApiError>;

pub trait Output {
    const MEDIA_TYPE: &str;
    fn schema(generator: &mut SchemaGenerator) -> Schema;
    fn respond(self) -> Response;
}

impl<T: Serialize + JsonSchema> Output for T {
    const MEDIA_TYPE: &str = "application/json";

    fn schema(generator: &mut SchemaGenerator) -> Schema {
        generator.subschema_for::<T>()
    }

    /// By way of a `Value`, so that the keys are sorted as they are in a command's output.
    fn respond(self) -> Response {
        Json(serde_json::json!(self)).into_response()
    }
}

#[derive(Serialize, JsonSchema)]
pub struct Done {
    success: Success,
    message: String,
}

pub fn done(message: impl Into<String>) -> Reply {
    Ok(Done { success: Success, message: message.into() })
}
