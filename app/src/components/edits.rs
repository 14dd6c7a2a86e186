//! The part of a form that lets it save only what was edited.

use std::{collections::BTreeMap, sync::Arc};

use auth::directory::edits::{Editable, Shown};
use leptos::prelude::*;

use super::Notice;
use crate::web::{PageContext, PageRequest, SHOWN, Tone};

/// What [`ShownValues`] sent.
pub fn shown(request: &PageRequest) -> Shown {
    request.params_under(SHOWN).collect()
}

/// By the name of each input.
pub type Typed = BTreeMap<String, String>;

fn marks_in(typed: &Typed) -> Shown {
    typed
        .iter()
        .filter_map(|(name, marks)| Some((name.strip_prefix(SHOWN)?, marks.as_str())))
        .collect()
}

/// A form that comes back unsaved must not show an old value that saving would leave out. So
/// `refresh` puts the inputs that were not edited back to what is stored, and returns their keys.
/// Call it before any input is made.
pub fn refresh_unedited(refresh: impl FnOnce(&Shown, &mut Typed) -> Vec<String>) {
    let mut page = PageContext::clone(&PageContext::current());
    if page.flash.whole_form {
        let typed = &mut page.flash.typed;
        for key in refresh(&marks_in(typed), typed) {
            typed.remove(&format!("{SHOWN}{key}"));
        }
        provide_context(Arc::new(page));
    }
}

/// [`refresh_unedited`], where each value has one input, which is named as its key.
pub fn refresh_unedited_texts(values: &[Editable]) {
    refresh_unedited(|shown, typed| {
        let keys = values.iter().map(|now| now.key.clone());
        let unedited =
            |key: &String| typed.get(key).is_none_or(|text| !shown.is_edited(key, text.trim()));
        let keys = Vec::from_iter(keys.filter(unedited));
        typed.retain(|name, _| !keys.contains(name));
        keys
    });
}

/// `values` are as they are stored now. If the form has come back unsaved, this also lists those
/// that someone else has changed too, and the next save may then replace them.
#[component]
pub fn ShownValues(values: Vec<Editable>) -> impl IntoView {
    let shown = marks_in(&PageContext::current().flash.typed);
    let hidden = |now: &Editable| view! { <input type="hidden" name=format!("{SHOWN}{}", now.key) value=shown.marks(now) /> };
    let hidden = Vec::from_iter(values.iter().map(hidden));
    let fact = |Editable { label, text, .. }| {
        let lines = if text.is_empty() { "None" } else { &text }.lines();
        let lines =
            Vec::from_iter(lines.map(|line| view! { <div><bdi>{line.to_owned()}</bdi></div> }));
        view! { <dt>{label}</dt><dd>{lines}</dd> }
    };
    let changed = Vec::from_iter(values.into_iter().filter(|now| shown.differs(now)).map(fact));
    let changed = (!changed.is_empty()).then(|| view! {
        <section class="stack" aria-label="Changed by someone else">
            <Notice tone=Tone::Warning>"Someone else has saved the values below. If you save again, yours replace them."</Notice>
            <dl class="facts secret">{changed}</dl>
        </section>
    });
    (hidden, changed)
}
