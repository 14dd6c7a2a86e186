//! The OpenAPI 3.1 document, made from the table of routes and their handlers' types when it is asked for.

use std::collections::BTreeMap;

use portal::Portal;
use schemars::{JsonSchema, SchemaGenerator, generate::SchemaSettings};
use serde::Serialize;
use serde_json::{Map, Value, json};

use super::{
    handler::Signature,
    input::{self, SchemaOf, Takes},
    route::{Needs, Route},
    spelling::{self, as_released},
};
use crate::http::error::ErrorJson;

const DESCRIPTION: &str = "Every route is also served under /mbkauthe/api/. A browser may post only from the portal's own origin. \
    The portal's cookie changes at each sign-in and switch. The endpoints of OpenID Connect are described by \
    /.well-known/openid-configuration, and those for reverse proxies by the manual.";

#[derive(Serialize, JsonSchema)]
#[schemars(inline)]
pub struct Document(#[schemars(with = "Map<String, Value>")] Value);

/// A field with a default may be left out of a request but is in every reply, so each has a generator.
struct Schemas {
    requests: SchemaGenerator,
    replies: SchemaGenerator,
}

fn content(media_type: &str, schema: Value) -> Value {
    json!({ media_type: { "schema": schema } })
}

fn parameter(name: &str, place: &str, required: bool, schema: Option<&Value>) -> Value {
    json!({ "name": name, "in": place, "required": required, "schema": schema })
}

fn required_keys(schema: &Value) -> &[Value] {
    schema.get("required").and_then(Value::as_array).map_or(&[], Vec::as_slice)
}

impl Schemas {
    fn new() -> Self {
        let settings = SchemaSettings::draft2020_12()
            .with(|settings| settings.definitions_path = "/components/schemas".into());
        Self {
            requests: settings.clone().for_deserialize().into_generator(),
            replies: settings.for_serialize().into_generator(),
        }
    }

    /// The schemas that have a name.
    fn into_components(mut self) -> Map<String, Value> {
        let named = self
            .requests
            .take_definitions(false)
            .into_iter()
            .chain(self.replies.take_definitions(false));
        let mut named = Map::from_iter(
            named.filter_map(|(name, schema)| Some((name, as_released(schema.try_into().ok()?)))),
        );
        if let Some(app) = named.get_mut("App") {
            spelling::order_app_keys(app);
        }
        named
    }

    fn query_parameters(&mut self, query: SchemaOf) -> Vec<Value> {
        let schema = as_released(query(&mut self.requests));
        let describe = |name: &String| {
            let required = required_keys(&schema).iter().any(|key| key == name);
            parameter(name, "query", required, schema.pointer(&format!("/properties/{name}")))
        };
        input::parameter_names(query).iter().map(describe).collect()
    }

    fn request_body(&mut self, body: SchemaOf) -> Value {
        let schema = as_released(body(&mut self.requests));
        let name = schema.get("$ref").and_then(|path| path.as_str()?.rsplit('/').next());
        let object = name.and_then(|name| self.requests.definitions().get(name)).unwrap_or(&schema);
        let required = !required_keys(object).is_empty();
        json!({ "required": required, "content": content("application/json", schema) })
    }

    fn operation(&mut self, group: &str, route: &Route) -> Value {
        let Signature { takes, media_type, reply } = route.signature();
        let in_path =
            route.path.split('/').filter_map(|part| part.strip_prefix('{')?.strip_suffix('}'));
        let text = json!({ "type": "string" });
        let mut parameters =
            Vec::from_iter(in_path.map(|name| parameter(name, "path", true, Some(&text))));
        let mut body = None;
        match takes {
            Takes::Nothing => {}
            Takes::Query(query) => parameters.extend(self.query_parameters(query)),
            Takes::Body(schema) => body = Some(self.request_body(schema)),
        }
        let reply = content(media_type, as_released(reply(&mut self.replies)));
        let error = content("application/json", self.replies.subschema_for::<ErrorJson>().into());
        let schemes: &[&str] = match route.needs {
            Needs::Nothing => &[],
            Needs::Cookie | Needs::AdminCookie => &["cookie"],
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
                "200": { "description": "Done", "content": reply },
                "default": { "description": "Refused or failed; `errorCode` says which", "content": error },
            },
        });
        if let Some((operation, body)) = operation.as_object_mut().zip(body) {
            operation.insert("requestBody".into(), body);
        }
        operation
    }
}

pub fn document(
    portal: &Portal,
    routes: impl Iterator<Item = (&'static str, &'static Route)>,
) -> Document {
    let (mut schemas, mut paths) = (Schemas::new(), BTreeMap::<String, Map<String, Value>>::new());
    for (group, route) in routes {
        let methods = paths.entry(format!("/{}", route.path)).or_default();
        methods.insert(route.method.as_str().to_lowercase(), schemas.operation(group, route));
    }
    let bearer = |description: &str| json!({ "type": "http", "scheme": "bearer", "description": description });
    Document(json!({
        "openapi": "3.1.0",
        "info": { "title": "Portico", "version": env!("CARGO_PKG_VERSION"), "description": DESCRIPTION },
        "servers": [{ "url": format!("{}/api", portal.auth.settings().public_url) }],
        "paths": paths,
        "components": {
            "schemas": schemas.into_components(),
            "securitySchemes": {
                "cookie": { "type": "apiKey", "in": "cookie", "name": portal.browser_cookie_name() },
                "token": bearer("An API token"),
                "adminToken": bearer("An admin's token that was made for the admin API"),
                "staticToken": bearer("The admin_token setting"),
            },
        },
    }))
}
