//! A client of the JSON API.

use serde_json::{Value, json};

use crate::{client::*, portal::*, schema};

/// Under one of its prefixes.
#[derive(Clone)]
pub struct Api(pub Client, pub &'static str);

impl Api {
    pub fn new(portal: &Portal) -> Self {
        Self(portal.client(), "/api")
    }

    pub async fn as_alice(portal: &Portal) -> Self {
        let mut api = Self::new(portal);
        api.ok("POST login", json!({ "username": "alice", "password": PASSWORD })).await;
        api
    }

    pub fn authorized(portal: &Portal, header: &str) -> Self {
        Self(portal.client().with("authorization", header), "/api")
    }

    /// The reply must be as the OpenAPI document says, and so must a request that succeeded.
    pub async fn send(&mut self, route: &str, body: Value) -> Reply {
        let (method, path) = route.split_once(' ').unwrap();
        let text = if body.is_null() { String::new() } else { body.to_string() };
        let reply = self
            .0
            .send(method.parse().unwrap(), &format!("{}/{path}", self.1), |request| {
                request.body(text)
            })
            .await;
        let document = schema::document(&self.0).await;
        if let Some((operation, answer)) =
            schema::operation(document, route).zip(serde_json::from_str(&reply.body).ok())
        {
            let check = |part: &Value, value: &Value| {
                schema::check(document, &part["content"]["application/json"]["schema"], value)
                    .unwrap_or_else(|fault| panic!("{route}: {fault}"));
            };
            check(
                &operation["responses"][if reply.status == 200 { "200" } else { "default" }],
                &answer,
            );
            if reply.status == 200 && body.as_object().is_some_and(|fields| !fields.is_empty()) {
                check(&operation["requestBody"], &body);
            }
        }
        reply
    }

    pub async fn ok(&mut self, route: &str, body: Value) -> Value {
        let reply = self.send(route, body).await;
        assert_eq!(reply.status, 200, "{reply:?}");
        serde_json::from_str(&reply.body).unwrap()
    }

    pub async fn get(&mut self, path: &str) -> Value {
        self.ok(&format!("GET {path}"), Value::Null).await
    }

    pub async fn fails(&mut self, route: &str, body: Value) -> (u16, u64) {
        failure(&self.send(route, body).await)
    }
}

/// The status and the error code.
pub fn failure(reply: &Reply) -> (u16, u64) {
    let error: Value = serde_json::from_str(&reply.body).unwrap_or_else(|_| panic!("{reply:?}"));
    assert_eq!(
        (&error["success"], &error["statusCode"]),
        (&json!(false), &json!(reply.status)),
        "{reply:?}"
    );
    assert!(["message", "hint", "timestamp"].iter().all(|field| error[field].is_string()));
    (reply.status, error["errorCode"].as_u64().unwrap())
}
