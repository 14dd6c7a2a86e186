//! The OpenAPI 3.1 document, made from the table of routes.

use std::sync::Arc;

use axum::http::Method;
use serde_json::{Map, Value, json};

use super::{
    request::{ApiRequest, Reply},
    route::{Needs, Route},
    shapes::{ERROR, Shape, TEXT},
};

const DESCRIPTION: &str = "Every route is also served under /mbkauthe/api/. A browser may post only from the portal's own origin. \
    The portal's cookie changes at each sign-in and switch. The endpoints of OpenID Connect are described by \
    /.well-known/openid-configuration, and those for reverse proxies by the manual.";

/// The shapes that have a name, as they are met.
#[derive(Default)]
struct Schemas(Map<String, Value>);

impl Schemas {
    fn of(&mut self, shape: &Shape) -> Value {
        match shape {
            Shape::Plain(kind, "") => json!({ "type": kind }),
            Shape::Plain(kind, format) => json!({ "type": kind, "format": format }),
            Shape::Words(words) => json!({ "type": "string", "enum": words }),
            Shape::List(item) => json!({ "type": "array", "items": self.of(item) }),
            Shape::Map(value) => {
                json!({ "type": "object", "additionalProperties": self.of(value) })
            }
            Shape::OrNull(shape) => json!({ "anyOf": [self.of(shape), { "type": "null" }] }),
            Shape::Anything => json!({}),
            Shape::Csv => self.of(&TEXT),
            Shape::Object(_) => {
                let required = Vec::from_iter(
                    shape
                        .keys()
                        .into_iter()
                        .filter_map(|(key, required, _)| required.then_some(key)),
                );
                let properties = Map::from_iter(
                    shape.keys().into_iter().map(|(key, _, shape)| (key.into(), self.of(shape))),
                );
                json!({ "type": "object", "properties": properties, "required": required })
            }
            Shape::Named(name, shape) => {
                let schema = self.of(shape);
                self.0.insert((*name).into(), schema);
                json!({ "$ref": format!("#/components/schemas/{name}") })
            }
        }
    }

    fn content(&mut self, shape: &Shape) -> Value {
        let media_type = if matches!(shape, Shape::Csv) { "text/csv" } else { "application/json" };
        json!({ media_type: { "schema": self.of(shape) } })
    }

    fn operation(&mut self, group: &str, route: &Route) -> Value {
        let in_path =
            route.path.split('/').filter_map(|part| part.strip_prefix('{')?.strip_suffix('}'));
        let mut parameters = Vec::from_iter(in_path.map(|name| json!({ "name": name, "in": "path", "required": true, "schema": self.of(&TEXT) })));
        let (given, mut body) = (route.request.keys(), None);
        if route.method == Method::GET {
            parameters.extend(given.iter().map(|(name, required, shape)| json!({ "name": name, "in": "query", "required": required, "schema": self.of(shape) })));
        } else if !given.is_empty() {
            body = Some(
                json!({ "required": given.iter().any(|(_, required, _)| *required), "content": self.content(&route.request) }),
            );
        }
        let schemes: &[&str] = match route.needs {
            Needs::Nothing => &[],
            Needs::Cookie => &["cookie"],
            Needs::CookieOrToken => &["cookie", "token"],
            Needs::Token => &["token"],
            Needs::StaticToken => &["staticToken"],
            Needs::Admin => &["adminToken", "staticToken", "cookie"],
        };
        let words =
            route.path.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
        let mut operation = json!({
            "operationId": Vec::from_iter([route.method.as_str().to_lowercase().as_str()].into_iter().chain(words)).join("_"),
            "tags": [group],
            "summary": route.summary.trim(),
            "security": Value::from_iter(schemes.iter().map(|scheme| json!({ *scheme: [] }))),
            "parameters": parameters,
            "responses": {
                "200": { "description": "Done", "content": self.content(&route.reply) },
                "default": { "description": "Refused or failed; `errorCode` says which", "content": self.content(&ERROR) },
            },
        });
        if let Some((operation, body)) = operation.as_object_mut().zip(body) {
            operation.insert("requestBody".into(), body);
        }
        operation
    }
}

pub async fn document(request: Arc<ApiRequest>) -> Reply {
    let (mut schemas, mut paths) =
        (Schemas::default(), std::collections::BTreeMap::<String, Map<String, Value>>::new());
    for (group, route) in super::all_routes() {
        let methods = paths.entry(format!("/{}", route.path)).or_default();
        methods.insert(route.method.as_str().to_lowercase(), schemas.operation(group, route));
    }
    let bearer = |description: &str| json!({ "type": "http", "scheme": "bearer", "description": description });
    Ok(json!({
        "openapi": "3.1.0",
        "info": { "title": "Portico", "version": env!("CARGO_PKG_VERSION"), "description": DESCRIPTION },
        "servers": [{ "url": format!("{}/api", request.auth().settings().public_url) }],
        "paths": paths,
        "components": {
            "schemas": schemas.0,
            "securitySchemes": {
                "cookie": { "type": "apiKey", "in": "cookie", "name": request.portal.browser_cookie_name() },
                "token": bearer("An API token"),
                "adminToken": bearer("An admin's token that was made for the admin API"),
                "staticToken": bearer("The admin_token setting"),
            },
        },
    }))
}
