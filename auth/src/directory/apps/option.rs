//! What one option of an app is: its type, how a value for it is parsed, and how each front shows it.

use std::{collections::BTreeSet, fmt::Display, str::FromStr};

use serde::Serialize;
use serde_json::Value;

use super::{AppName, AppSpec, AppUrl, client::Algorithm};
use crate::directory::accounts::FullName;

/// The JSON that an option takes and gives. The other fronts turn their input into the same.
#[derive(Clone, Copy, PartialEq)]
pub enum Shape {
    Flag,
    Text,
    TextOrNull,
    List,
}

/// What is wrong with a value, or with the item at this place in a list.
pub struct BadValue {
    pub item: Option<usize>,
    pub fault: String,
}

pub struct AppOption {
    /// In the settings file and in JSON.
    pub key: &'static str,
    pub label: &'static str,
    pub required: bool,
    /// Whether the audit log must leave its value out.
    pub(super) secret: bool,
    /// Each value with its label. It is empty if they are not a fixed set.
    pub choices: &'static [(&'static str, &'static str)],
    pub flag: Option<Flag>,
    /// The help for `--no-KEY`, which puts the default back.
    pub undo: Option<&'static str>,
    /// The part of the console's form, and the place within it.
    pub position: (Card, u8),
    pub control: Control,
    /// The name and the label of a set of controls that it stands in.
    pub group: Option<(&'static str, &'static str)>,
    pub(super) place: &'static dyn Access,
}

#[derive(Clone, Copy)]
pub struct Flag {
    pub long: &'static str,
    /// Empty for a flag that takes no value.
    pub value_name: &'static str,
    pub help: &'static str,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Card {
    Basics,
    Access,
    Oidc,
}

impl Card {
    pub fn title(self) -> Option<&'static str> {
        match self {
            Self::Basics => None,
            Self::Access => Some("Who may enter"),
            Self::Oidc => Some("OpenID Connect"),
        }
    }
}

#[derive(Clone, Copy)]
pub enum Control {
    Checkbox,
    Radios,
    /// These three hold a hint.
    Input(&'static str),
    Commas(&'static str),
    Lines(&'static str),
    /// One box for each choice. These two hold what the boxes' names start with.
    Checkboxes(&'static str),
    /// One box for each custom field.
    CustomFields(&'static str),
}

impl AppOption {
    pub(super) const fn new(
        key: &'static str,
        label: &'static str,
        place: &'static dyn Access,
    ) -> Self {
        Self {
            key,
            label,
            required: false,
            secret: false,
            choices: &[],
            flag: None,
            undo: None,
            position: (Card::Basics, 0),
            control: Control::Checkbox,
            group: None,
            place,
        }
    }

    pub(super) const fn required(self) -> Self {
        Self { required: true, ..self }
    }

    pub(super) const fn secret(self) -> Self {
        Self { secret: true, ..self }
    }

    pub(super) const fn one_of(self, choices: &'static [(&'static str, &'static str)]) -> Self {
        Self { choices, ..self }
    }

    pub(super) const fn flag(
        self,
        long: &'static str,
        value_name: &'static str,
        help: &'static str,
    ) -> Self {
        Self { flag: Some(Flag { long, value_name, help }), ..self }
    }

    pub(super) const fn undo(self, help: &'static str) -> Self {
        Self { undo: Some(help), ..self }
    }

    pub(super) const fn form(self, card: Card, place: u8, control: Control) -> Self {
        Self { position: (card, place), control, ..self }
    }

    pub(super) const fn within(self, group: (&'static str, &'static str)) -> Self {
        Self { group: Some(group), ..self }
    }

    pub fn shape(&self) -> Shape {
        self.place.shape()
    }

    pub fn read(&self, spec: &AppSpec) -> Value {
        self.place.read(spec)
    }
}

/// A field of [`AppSpec`], to read and to write. Its type gives the option its shape and its parser.
pub(super) struct Place<T>(pub fn(&AppSpec) -> &T, pub fn(&mut AppSpec) -> &mut T);

pub(super) trait Access: Sync {
    fn shape(&self) -> Shape;
    fn read(&self, spec: &AppSpec) -> Value;
    fn write(&self, spec: &mut AppSpec, value: &Value) -> Result<(), BadValue>;
}

impl<T: Parse + Serialize> Access for Place<T> {
    fn shape(&self) -> Shape {
        T::SHAPE
    }

    fn read(&self, spec: &AppSpec) -> Value {
        serde_json::json!(self.0(spec))
    }

    fn write(&self, spec: &mut AppSpec, value: &Value) -> Result<(), BadValue> {
        T::parse(value).map(|value| *self.1(spec) = value)
    }
}

trait Parse: Sized {
    const SHAPE: Shape;
    fn parse(value: &Value) -> Result<Self, BadValue>;
}

fn bad(fault: impl ToString) -> BadValue {
    BadValue { item: None, fault: fault.to_string() }
}

fn text<T: FromStr<Err: Display>>(value: &Value) -> Result<T, BadValue> {
    value.as_str().ok_or_else(|| bad("expected text in quotes"))?.trim().parse().map_err(bad)
}

fn list<T: FromStr<Err: Display>, C: FromIterator<T>>(value: &Value) -> Result<C, BadValue> {
    let items = value.as_array().ok_or_else(|| bad("expected a list in [brackets]"))?;
    let item = |(place, item)| text(item).map_err(|bad| BadValue { item: Some(place), ..bad });
    items.iter().enumerate().map(item).collect()
}

impl Parse for bool {
    const SHAPE: Shape = Shape::Flag;
    fn parse(value: &Value) -> Result<Self, BadValue> {
        value.as_bool().ok_or_else(|| bad("expected true or false"))
    }
}

impl<T: FromStr<Err: Display>> Parse for Option<T> {
    const SHAPE: Shape = Shape::TextOrNull;
    fn parse(value: &Value) -> Result<Self, BadValue> {
        (!value.is_null()).then(|| text(value)).transpose()
    }
}

impl<T: FromStr<Err: Display>> Parse for Vec<T> {
    const SHAPE: Shape = Shape::List;
    fn parse(value: &Value) -> Result<Self, BadValue> {
        list(value)
    }
}

impl<T: FromStr<Err: Display> + Ord> Parse for BTreeSet<T> {
    const SHAPE: Shape = Shape::List;
    fn parse(value: &Value) -> Result<Self, BadValue> {
        list(value)
    }
}

macro_rules! parsed_from_text {
    ($($name:ty),*) => {$(
        impl Parse for $name {
            const SHAPE: Shape = Shape::Text;
            fn parse(value: &Value) -> Result<Self, BadValue> {
                text(value)
            }
        }
    )*};
}

parsed_from_text!(Algorithm, AppName, AppUrl, FullName);
