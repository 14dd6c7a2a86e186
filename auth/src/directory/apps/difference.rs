//! What a change to an app changed, for the audit log. It holds no secret.

use std::fmt;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::{APP_OPTIONS, App, option::AppOption};
use crate::{Event, Result, store::Tx};

/// A longer list is cut short in words, and is whole in the event's JSON.
const ITEMS_IN_WORDS: usize = 5;

/// Both values are null if they may be secret.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct OptionChange {
    pub option: String,
    pub from: Value,
    pub to: Value,
}

/// The query of a URL may be a key.
fn without_queries(value: Value) -> Value {
    match value {
        Value::Array(items) => items.into_iter().map(without_queries).collect(),
        Value::String(text) => match text.split_once('?') {
            Some((url, _)) if url.contains(":/") => format!("{url}?…").into(),
            _ => text.into(),
        },
        other => other,
    }
}

fn change(option: &str, from: Value, to: Value, secret: bool) -> Option<OptionChange> {
    let logged = |value| if secret { Value::Null } else { without_queries(value) };
    (from != to).then(|| OptionChange { option: option.into(), from: logged(from), to: logged(to) })
}

impl App {
    /// Records nothing if the two are the same.
    pub(crate) async fn record_changes_since(&self, tx: &Tx, before: &Self) -> Result<()> {
        let (old, new) = (&before.spec, &self.spec);
        let of_option = |option: &AppOption| {
            change(option.key, option.read(old), option.read(new), option.secret)
        };
        let others = [
            change("users", json!(old.named_users()), json!(new.named_users()), false),
            change("client_id", json!(before.client_id), json!(self.client_id), false),
            change("client_secret", json!(old.oidc.secret_hash), json!(new.oidc.secret_hash), true),
            change("declared", json!(before.declared), json!(self.declared), false),
        ];
        let changes = Vec::from_iter(APP_OPTIONS.iter().map(of_option).chain(others).flatten());
        // The whole is compared too, since this event is what makes every node read the app again.
        if changes.is_empty() && old == new {
            return Ok(());
        }
        tx.record(None, Event::AppChanged { app: self.name().into(), changes }).await
    }
}

fn quoted(value: &Value) -> String {
    match value {
        Value::Bool(on) => if *on { "on" } else { "off" }.into(),
        _ => value
            .as_str()
            .filter(|text| !text.is_empty())
            .map_or("none".into(), |text| format!("“{text}”")),
    }
}

/// Those of `these` that are not among `those`.
fn beyond(these: &[Value], those: &[Value]) -> String {
    let mut items = these.iter().filter(|item| !those.contains(item)).map(quoted);
    let first = Vec::from_iter(items.by_ref().take(ITEMS_IN_WORDS));
    Vec::from_iter(first.into_iter().chain(items.next().map(|_| "…".into()))).join(", ")
}

impl fmt::Display for OptionChange {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { option, from, to } = self;
        match (from, to) {
            _ if from == to => write!(f, "{option}"),
            (Value::Array(from), Value::Array(to)) => {
                match (&*beyond(to, from), &*beyond(from, to)) {
                    ("", "") => write!(f, "{option} reordered"),
                    (added, "") => write!(f, "{option} gained {added}"),
                    ("", removed) => write!(f, "{option} lost {removed}"),
                    (added, removed) => write!(f, "{option} gained {added} and lost {removed}"),
                }
            }
            _ => write!(f, "{option} from {} to {}", quoted(from), quoted(to)),
        }
    }
}
