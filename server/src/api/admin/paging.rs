//! Which page of a long list is wanted.

use auth::Paging;
use schemars::JsonSchema;
use serde::Deserialize;

use crate::api::input::Number;

/// A query with more parameters repeats these two, because serde does not say which field of a
/// flattened struct is malformed.
#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct PageQuery {
    page: Option<Number<u32>>,
    per_page: Option<Number<u32>>,
}

impl PageQuery {
    pub fn parse(self) -> auth::Result<Paging> {
        paging(self.page, self.per_page)
    }
}

pub fn paging(page: Option<Number<u32>>, size: Option<Number<u32>>) -> auth::Result<Paging> {
    Paging::new(page.map_or(1, |page| page.0), size.map_or(Paging::USUAL_SIZE, |size| size.0))
}
