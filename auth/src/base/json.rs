//! The parts from which the JSON of the API, the commands and the webhooks is built.

use std::{borrow::Cow, marker::PhantomData};

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Serialize, Serializer};
use strum::VariantNames;

use super::Timestamp;

/// A time as others are given it. A bare [`Timestamp`] is stored as a number, and has no schema so
/// that it cannot get into a reply.
#[derive(Clone, Copy, Debug, JsonSchema)]
#[schemars(inline, with = "String", extend("format" = "date-time"))]
pub struct Rfc3339(pub Timestamp);

impl Serialize for Rfc3339 {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(&self.0)
    }
}

/// The key `success` of a reply that is no error, which is always true.
#[derive(Clone, Copy, Debug, Default, JsonSchema)]
#[schemars(inline, with = "bool")]
pub struct Success;

impl Serialize for Success {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_bool(true)
    }
}

/// The schema of a text that names a variant of `T`, for `#[schemars(with)]`.
pub struct NameOf<T>(PhantomData<T>);

impl<T: VariantNames> JsonSchema for NameOf<T> {
    fn inline_schema() -> bool {
        true
    }

    fn schema_name() -> Cow<'static, str> {
        T::VARIANTS.join("_or_").into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({ "type": "string", "enum": T::VARIANTS })
    }
}

/// Each item in its JSON form.
pub fn list<'a, T, J: From<&'a T>>(items: &'a [T]) -> Vec<J> {
    items.iter().map(J::from).collect()
}
