//! A message about the whole page.

use leptos::prelude::*;

use super::{Icon, Shape};
use crate::web::Tone;

#[component]
pub fn Notice(tone: Tone, children: Children) -> impl IntoView {
    let (class, role, shape) = match tone {
        Tone::Success => ("notice success", "status", Shape::Check),
        Tone::Warning => ("notice warning", "status", Shape::Alert),
        Tone::Error => ("notice failure", "alert", Shape::Alert),
    };
    view! { <div class=class role=role><Icon shape=shape /><p>{children()}</p></div> }
}
