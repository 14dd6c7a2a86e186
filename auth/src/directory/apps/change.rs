//! A change to an app. A flag, the settings file, the console's form and JSON all become one.

use std::{fmt, sync::LazyLock};

use serde::{
    Deserialize, Deserializer,
    de::{self, MapAccess, Visitor},
};
use serde_json::{Map, Value};

use super::{
    App, AppSpec,
    option::{AppOption, BadValue, Shape},
    options::APP_OPTIONS,
};
use crate::{
    Error, Result,
    directory::edits::{Editable, Shown},
};

/// What is left out stays as it is. A list replaces the old one.
#[derive(Default)]
pub struct AppChange(Vec<(&'static AppOption, Value)>);

impl AppOption {
    pub fn find(key: &str) -> Option<&'static Self> {
        APP_OPTIONS.iter().find(|option| option.key == key)
    }

    /// What a new app has. For a required option it is empty text.
    pub fn default_value(&self) -> Value {
        let spec = AppSpec::with_defaults().filter(|_| !self.required);
        spec.map_or("".into(), |spec| self.read(&spec))
    }

    /// For a front that can point at the very item which is wrong.
    pub fn check(&self, value: &Value) -> Result<(), BadValue> {
        AppSpec::with_defaults().map_or(Ok(()), |mut spec| self.place.write(&mut spec, value))
    }

    pub fn editable(&self, spec: &AppSpec) -> Editable {
        let text = match self.read(spec) {
            Value::Bool(on) => if on { "On" } else { "Off" }.into(),
            Value::Array(items) => {
                Vec::from_iter(items.iter().filter_map(Value::as_str)).join("\n")
            }
            text => text.as_str().unwrap_or_default().into(),
        };
        Editable::new(self.key, self.label, &text)
    }

    fn write(&self, spec: &mut AppSpec, value: &Value) -> Result<()> {
        self.place.write(spec, value).map_err(|BadValue { item, fault }| {
            match item.and_then(|item| value.get(item)?.as_str()) {
                Some(text) => {
                    Error::bad_field(self.key, format!("{:?}: {fault}", format!("{text:.80}")))
                }
                None => Error::bad_field(self.key, fault),
            }
        })
    }
}

impl AppSpec {
    /// Its name and its URL are stand-ins.
    fn with_defaults() -> Option<Self> {
        Some(Self::new("app".parse().ok()?, "https://app.invalid".parse().ok()?))
    }
}

impl FromIterator<(&'static AppOption, Value)> for AppChange {
    fn from_iter<I: IntoIterator<Item = (&'static AppOption, Value)>>(values: I) -> Self {
        Self(values.into_iter().collect())
    }
}

impl AppChange {
    /// With a value for the option of this key too.
    pub fn with(mut self, key: &str, value: impl Into<Value>) -> Self {
        self.0.extend(AppOption::find(key).map(|option| (option, value.into())));
        self
    }

    pub fn new_spec(&self) -> Result<AppSpec> {
        let mut spec =
            AppSpec::with_defaults().ok_or_else(|| Error::internal("app", "no defaults"))?;
        for option in APP_OPTIONS.iter().filter(|option| option.required) {
            let given = self.0.iter().find(|(given, _)| given.key == option.key);
            option.write(&mut spec, given.map_or(&"".into(), |(_, value)| value))?;
        }
        self.apply(&mut spec).and(Ok(spec))
    }

    /// The options whose values are those that the form first showed.
    pub fn unedited(&self, shown: &Shown, spec: &AppSpec) -> Vec<&'static AppOption> {
        let mut typed = spec.clone();
        let unedited = self.0.iter().filter(|(option, value)| {
            option.write(&mut typed, value).is_ok()
                && !shown.is_edited(option.key, &option.editable(&typed).text)
        });
        unedited.map(|(option, _)| *option).collect()
    }

    /// For a form, which sends every option. Only those that were edited are applied.
    pub fn apply_edits(self, shown: &Shown, spec: &mut AppSpec) -> Result<()> {
        // Parsed first, so that two spellings of one value are equal.
        let (mut typed, mut edits) = (spec.clone(), Vec::new());
        for (option, value) in self.0 {
            option.write(&mut typed, &value)?;
            if shown.is_to_save(&option.editable(spec), &option.editable(&typed).text)? {
                edits.push((option, value));
            }
        }
        Self(edits).apply(spec)
    }

    pub fn apply(&self, spec: &mut AppSpec) -> Result<()> {
        self.0.iter().try_for_each(|(option, value)| option.write(spec, value))?;
        if spec.oidc.public {
            spec.oidc.make_public();
        }
        Ok(())
    }
}

