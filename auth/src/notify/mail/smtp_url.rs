//! The address of the mail server. Unlike lettre's own URLs, it is encrypted unless told not to be.

use std::{fmt, net::IpAddr, str::FromStr};

use url::Url;

#[derive(Clone)]
pub struct SmtpUrl(pub(super) Url);

impl SmtpUrl {
    /// Sets the name in `EHLO`, unless the URL has one as its path.
    pub fn greeting_as(mut self, name: &str) -> Self {
        if self.0.path().trim_matches('/').is_empty() {
            self.0.set_path(name);
        }
        self
    }
}

impl FromStr for SmtpUrl {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const SHAPE: &str = "expected smtp://user:password@host:587 (STARTTLS) or smtps://user:password@host:465 (TLS), \
                             with special characters in the user and password percent-encoded";
        let mut url = Url::parse(text).ok().filter(|url| url.fragment().is_none()).ok_or(SHAPE)?;
        let host = url.host_str().filter(|host| !host.is_empty()).ok_or(SHAPE)?;
        let address = host.trim_matches(['[', ']']).parse::<IpAddr>();
        let local = host == "localhost" || address.is_ok_and(|address| address.is_loopback());
        let query = match (url.scheme(), url.query()) {
            ("smtps", None) | ("smtp", Some("tls=none")) => None,
            ("smtp", None) if local => None,
            ("smtp", None | Some("tls=required")) => Some("tls=required"),
            ("smtp", Some(_)) => return Err("the only options are ?tls=required and ?tls=none"),
            _ => return Err(SHAPE),
        };
        url.set_query(query);
        Ok(Self(url))
    }
}

/// The host and port alone, without the password.
impl fmt::Display for SmtpUrl {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0[url::Position::BeforeHost..url::Position::AfterPort])
    }
}

impl fmt::Debug for SmtpUrl {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn mail_to_another_host_is_encrypted_unless_told_otherwise() {
        for (given, used) in [
            ("smtp://u:p@mail.example.org", "smtp://u:p@mail.example.org?tls=required"),
            ("smtp://relay:25?tls=none", "smtp://relay:25"),
            ("smtp://127.0.0.1:1025", "smtp://127.0.0.1:1025"),
            ("smtp://localhost?tls=required", "smtp://localhost?tls=required"),
            ("smtps://mail.example.org", "smtps://mail.example.org"),
        ] {
            assert_eq!(given.parse::<SmtpUrl>().unwrap().0.as_str(), used);
        }
        for bad in
            ["mail.example.org:587", "https://example.org", "smtp://host?tls=maybe", "smtp://"]
        {
            assert!(bad.parse::<SmtpUrl>().is_err(), "{bad}");
        }
    }

    #[test]
    fn the_password_does_not_print() {
        let url: SmtpUrl = "smtp://user:hunter2@mail.example.org:587".parse().unwrap();
        assert_eq!(format!("{url} {url:?}"), "mail.example.org:587 mail.example.org:587");
    }
}
