//! An app as the API and the commands give it, and the schemas that follow from the table of options.

use std::borrow::Cow;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::Serialize;
use serde_json::{Map, Value, json};

use super::{
    APP_OPTIONS, App, AppChange,
    option::{AppOption, Shape},
};
use crate::base::AppId;

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "App")]
pub struct AppJson {
    id: AppId,
    declared: bool,
    users: Vec<String>,
    client_id: String,
    #[serde(flatten)]
    options: Options,
}

impl From<&App> for AppJson {
    fn from(app: &App) -> Self {
        Self {
            id: app.id,
            declared: app.declared,
            users: app.spec.named_users().iter().cloned().collect(),
            client_id: app.client_id.clone(),
            options: Options(app.options()),
        }
    }
}

impl App {
    pub fn to_json(&self) -> Value {
        json!(AppJson::from(self))
    }
}

#[derive(Serialize)]
struct Options(Map<String, Value>);

impl JsonSchema for Options {
    fn schema_name() -> Cow<'static, str> {
        "AppOptions".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        let keys = Vec::from_iter(APP_OPTIONS.iter().map(|option| option.key));
        json_schema!({ "type": "object", "properties": properties(), "required": keys })
    }
}

impl JsonSchema for AppChange {
    fn schema_name() -> Cow<'static, str> {
        "AppChange".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({ "type": "object", "properties": properties() })
    }
}

fn properties() -> Map<String, Value> {
    APP_OPTIONS.iter().map(|option| (option.key.into(), schema_of(option))).collect()
}

fn schema_of(option: &AppOption) -> Value {
    let choices = Vec::from_iter(option.choices.iter().map(|(value, _)| value));
    let text = match choices.is_empty() {
        true => json!({ "type": "string" }),
        false => json!({ "type": "string", "enum": choices }),
    };
    match option.shape() {
        Shape::Flag => json!({ "type": "boolean" }),
        Shape::Text => text,
        Shape::TextOrNull => json!({ "anyOf": [text, { "type": "null" }] }),
        Shape::List => json!({ "type": "array", "items": text }),
    }
}
