//! Holds the API's real traffic against its OpenAPI document.

use serde_json::Value;
use tokio::sync::OnceCell;

use crate::{client::Client, portal::Install};

pub async fn document(client: &Client) -> &'static Value {
    static DOCUMENT: OnceCell<Value> = OnceCell::const_new();
    DOCUMENT
        .get_or_init(async || {
            serde_json::from_str(&client.clone().get("/api/openapi.json").await.body).unwrap()
        })
        .await
}

/// The operation that a request such as `GET me/sessions/1?a=b` is for. A fixed segment wins over a parameter.
pub fn operation<'a>(document: &'a Value, route: &str) -> Option<&'a Value> {
    let (method, path) = route.split('?').next()?.split_once(' ')?;
    let path = format!("/{path}");
    let fits = |template: &&String| {
        template.split('/').count() == path.split('/').count()
            && template
                .split('/')
                .zip(path.split('/'))
                .all(|(ours, given)| ours == given || ours.starts_with('{'))
    };
    let template = document["paths"]
        .as_object()?
        .keys()
        .filter(fits)
        .min_by_key(|template| template.matches('{').count())?;
    document["paths"][template].get(method.to_lowercase())
}

/// Stricter than JSON Schema: a key that is not described is a fault too.
pub fn check(document: &Value, schema: &Value, value: &Value) -> Result<(), String> {
    if let Some(name) = schema["$ref"].as_str() {
        return check(document, document.pointer(&name[1..]).unwrap(), value);
    }
    if let Some(choices) = schema["anyOf"].as_array() {
        return choices
            .iter()
            .map(|choice| check(document, choice, value))
            .reduce(|first, second| second.or(first))
            .unwrap();
    }
    match (schema["type"].as_str(), value) {
        (None, _) if schema.is_object() => Ok(()),
        (Some("null"), Value::Null)
        | (Some("boolean"), Value::Bool(_))
        | (Some("integer"), Value::Number(_)) => Ok(()),
        (Some("string"), Value::String(_))
            if schema["enum"].as_array().is_none_or(|words| words.contains(value)) =>
        {
            Ok(())
        }
        (Some("array"), Value::Array(items)) => {
            items.iter().try_for_each(|item| check(document, &schema["items"], item))
        }
        (Some("object"), Value::Object(fields)) => {
            if let Some(key) = schema["required"]
                .as_array()
                .into_iter()
                .flatten()
                .find(|key| !fields.contains_key(key.as_str().unwrap()))
            {
                return Err(format!("{key} is missing"));
            }
            fields.iter().try_for_each(|(key, value)| {
                let described =
                    schema["properties"].get(key).unwrap_or(&schema["additionalProperties"]);
                check(document, described, value).map_err(|fault| format!("{key}: {fault}"))
            })
        }
        _ => Err(format!("{value} is not {schema}")),
    }
}

#[test]
fn the_check_finds_missing_undescribed_and_mistyped_keys() {
    let schema = serde_json::json!({ "type": "object", "required": ["a"], "properties": { "a": { "type": "string" } } });
    let fits =
        |text: &str| check(&Value::Null, &schema, &serde_json::from_str(text).unwrap()).is_ok();
    assert_eq!(
        [r#"{"a":""}"#, "{}", r#"{"a":1}"#, r#"{"a":"","b":""}"#].map(fits),
        [true, false, false, false]
    );
}

#[tokio::test]
async fn the_openapi_document_is_as_released() {
    let portal = Install::new().await.with("PUBLIC_URL", "https://login.example.org").serve();
    let mut document: Value =
        serde_json::from_str(&portal.client().get("/api/openapi.json").await.body).unwrap();
    document["info"]["version"].take();
    document.sort_all_objects();
    expect_test::expect_file!["../snapshots/openapi.json"].assert_eq(&format!("{document:#}\n"));
}
