//! The parameters of a request, read as RFC 6749, 3.1 says.

use url::form_urlencoded;

use super::Code;
use crate::Result;

#[derive(Clone, Default)]
pub struct Params(Vec<(String, String)>);

impl Params {
    /// From a query or a form. One without a value counts as not sent.
    pub fn parse(encoded: &[u8]) -> Self {
        Self(
            form_urlencoded::parse(encoded)
                .into_owned()
                .filter(|(_, value)| !value.is_empty())
                .collect(),
        )
    }

    /// Those of `url`, if it is `path` on the portal.
    pub fn of_url(url: &str, path: &str) -> Option<Self> {
        let (given, query) = url.split_once('?').unwrap_or((url, ""));
        (given == path).then(|| Self::parse(query.as_bytes()))
    }

    pub fn get(&self, name: &str) -> Result<Option<&str>> {
        let mut values = self.0.iter().filter(|(key, _)| key == name);
        match (values.next(), values.next()) {
            (first, None) => Ok(first.map(|(_, value)| value.as_str())),
            _ => Err(Code::InvalidRequest.because(format!("The parameter {name} was sent twice."))),
        }
    }

    pub fn required(&self, name: &str) -> Result<&str> {
        self.get(name)?.ok_or_else(|| {
            Code::InvalidRequest.because(format!("The parameter {name} is missing."))
        })
    }

    pub(crate) fn with(&self, name: &str, value: &str) -> Self {
        let others = self.0.iter().filter(|(key, _)| key != name).cloned();
        Self(
            others
                .chain([(name.into(), value.into())])
                .filter(|(_, value)| !value.is_empty())
                .collect(),
        )
    }

    /// Keeps the query that `url` has.
    pub fn added_to(&self, url: &str) -> String {
        let query = form_urlencoded::Serializer::new(String::new()).extend_pairs(&self.0).finish();
        if query.is_empty() {
            url.into()
        } else {
            format!("{url}{}{query}", if url.contains('?') { '&' } else { '?' })
        }
    }
}
