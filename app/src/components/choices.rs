//! Checkboxes and radio buttons. After a failed post they keep what was chosen.

use leptos::prelude::*;

use crate::web::PageContext;

#[component]
pub fn Checkbox(
    #[prop(into)] name: String,
    #[prop(into)] label: String,
    #[prop(optional)] checked: bool,
) -> impl IntoView {
    let flash = &PageContext::current().flash;
    let checked = if flash.whole_form { flash.typed.contains_key(&name) } else { checked };
    view! {
        <label class="checkbox">
            <input type="checkbox" name=name checked=checked />
            <bdi>{label}</bdi>
        </label>
    }
}

/// Inputs that answer one question. An error for the field `name` takes the place of the hint.
#[component]
pub fn Group(
    #[prop(into)] name: String,
    label: &'static str,
    #[prop(optional)] hint: Option<&'static str>,
    children: Children,
) -> impl IntoView {
    let (described_by, note) = super::field::note(
        &name,
        PageContext::current().flash.error_for(&name),
        hint.map(str::to_owned),
    )
    .unzip();
    view! {
        <fieldset aria-describedby=described_by>
            <legend>{label}</legend>
            {children()}
            {note}
        </fieldset>
    }
}

/// Each choice is a value and its label.
#[component]
pub fn Radios<V: ToString, L: ToString>(
    #[prop(into)] name: String,
    label: &'static str,
    #[prop(into)] default: String,
    choices: Vec<(V, L)>,
) -> impl IntoView {
    let chosen = PageContext::current().flash.typed.get(&name).cloned().unwrap_or(default);
    let radios = choices.into_iter().map(|(value, label)| {
        let checked = value.to_string() == chosen;
        view! { <label class="checkbox"><input type="radio" name=name.clone() value=value.to_string() checked=checked />{label.to_string()}</label> }
    });
    let radios = radios.collect_view();
    view! { <Group name=name label=label><div class="radios">{radios}</div></Group> }
}
