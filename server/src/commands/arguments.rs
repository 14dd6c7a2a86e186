//! Arguments that several commands take.

use anyhow::{Context, Result};
use auth::{Account, Admin, Auth, Paging};
use clap::{
    Args,
    builder::{PossibleValuesParser, TypedValueParser},
};

#[derive(Args)]
pub struct Who {
    /// A username or an email address
    #[arg(value_name = "NAME")]
    pub login: String,
}

impl Who {
    pub async fn find(&self, auth: &Auth) -> Result<Account> {
        auth.account(&Admin::command_line(), &self.login)
            .await
            .with_context(|| format!("{:?}", self.login))
    }
}

/// For a list whose order changes while it is read, so that reading it by pages would miss items.
#[derive(Args)]
pub struct Limit {
    /// How many to print, up to 10000
    #[arg(long, default_value_t = 100, value_parser = clap::value_parser!(u32).range(1..=10_000))]
    limit: u32,
}

impl Limit {
    pub fn paging(&self) -> Paging {
        Paging::first(self.limit)
    }
}

pub fn parse_field(text: &str) -> Result<(String, String), &'static str> {
    text.split_once('=').map(|(key, value)| (key.into(), value.into())).ok_or("expected KEY=VALUE")
}

/// So that the help lists the names.
pub fn one_of<T>() -> impl TypedValueParser<Value = T>
where
    T: strum::VariantNames
        + std::str::FromStr<Err = strum::ParseError>
        + Clone
        + Send
        + Sync
        + 'static,
{
    PossibleValuesParser::new(T::VARIANTS).try_map(|name| name.parse())
}

pub fn parse_all<T: std::str::FromStr<Err: std::error::Error + Send + Sync + 'static>>(
    texts: &[String],
) -> Result<Vec<T>> {
    texts.iter().map(|text| text.parse().with_context(|| format!("{text:?}"))).collect()
}
