//! Rewrites what schemars generates into the spelling of the released OpenAPI document, from which
//! clients have been generated.

use schemars::{
    Schema,
    transform::{RecursiveTransform, Transform},
};
use serde_json::{Map, Value, json};

/// The order of the required keys of `App`, which is not that of the table of options. A key that
/// is not named here comes before these.
const APP_KEYS: &str = "id name url label declared everyone roles users rules proofs cors_preflight \
    client_id public redirect_uris post_logout_uris backchannel_logout_uri consent device_flow \
    client_credentials algorithm fields";

pub fn as_released(mut schema: Schema) -> Value {
    RecursiveTransform(respell).transform(&mut schema);
    schema.into()
}

pub fn order_app_keys(app: &mut Value) {
    if let Some(Value::Array(keys)) = app.get_mut("required") {
        keys.sort_by_key(|key| APP_KEYS.split(' ').position(|released| key == released));
    }
}

fn respell(schema: &mut Schema) {
    let Some(schema) = schema.as_object_mut() else { return };
    // Comments in the source are for its readers, and the width of an integer is no promise.
    for key in ["title", "description", "default", "minimum", "maximum"] {
        schema.remove(key);
    }
    if schema.get("type").is_some_and(|kind| kind == "integer") {
        schema.remove("format");
    }
    match schema.get("additionalProperties") {
        Some(Value::Bool(true)) => drop(schema.insert("additionalProperties".into(), json!({}))),
        Some(Value::Bool(false)) => drop(schema.remove("additionalProperties")),
        _ => {}
    }
    if schema.contains_key("properties") {
        respell_nulls(schema);
    }
}

/// An `Option` that may be left out is described as its value, and one that is always there as its
/// value or null.
fn respell_nulls(object: &mut Map<String, Value>) {
    let required = object.entry("required").or_insert(json!([])).clone();
    let properties = object.get_mut("properties").and_then(Value::as_object_mut);
    for (key, property) in properties.into_iter().flatten() {
        let is_required = required.as_array().is_some_and(|keys| keys.iter().any(|it| it == key));
        if remove_null(property) && is_required {
            *property = json!({ "anyOf": [property, { "type": "null" }] });
        }
    }
}

/// Returns whether the schema's `type` had it.
fn remove_null(schema: &mut Value) -> bool {
    let Some(kinds) = schema.get_mut("type") else { return false };
    match kinds.as_array().map(Vec::as_slice) {
        Some([kind, null]) if null == "null" => *kinds = kind.clone(),
        _ => return false,
    }
    if let Some(Value::Array(choices)) = schema.get_mut("enum") {
        choices.retain(|choice| !choice.is_null());
    }
    true
}
