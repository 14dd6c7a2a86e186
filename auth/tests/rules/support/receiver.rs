//! An operator's server on loopback, for hooks and webhooks to call.

use std::sync::{Arc, Mutex};

use auth::notify::hooks::{HookUrl, Webhook};
use axum::{
    Router,
    http::{HeaderMap, StatusCode},
    routing::post,
};
use serde_json::Value;

pub const ALLOW: &str = r#"{"allow": true}"#;
pub const REFUSE: &str = r#"{"allow": false, "message": "Not on\nSundays"}"#;
pub const HANG: &str = "hang";

#[derive(Clone)]
pub struct Receiver {
    pub url: HookUrl,
    pub address: String,
    answer: Arc<Mutex<(u16, String)>>,
    calls: Arc<Mutex<Vec<(HeaderMap, Value)>>>,
}

impl Receiver {
    pub async fn answering(body: &str) -> Self {
        let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
        let address = format!("http://{}/", listener.local_addr().unwrap());
        let receiver = Self {
            url: address.parse().unwrap(),
            address,
            answer: Arc::new(Mutex::new((200, body.into()))),
            calls: Arc::default(),
        };
        let Self { answer, calls, .. } = receiver.clone();
        let handle = async move |headers: HeaderMap, body: String| {
            calls
                .lock()
                .unwrap()
                .push((headers, serde_json::from_str(&body).unwrap_or(body.into())));
            let (status, body) = answer.lock().unwrap().clone();
            if body == HANG {
                std::future::pending::<()>().await;
            }
            (StatusCode::from_u16(status).unwrap(), [("location", "/")], body)
        };
        tokio::spawn(axum::serve(listener, Router::new().route("/", post(handle))).into_future());
        receiver
    }

    pub fn webhook(&self, name: &str, events: &[&str]) -> Webhook {
        let secret = format!("whsec_{}", "A".repeat(32)).parse().unwrap();
        Webhook {
            name: name.into(),
            url: self.url.clone(),
            secret,
            events: crate::door::all(events),
        }
    }

    /// Waits for at least this many calls, and returns how many there were.
    pub async fn wait_for(&self, count: usize) -> usize {
        testkit::eventually(async || {
            Some(self.calls.lock().unwrap().len()).filter(|calls| *calls >= count)
        })
        .await
    }

    pub fn answer(&self, status: u16, body: &str) {
        *self.answer.lock().unwrap() = (status, body.into());
    }

    /// Those since the last time that this was asked.
    pub fn calls(&self) -> Vec<(HeaderMap, Value)> {
        std::mem::take(&mut self.calls.lock().unwrap())
    }
}
