//! Mail: what it says ([`emails`]), and how it leaves ([`Mailer`]).

pub(crate) mod emails;
mod mailer;
mod smtp;
mod smtp_url;

use std::time::Duration;

use html_escape::encode_quoted_attribute as escape;
use serde::{Deserialize, Serialize};

pub use self::{
    mailer::{Mailer, Route, Sender},
    smtp_url::SmtpUrl,
};
use crate::{
    Auth, Result,
    base::{
        brand::{Brand, Colour},
        clock::DAY,
    },
    directory::Account,
    store::{Tx, queue::Job},
};

/// What a mail says, before it is laid out as text and as HTML.
pub(crate) struct EmailContent {
    subject: &'static str,
    opening: String,
    /// A label and a URL.
    action: Option<(&'static str, String)>,
    closing: String,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Mail {
    pub to: String,
    pub subject: String,
    text: String,
    html: String,
}

impl Job for Mail {
    const KIND: &str = "mail";
}

impl EmailContent {
    fn addressed_to(self, to: &str, brand: &Brand) -> Mail {
        let (name, accent) =
            (&brand.name, brand.accent.unwrap_or(Colour::DEFAULT_ACCENT).palette(false).accent);
        let Self { subject, opening, action, closing } = self;
        let (line, button) = action.map_or_else(Default::default, |(label, url)| {
            let style = format!("display:inline-block;padding:10px 16px;border-radius:8px;background:{accent};color:#fff;text-decoration:none");
            (format!("{label}:\n{url}\n\n"), format!("<p><a href=\"{}\" style=\"{style}\">{label}</a></p>\n", escape(&url)))
        });
        let html = format!(
            "<!DOCTYPE html>\n<html lang=\"en\"><body style=\"font:16px/1.5 system-ui,sans-serif;max-width:480px\">\n\
             <h1 style=\"font-size:20px\">{subject}</h1>\n<p>{}</p>\n{button}<p>{}</p>\n<p>{}</p>\n</body></html>\n",
            escape(&opening),
            escape(&closing),
            escape(name),
        );
        Mail {
            to: to.into(),
            subject: subject.into(),
            text: format!("{opening}\n\n{line}{closing}\n\n{name}\n"),
            html,
        }
    }
}

impl Auth {
    pub(crate) async fn queue_mail(
        &self,
        tx: &Tx,
        to: &str,
        content: EmailContent,
        life: Duration,
    ) -> Result<()> {
        tx.enqueue(&content.addressed_to(to, &self.settings().brand), life).await
    }

    pub(crate) async fn queue_notice(
        &self,
        tx: &Tx,
        to: &str,
        content: EmailContent,
    ) -> Result<()> {
        self.queue_mail(tx, to, content, 3 * DAY).await
    }

    /// Tells the owner of an account about a change to it, if they have an address.
    pub(crate) async fn notify(
        &self,
        tx: &Tx,
        account: &Account,
        content: EmailContent,
    ) -> Result<()> {
        match account.email() {
            Some(address) => self.queue_notice(tx, address, content).await,
            None => Ok(()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_stays_text_in_the_html_part() {
        let action = Some(("Open", "https://example.org/?a=\"b\"&c".into()));
        let content = EmailContent {
            subject: "Hello",
            opening: "<b>&".into(),
            action,
            closing: "</p>".into(),
        };
        let mail = content.addressed_to("a@example.org", &Brand::default());
        assert!(
            mail.html.contains("<p>&lt;b&gt;&amp;</p>") && mail.html.contains("<p>&lt;/p&gt;</p>")
        );
        assert!(mail.html.contains("href=\"https://example.org/?a=&quot;b&quot;&amp;c\""));
        assert!(mail.text.starts_with("<b>&\n\nOpen:\nhttps://example.org/?a=\"b\"&c\n"));
    }
}
