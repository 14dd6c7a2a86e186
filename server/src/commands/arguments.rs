//! Arguments that several commands take.

use anyhow::{Context, Result};
use auth::{Account, Admin, Auth};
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
