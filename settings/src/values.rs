//! The kinds of value that a setting can have. A variable is only ever text, so values from
//! the file are turned into text too, and both are read by the same code.

use std::{
    fmt::Display,
    net::SocketAddr,
    ops::RangeInclusive,
    path::{Path, PathBuf},
    str::FromStr,
    time::Duration,
};

use auth::base::clock;
use strum::VariantNames;

pub struct Value<'a> {
    /// The items of a list are joined by commas.
    pub text: String,
    pub is_list: bool,
    /// What a relative path starts from.
    pub folder: &'a Path,
}

pub fn parse_duration(text: &str) -> Result<Duration, &'static str> {
    // To humantime `10M` is ten months, which nobody means here.
    let duration = humantime::parse_duration(text).ok().filter(|_| !text.contains('M'));
    duration.ok_or("expected a duration like 30s, 10m, 2h or 7d")
}

fn expected(choices: &[&str]) -> String {
    format!("expected {}", choices.join(" or "))
}

impl<'a> Value<'a> {
    pub fn text(text: &str, folder: &'a Path) -> Self {
        Self { text: text.trim().into(), is_list: false, folder }
    }

    fn single(&self) -> Result<&str, String> {
        if self.is_list { Err("expected one value and not a list".into()) } else { Ok(&self.text) }
    }

    pub fn list<T: FromStr<Err: Display>>(&self) -> Result<T, String> {
        self.text.parse().map_err(|fault: T::Err| fault.to_string())
    }

    pub fn parse<T: FromStr<Err: Display>>(&self) -> Result<T, String> {
        self.single().and(self.list())
    }

    /// `none` is the empty list, which a variable cannot otherwise give.
    pub fn items<T: FromStr<Err: Display>, C: FromIterator<T>>(&self) -> Result<C, String> {
        let items = self
            .text
            .split(',')
            .map(str::trim)
            .filter(|item| !item.is_empty() && self.text != "none");
        items.map(|item| item.parse().map_err(|fault: T::Err| fault.to_string())).collect()
    }

    pub fn one_of(&self, choices: &[&'static str]) -> Result<&'static str, String> {
        let text = self.single()?;
        choices
            .iter()
            .copied()
            .find(|choice| choice.eq_ignore_ascii_case(text))
            .ok_or_else(|| expected(choices))
    }

    pub fn choice<T: FromStr + VariantNames>(&self) -> Result<T, String> {
        self.single()?.parse().map_err(|_| expected(T::VARIANTS))
    }

    pub fn choices<T: FromStr<Err: Display> + VariantNames, C: FromIterator<T>>(
        &self,
    ) -> Result<C, String> {
        self.items().map_err(|_| expected(T::VARIANTS))
    }

    pub fn flag(&self) -> Result<bool, String> {
        self.one_of(&["true", "false"]).map(|choice| choice == "true")
    }

    pub fn line(&self) -> Result<String, String> {
        let fits = |text: &&str| {
            (1..=100).contains(&text.chars().count()) && !text.contains(char::is_control)
        };
        Some(self.single()?)
            .filter(fits)
            .map(str::to_owned)
            .ok_or("expected one line of 1 to 100 characters".into())
    }

    pub fn empty_table(&self) -> Result<(), String> {
        self.text
            .is_empty()
            .then_some(())
            .ok_or("expected a table, with this name in [brackets]".into())
    }

    pub fn path(&self) -> Result<PathBuf, String> {
        match self.single()? {
            "" => Err("expected a path".into()),
            path if path.starts_with('~') => {
                Err("expected the whole path: only a shell knows ~".into())
            }
            path => Ok(self.folder.join(path)),
        }
    }

    pub fn socket_address(&self) -> Result<SocketAddr, String> {
        let address = self.single()?.replace("localhost:", "127.0.0.1:").parse();
        address.map_err(|_| {
            "expected an IP address and a port, like 127.0.0.1:3000 or [::]:3000".into()
        })
    }

    pub fn number<T: FromStr + PartialOrd + Display>(
        &self,
        range: RangeInclusive<T>,
    ) -> Result<T, String> {
        let number = self.single()?.parse().ok().filter(|number| range.contains(number));
        number.ok_or_else(|| {
            format!("expected a whole number from {} to {}", range.start(), range.end())
        })
    }

    pub fn duration(&self, most: Duration) -> Result<Duration, String> {
        let duration = parse_duration(self.single()?)?;
        let fits = (Duration::from_secs(1)..=most).contains(&duration);
        fits.then_some(duration)
            .ok_or_else(|| format!("expected from 1 second to {}", clock::in_words(most)))
    }

    pub fn duration_or_none(&self, most: Duration) -> Result<Option<Duration>, String> {
        let text = self.single()?;
        if ["none", "never"].iter().any(|word| text.eq_ignore_ascii_case(word))
            || humantime::parse_duration(text) == Ok(Duration::ZERO)
        {
            return Ok(None);
        }
        self.duration(most).map(Some).map_err(|fault| format!("{fault}, or none"))
    }
}
