//! The parts that pages are built from.

mod avatar;
mod button;
mod card;
mod choices;
mod field;
mod form;
mod icon;
mod layout;
mod list;
mod notice;
mod passkey;
mod qr_code;
mod secret;
mod time;

pub use self::{
    avatar::{Avatar, Identity},
    button::{Button, LinkButton, Look},
    card::{Card, Empty, PageHeader},
    choices::{Checkbox, Group, Radios},
    field::{Field, Kind},
    form::{AskFirst, Form},
    icon::{Icon, Shape},
    layout::{AccountLayout, CardLayout, Frame},
    list::{Badge, List, Row},
    notice::Notice,
    passkey::PasskeyButton,
    qr_code::QrCode,
    secret::SecretToCopy,
    time::ago,
};
