//! One conversation with the mail server.

use std::time::Duration;

use lettre::{
    Message,
    transport::smtp::{
        self, SMTP_PORT, SUBMISSION_PORT, SUBMISSIONS_PORT,
        authentication::{Credentials, DEFAULT_MECHANISMS},
        client::{AsyncSmtpConnection, TlsParameters},
        extension::ClientId,
    },
};
use percent_encoding::percent_decode_str;

use super::SmtpUrl;
use crate::{base::tls::Verifier, store::queue::DeliveryError};

/// For the whole conversation. It must stay below the queue's lease.
const TIMEOUT: Duration = Duration::from_secs(30);

#[derive(Debug, thiserror::Error)]
enum SmtpError {
    #[error(transparent)]
    Smtp(#[from] smtp::Error),
    #[error(transparent)]
    Certificate(#[from] rustls::Error),
    #[error("no answer in {} seconds", TIMEOUT.as_secs())]
    Timeout,
}

impl SmtpUrl {
    pub(super) async fn send(&self, message: &Message) -> Result<(), DeliveryError> {
        self.converse(Some(message)).await
    }

    /// Connects and signs in, but sends nothing.
    pub async fn test(&self) -> Result<(), String> {
        self.converse(None).await.map_err(|error| error.cause())
    }

    async fn converse(&self, message: Option<&Message>) -> Result<(), DeliveryError> {
        // Before that, an answer is not about this mail, and may not even be our server's.
        let mut is_connected = false;
        let talk = async {
            let mut connection = self.connect().await?;
            is_connected = true;
            match message {
                Some(message) => connection.send(message.envelope(), &message.formatted()).await?,
                None => connection.command(smtp::commands::Noop).await?,
            };
            connection.abort().await;
            Ok(())
        };
        let result = tokio::time::timeout(TIMEOUT, talk).await.unwrap_or(Err(SmtpError::Timeout));
        result.map_err(|error| {
            let cause = format!("mail server {self}: {error}");
            let SmtpError::Smtp(error) = error else { return DeliveryError::Unreachable(cause) };
            match error.status().map(u16::from) {
                // These are about the mail and its addresses (RFC 5321, 4.2.3). The other 5xx, such
                // as 535 for a wrong password, are about our settings, which can still be mended.
                Some(501 | 550..=559) if is_connected => DeliveryError::Rejected(cause),
                // Such as an address that needs SMTPUTF8, at a server without it.
                None if error.is_client() => DeliveryError::Failed(cause),
                // With 421 the server says that it is going down.
                None | Some(421) => DeliveryError::Unreachable(cause),
                Some(_) => DeliveryError::Failed(cause),
            }
        })
    }

    async fn connect(&self) -> Result<AsyncSmtpConnection, SmtpError> {
        let url = &self.0;
        let host = url.host_str().unwrap_or_default().trim_matches(['[', ']']);
        let hello = match url.path().trim_matches('/') {
            "" => ClientId::default(),
            name => ClientId::Domain(name.into()),
        };
        let (wrapped, starttls) = (url.scheme() == "smtps", url.query().is_some());
        let port = url.port().unwrap_or(match (wrapped, starttls) {
            (true, _) => SUBMISSIONS_PORT,
            (_, true) => SUBMISSION_PORT,
            _ => SMTP_PORT,
        });
        // lettre cannot be given a verifier. So it only checks that the server holds the key of its
        // certificate, and ours judges that certificate before anything but `EHLO` is said.
        let tls = || {
            TlsParameters::builder(host.into())
                .dangerous_accept_invalid_certs(true)
                .dangerous_accept_invalid_hostnames(true)
                .build()
        };
        let at_once = wrapped.then(tls).transpose()?;
        let mut connection =
            AsyncSmtpConnection::connect_tokio1((host, port), None, &hello, at_once, None).await?;
        if starttls {
            connection.starttls(tls()?, &hello).await?;
        }
        if wrapped || starttls {
            Verifier::new()?.verify_chain(&connection.certificate_chain()?, host)?;
        }
        if let Some(password) = url.password() {
            let decoded = |text| percent_decode_str(text).decode_utf8_lossy().into_owned();
            let login = Credentials::new(decoded(url.username()), decoded(password));
            connection.auth(DEFAULT_MECHANISMS, &login).await?;
        }
        Ok(connection)
    }
}
