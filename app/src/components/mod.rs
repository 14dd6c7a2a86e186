//! The parts that pages are built from.

mod avatar;
mod banner;
mod button;
mod card;
mod chart;
mod choices;
mod edits;
mod field;
mod form;
mod icon;
mod layout;
mod list;
mod notice;
mod paging;
mod passkey;
mod qr_code;
mod query;
mod secret;
mod table;
mod text_area;

pub use self::{
    avatar::{Avatar, Identity},
    banner::ImpersonationBanner,
    button::{Button, LinkButton, Look, SubmitOrCancel},
    card::{Card, Empty, PageHeader},
    chart::Chart,
    choices::{Checkbox, Group, Radios},
    edits::{ShownValues, Typed, refresh_unedited, refresh_unedited_texts, shown},
    field::{Field, Kind},
    form::{AskFirst, Form},
    icon::{Icon, Shape},
    layout::{AccountLayout, CardLayout, Frame},
    list::{Badge, Items, List, Row, rows},
    notice::Notice,
    paging::{Pager, pager},
    passkey::PasskeyButton,
    qr_code::QrCode,
    query::{Query, Select},
    secret::SecretToCopy,
    table::{Facts, Names, Table, thousands},
    text_area::Lines,
};
