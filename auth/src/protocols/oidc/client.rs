//! How an app proves who it is.

use std::sync::Arc;

use aws_lc_rs::constant_time::verify_slices_are_equal;

use crate::{
    Auth, Event, Result,
    base::{
        RequestInfo,
        oauth::{Code, Params},
    },
    directory::apps::{App, hash},
    store::{Actor, audit::Subject},
};

/// From HTTP Basic, still in form encoding (RFC 6749, 2.3.1).
pub struct Credentials {
    pub id: String,
    pub secret: String,
}

/// An app that has proved who it is, as far as it can.
pub struct Client(pub(super) Arc<App>);

fn form_decoded(text: &str) -> String {
    percent_encoding::percent_decode_str(&text.replace('+', " ")).decode_utf8_lossy().into()
}

impl Auth {
    pub async fn authenticate_client(
        &self,
        basic: Option<Credentials>,
        params: &Params,
        from: &RequestInfo,
    ) -> Result<Client> {
        let (posted_id, posted_secret) = (params.get("client_id")?, params.get("client_secret")?);
        let (id, secrets) = match basic {
            None => (
                posted_id.unwrap_or_default().to_owned(),
                Vec::from_iter(posted_secret.map(str::to_owned)),
            ),
            Some(basic)
                if posted_secret.is_some()
                    || posted_id.is_some_and(|id| id != form_decoded(&basic.id)) =>
            {
                return Err(Code::InvalidRequest
                    .because("Authenticate in the header or in the body, not in both."));
            }
            // Many clients do not encode the secret.
            Some(Credentials { id, secret }) => {
                (form_decoded(&id), vec![form_decoded(&secret), secret])
            }
        };
        let proves = |app: &Arc<App>| match &app.spec.oidc.secret_hash {
            Some(stored) => secrets.iter().any(|secret| {
                verify_slices_are_equal(stored.as_bytes(), hash(secret).as_bytes()).is_ok()
            }),
            None => app.spec.oidc.public && secrets.iter().all(String::is_empty),
        };
        let app = match self.app_by_client_id(&id).await? {
            Some(app) if proves(&app) => return Ok(Client(app)),
            // An unknown id stays out of the log: it may be the secret, in the wrong field.
            app => app.map(|app| app.name().into()),
        };
        let event = Event::ClientRefused { app, times: 1 };
        self.record_folded(Actor::visitor(from.address), Subject(None), event).await;
        Err(Code::InvalidClient.because("Unknown client, or wrong secret."))
    }
}
