//! A setting's value as text, in the form that would set it.

use std::{collections::BTreeSet, net::SocketAddr, path::PathBuf, time::Duration};

use auth::{
    PublicUrl,
    base::brand::Colour,
    directory::{
        account_types::{OnAddressChange, Strategy},
        accounts::{fields::Editor, roles::Role},
        methods::SignInMethod,
    },
    flows::registration::Mode,
    notify::mail::Sender,
    upstream::providers::ProviderUrl,
};

use crate::{LogFormat, TrustedProxies};

pub trait Show {
    /// `None` if it is not set.
    fn show(&self) -> Option<String>;
}

/// Says only whether a secret is set.
pub fn hidden<T>(secret: &Option<T>) -> Option<String> {
    secret.as_ref().map(|_| String::new())
}

macro_rules! as_displayed {
    ($($name:ty),*) => {$(
        impl Show for $name {
            fn show(&self) -> Option<String> {
                Some(self.to_string())
            }
        }
    )*};
}

as_displayed!(bool, i32, str, u16, u32, usize, SocketAddr, String);
as_displayed!(Colour, Editor, Mode, OnAddressChange, ProviderUrl, PublicUrl, Sender, SignInMethod);
as_displayed!(LogFormat, Strategy, TrustedProxies);

impl Show for Role {
    fn show(&self) -> Option<String> {
        self.as_str().show()
    }
}

impl Show for PathBuf {
    fn show(&self) -> Option<String> {
        Some(self.display().to_string())
    }
}

/// In the largest unit that holds it whole.
impl Show for Duration {
    fn show(&self) -> Option<String> {
        let units = [(86_400_000, "d"), (3_600_000, "h"), (60_000, "m"), (1000, "s"), (1, "ms")];
        let (size, unit) =
            units.into_iter().find(|(size, _)| self.as_millis().is_multiple_of(*size))?;
        Some(format!("{}{unit}", self.as_millis() / size))
    }
}

impl<T: Show> Show for Option<T> {
    fn show(&self) -> Option<String> {
        self.as_ref()?.show()
    }
}

fn list<'a, T: Show + 'a>(items: impl IntoIterator<Item = &'a T>) -> Option<String> {
    let items = Vec::from_iter(items.into_iter().filter_map(Show::show));
    Some(if items.is_empty() { "none".into() } else { items.join(", ") })
}

impl<T: Show> Show for Vec<T> {
    fn show(&self) -> Option<String> {
        list(self)
    }
}

impl<T: Show> Show for BTreeSet<T> {
    fn show(&self) -> Option<String> {
        list(self)
    }
}