/// `null` counts as left out, unless the option can be empty.
impl<'de> Deserialize<'de> for AppChange {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self::default())
    }
}

impl<'de> Visitor<'de> for AppChange {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object with options of an app")
    }

    fn visit_map<M: MapAccess<'de>>(mut self, mut map: M) -> Result<Self, M::Error> {
        static KEYS: LazyLock<Vec<&str>> =
            LazyLock::new(|| APP_OPTIONS.iter().map(|option| option.key).collect());
        while let Some(key) = map.next_key::<String>()? {
            let option =
                AppOption::find(&key).ok_or_else(|| de::Error::unknown_field(&key, &KEYS))?;
            let value = match option.shape() {
                Shape::Flag => map.next_value::<Option<bool>>()?.map(Value::from),
                Shape::Text => map.next_value::<Option<String>>()?.map(Value::from),
                Shape::TextOrNull => Some(map.next_value::<Option<String>>()?.into()),
                Shape::List => map.next_value::<Option<Vec<String>>>()?.map(Value::from),
            };
            self.0.extend(value.map(|value| (option, value)));
        }
        Ok(self)
    }
}

impl App {
    /// Every option by its key. What is stored but is no option, such as the secret's hash, is not among them.
    pub fn options(&self) -> Map<String, Value> {
        APP_OPTIONS.iter().map(|option| (option.key.into(), option.read(&self.spec))).collect()
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use serde_json::json;

    use super::{super::option::Control, *};

    #[test]
    fn each_option_has_a_control_that_fits_its_type_and_a_place_of_its_own() {
        for option in APP_OPTIONS {
            let shapes: &[Shape] = match option.control {
                Control::Checkbox => &[Shape::Flag],
                Control::Radios => &[Shape::Text],
                Control::Input(_) => &[Shape::Text, Shape::TextOrNull],
                Control::Commas(_)
                | Control::Lines(_)
                | Control::Checkboxes(_)
                | Control::CustomFields(_) => &[Shape::List],
            };
            assert!(shapes.contains(&option.shape()), "{}", option.key);
            assert_eq!(
                APP_OPTIONS.iter().filter(|other| other.position == option.position).count(),
                1,
                "{}",
                option.key
            );
        }
    }

    proptest! {
        #![proptest_config(testkit::seeded())]

        #[test]
        fn a_value_is_refused_by_its_key_or_changes_that_option_alone_and_reads_back(
            option in prop::sample::select(Vec::from_iter(APP_OPTIONS.iter().map(|option| option.key))),
            text in r"https://[a-z]{1,3}\.test/?|/a public|es256|basic| ?[aÉ]{1,3}|\PC{0,4}",
        ) {
            let option = AppOption::find(option).unwrap();
            let value = match option.shape() {
                Shape::Flag => json!(true),
                Shape::Text | Shape::TextOrNull => json!(text),
                Shape::List => json!([text]),
            };
            let (before, mut spec) = (AppSpec::with_defaults().unwrap(), AppSpec::with_defaults().unwrap());
            match AppChange::default().with(option.key, value).apply(&mut spec) {
                Err(error) => prop_assert!(matches!(error, Error::BadField { key, .. } if key == option.key), "{}", option.key),
                Ok(()) => {
                    for other in APP_OPTIONS.iter().filter(|other| other.key != option.key) {
                        prop_assert_eq!(other.read(&spec), other.read(&before));
                    }
                    let mut again = before;
                    AppChange::default().with(option.key, option.read(&spec)).apply(&mut again).unwrap();
                    prop_assert_eq!(again, spec);
                }
            }
        }
    }
}
