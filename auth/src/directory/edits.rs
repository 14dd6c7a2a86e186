//! Saving a form that was open while someone else changed the same account or app.
//!
//! The form sends back a mark of each value that it showed. A value that was not edited is left as
//! it is now. One that both have changed is a conflict, and then nothing is saved.

use std::collections::HashMap;

use base64::{Engine, engine::general_purpose::URL_SAFE_NO_PAD};

use crate::{Error, Result, base::keys::digest};

/// A value that a form can edit, as it is stored now.
#[derive(Clone, Debug)]
pub struct Editable {
    pub key: String,
    pub label: String,
    /// A list has one item on each line.
    pub text: String,
}

fn mark(text: &str) -> String {
    URL_SAFE_NO_PAD.encode(digest(text).split_at(9).0)
}

impl Editable {
    pub(crate) fn new(key: &str, label: &str, text: &str) -> Self {
        Self { key: key.into(), label: label.into(), text: text.into() }
    }
}

/// For each key, two marks: of the value that its input started from, and of the last value that
/// the person was told of. They differ once the form has come back and shown another's change.
#[derive(Default)]
pub struct Shown(HashMap<String, (String, String)>);

impl<'a> FromIterator<(&'a str, &'a str)> for Shown {
    fn from_iter<I: IntoIterator<Item = (&'a str, &'a str)>>(sent: I) -> Self {
        let read = |(key, marks): (&str, &str)| {
            let (first, last) = marks.split_once('.').unwrap_or((marks, marks));
            (key.to_owned(), (first.to_owned(), last.to_owned()))
        };
        Self(sent.into_iter().map(read).collect())
    }
}

impl Shown {
    /// What a form is to send back for `now`. It must show that value, if [`Self::differs`].
    pub fn marks(&self, now: &Editable) -> String {
        let last = mark(&now.text);
        format!("{}.{last}", self.0.get(&now.key).map_or(&last, |(first, _)| first))
    }

    /// Whether someone has changed it since the form was opened.
    pub fn differs(&self, now: &Editable) -> bool {
        self.0.contains_key(&now.key) && self.is_edited(&now.key, &now.text)
    }

    /// A value that came without a mark counts as edited.
    pub fn is_edited(&self, key: &str, typed: &str) -> bool {
        self.0.get(key).is_none_or(|(first, _)| *first != mark(typed))
    }

    /// Fails if `typed` would overwrite a value that the person has not seen.
    pub(crate) fn is_to_save(&self, now: &Editable, typed: &str) -> Result<bool> {
        let to_save = self.is_edited(&now.key, typed) && typed != now.text;
        if to_save && self.0.get(&now.key).is_some_and(|(_, last)| *last != mark(&now.text)) {
            let fault = format!(
                "Nothing was saved, because someone else has also changed “{}” since you opened this page.",
                now.label
            );
            return Err(Error::bad_field("", fault));
        }
        Ok(to_save)
    }
}
