//! Forms that change nothing, and put their answers in the URL.

use leptos::prelude::*;

use super::{Button, Look};
use crate::web::PageContext;

/// The children are its fields. `part` is the id of the part of the page to come back to.
#[component]
pub fn Query(
    label: &'static str,
    button: &'static str,
    #[prop(optional)] part: Option<&'static str>,
    /// The label and the path of a second button, which sends the same fields there.
    #[prop(optional)]
    also: Option<(&'static str, &'static str)>,
    children: Children,
) -> impl IntoView {
    let action = format!(
        "{}{}",
        PageContext::current().path,
        part.map(|id| format!("#{id}")).unwrap_or_default()
    );
    view! {
        <form class="query" method="get" action=action role="search" aria-label=label id=part>
            {children()}
            <Button look=Look::Plain>{button}</Button>
            {also.map(|(label, path)| view! { <button type="submit" class=Look::Plain.class() formaction=path>{label}</button> })}
        </form>
    }
}

/// Each choice is a value and its label.
#[component]
pub fn Select(
    name: &'static str,
    label: &'static str,
    value: String,
    choices: Vec<(String, String)>,
) -> impl IntoView {
    let option = |(choice, label): (String, String)| {
        let selected = choice == value;
        view! { <option value=choice selected=selected>{label}</option> }
    };
    view! {
        <div class="field">
            <label for=name>{label}</label>
            <div class="control"><select id=name name=name>{choices.into_iter().map(option).collect_view()}</select></div>
        </div>
    }
}
