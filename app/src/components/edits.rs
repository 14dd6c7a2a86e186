//! The part of a form that lets it save only what was edited.

use auth::directory::edits::{Editable, Shown};
use leptos::prelude::*;

use super::Notice;
use crate::web::{PageContext, PageRequest, SHOWN, Tone};

/// What [`ShownValues`] sent.
pub fn shown(request: &PageRequest) -> Shown {
    request.params_under(SHOWN).collect()
}

/// `values` are as they are stored now. If the form has come back unsaved, this also lists those
/// that someone else has changed, and the next save may then replace them.
#[component]
pub fn ShownValues(values: Vec<Editable>) -> impl IntoView {
    let page = PageContext::current();
    let sent = page.flash.typed.iter();
    let shown: Shown = sent
        .filter_map(|(name, marks)| Some((name.strip_prefix(SHOWN)?, marks.as_str())))
        .collect();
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
            <Notice tone=Tone::Warning>"Someone else has saved the values below since you opened this page. If you save again, yours replace those that you edited too. The others stay."</Notice>
            <dl class="facts secret">{changed}</dl>
        </section>
    });
    (hidden, changed)
}
