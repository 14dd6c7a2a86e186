//! Hands a mail to the SMTP server, or writes it to the outbox folder when there is none.

use std::{
    io::Write,
    path::{Path, PathBuf},
    str::FromStr,
};

use lettre::{
    Address, Message,
    message::{
        Body, Mailbox, MultiPart, SinglePart,
        header::{ContentTransferEncoding, ContentType},
    },
};

use super::{Mail, SmtpUrl};
use crate::{
    base::{JobId, PublicUrl, Timestamp, text::ascii_domain},
    store::queue::DeliveryError,
};

/// The `From` of our mail, such as `Portico <portico@example.org>`.
#[derive(Clone, Debug)]
pub struct Sender(Mailbox);

impl Sender {
    pub fn default_for(portal: &PublicUrl, name: &str) -> Result<Self, &'static str> {
        let Self(mut mailbox) =
            format!("portico@{}", portal.domain().as_deref().unwrap_or("localhost")).parse()?;
        mailbox.name = Some(name.into());
        Ok(Self(mailbox))
    }

    /// In ASCII.
    pub fn domain(&self) -> String {
        routable(self.0.email.clone()).domain().into()
    }
}

impl std::fmt::Display for Sender {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0.fmt(f)
    }
}

impl FromStr for Sender {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let mailbox = text.parse().ok().filter(|_| !text.contains(char::is_control));
        mailbox.map(Self).ok_or("expected an address, as in Portico <portico@example.org>")
    }
}

#[derive(Clone, Debug)]
pub enum Route {
    Smtp(SmtpUrl),
    Outbox(PathBuf),
}

#[derive(Clone, Debug)]
pub struct Mailer {
    pub from: Sender,
    pub route: Route,
}

impl Mailer {
    /// The id and the date stay the same on a retry, so that a duplicate can be told as one.
    pub(crate) async fn deliver(
        &self,
        mail: &Mail,
        id: JobId,
        date: Timestamp,
    ) -> Result<(), DeliveryError> {
        let parts = MultiPart::alternative()
            .singlepart(part(ContentType::TEXT_PLAIN, &mail.text))
            .singlepart(part(ContentType::TEXT_HTML, &mail.html));
        let to = mail.to.parse();
        let to = to.map_err(|error| DeliveryError::Rejected(format!("recipient: {error}")))?;
        let Mailbox { name, email } = self.from.0.clone();
        let message = Message::builder()
            .from(Mailbox::new(name, routable(email)))
            .to(Mailbox::new(None, routable(to)))
            .subject(&mail.subject)
            .date(date.into())
            .message_id(Some(format!("<{id}@{}>", self.from.domain())))
            .multipart(parts)
            .map_err(|error| DeliveryError::Failed(error.to_string()))?;
        match &self.route {
            Route::Smtp(url) => url.send(&message).await,
            Route::Outbox(folder) => {
                let file =
                    folder.join(format!("{}-{id}.eml", date.since(Timestamp::EPOCH).as_millis()));
                let written =
                    tokio::task::spawn_blocking(move || write_private(&file, &message.formatted()))
                        .await;
                let written = written.unwrap_or_else(|error| Err(error.into()));
                written.map_err(|error| {
                    DeliveryError::Failed(format!("outbox {}: {error}", folder.display()))
                })
            }
        }
    }
}

/// With its domain in ASCII, which a server without SMTPUTF8 takes too.
fn routable(address: Address) -> Address {
    let domain = Some(address.domain()).filter(|domain| !domain.is_ascii()).and_then(ascii_domain);
    domain.and_then(|domain| Address::new(address.user(), domain).ok()).unwrap_or(address)
}

/// Leaves ASCII as it is, up to the 998 bytes a line that RFC 5322 allows. lettre would fold a
/// link at 76, and someone reading the outbox could no longer copy it.
fn part(kind: ContentType, content: &str) -> SinglePart {
    let builder = SinglePart::builder().header(kind);
    if content.is_ascii() && content.lines().all(|line| line.len() <= 998) {
        let lines = content.replace('\n', "\r\n").into_bytes();
        builder.body(Body::dangerous_pre_encoded(lines, ContentTransferEncoding::SevenBit))
    } else {
        builder.body(content.to_owned())
    }
}

/// The file appears whole or not at all, and only its owner can read the link in it.
fn write_private(file: &Path, content: &[u8]) -> std::io::Result<()> {
    let folder = file.parent().unwrap_or(Path::new("."));
    std::fs::create_dir_all(folder)?;
    let mut draft = tempfile::NamedTempFile::new_in(folder)?;
    draft.write_all(content)?;
    draft.as_file().sync_all()?;
    draft.persist(file).map(drop).map_err(|failure| failure.error)
}
