//! The address at which people reach the portal. Links come from it, never from a request.

use std::{fmt, str::FromStr};

use url::Url;

/// The one spelling of an http or https URL's origin: in lower case, without a default port.
/// Its characters are safe in a header and in a proxy's configuration.
pub fn origin_of(url: &Url) -> Option<String> {
    let plain = |byte: u8| byte.is_ascii_alphanumeric() || b".-_[]:".contains(&byte);
    let valid = matches!(url.scheme(), "http" | "https")
        && url.username().is_empty()
        && url.password().is_none()
        && url.host_str()?.bytes().all(plain);
    valid.then(|| url.origin().ascii_serialization())
}

/// An `http` or `https` origin. It prints without a final slash.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PublicUrl(String);

impl PublicUrl {
    pub fn localhost(port: u16) -> Self {
        Self(if port == 80 {
            "http://localhost".into()
        } else {
            format!("http://localhost:{port}")
        })
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    pub fn is_https(&self) -> bool {
        self.0.starts_with("https:")
    }

    /// The host, with its port unless that is the scheme's own.
    pub fn authority(&self) -> &str {
        self.0.split_once("://").map_or("", |(_, authority)| authority)
    }

    /// The host alone, if it is a name and not an IP address.
    pub fn domain(&self) -> Option<String> {
        Url::parse(&self.0).ok()?.domain().map(str::to_owned)
    }
}

impl FromStr for PublicUrl {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (url, origin) = Url::parse(text)
            .ok()
            .and_then(|url| origin_of(&url).map(|origin| (url, origin)))
            .ok_or("expected a URL like https://login.example.org")?;
        if url.as_str().strip_suffix('/') != Some(&origin) {
            return Err("Portico needs a host of its own: leave out the path and the query");
        }
        Ok(Self(origin))
    }
}

impl fmt::Display for PublicUrl {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}
