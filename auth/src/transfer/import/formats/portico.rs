//! Our own export, whose users are records as they stand.

use serde::Deserialize;
use serde_json::Value;

use super::{Source, json::Json};
use crate::{
    Result,
    transfer::{
        import::bad,
        record::{AppRecord, EXPORT_VERSION, Record},
    },
};

#[derive(Default, Deserialize)]
#[serde(default)]
struct Head {
    apps: Vec<AppRecord>,
}

pub(super) fn read(json: &Json, version: Option<Value>, source: &mut Source) -> Result<()> {
    if version != Some(EXPORT_VERSION.into()) {
        return Err(bad(format!(
            "That export is not of version {EXPORT_VERSION}, the newest that this Portico reads. Upgrade Portico first."
        )));
    }
    source.apps = json.head::<Head>()?.apps;
    json.users(source, |record: Record, _| Some(record))
}
