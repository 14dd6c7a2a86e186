//! `--map-column`: what the operator says that a column of a table is.

use std::str::FromStr;

use csv::StringRecord;
use strum::VariantNames;

use super::{Format, Source, columns::Column, plain};
use crate::{
    Result,
    transfer::{import::bad, record::shown},
};

/// `FROM=TO`, or `FROM=` to leave that column out.
#[derive(Clone, Debug)]
pub struct ColumnMap {
    from: String,
    to: String,
}

impl FromStr for ColumnMap {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (from, to) = text
            .rsplit_once('=')
            .filter(|(from, _)| !from.trim().is_empty())
            .ok_or("A column is mapped as HEADING=COLUMN, or as HEADING= to leave it out.")?;
        Ok(Self { from: from.trim().into(), to: to.trim().into() })
    }
}

impl ColumnMap {
    /// A heading that is spelled just so comes first, so `e-mail` and `email` can be told apart.
    fn is_for(&self, heading: &str, all: &StringRecord) -> bool {
        match all.iter().any(|other| other.trim() == self.from) {
            true => heading.trim() == self.from,
            false => !plain(heading).is_empty() && plain(heading) == plain(&self.from),
        }
    }
}

/// What each heading is to be read as. It is empty for one that is left out.
pub(super) fn apply<'a>(maps: &'a [ColumnMap], headings: &'a StringRecord) -> Vec<&'a str> {
    let mapped = |heading: &'a str| {
        maps.iter().find(|map| map.is_for(heading, headings)).map_or(heading, |map| &map.to)
    };
    headings.iter().map(mapped).collect()
}

/// A map that did nothing would leave a column, such as who is disabled, unread.
pub(super) fn check_headings(maps: &[ColumnMap], headings: &StringRecord) -> Result<(), String> {
    for map in maps {
        let Some(heading) = headings.iter().find(|heading| map.is_for(heading, headings)) else {
            let all = Vec::from_iter(headings.iter().take(40).map(shown)).join(", ");
            return Err(format!(
                "there is no column {:?} to map. There are: {all}.",
                shown(&map.from)
            ));
        };
        if maps.iter().any(|other| other.is_for(heading, headings) && other.to != map.to) {
            return Err(format!("the column {:?} is mapped twice.", shown(heading)));
        }
    }
    Ok(())
}

pub(super) fn check_targets(maps: &[ColumnMap], source: &Source) -> Result<()> {
    let is_known =
        |to: &str| to.is_empty() || Column::named(to).is_some() || source.field_named(to).is_some();
    let Some(map) = maps.iter().find(|map| !is_known(&map.to)) else { return Ok(()) };
    let known = Column::VARIANTS.iter().copied().chain(source.fields.iter().map(String::as_str));
    Err(bad(format!(
        "A column cannot be mapped to {:?}. It can be one of: {}.",
        shown(&map.to),
        Vec::from_iter(known).join(", ")
    )))
}

pub(super) fn require_table(maps: &[ColumnMap], format: Format) -> Result<()> {
    match maps.is_empty() || format == Format::Csv {
        true => Ok(()),
        false => Err(bad(format!("--map-column is for a table, and that is {}.", format.label()))),
    }
}
