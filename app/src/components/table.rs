//! Tables, and lists of facts.

use leptos::prelude::*;

/// The children are its rows.
#[component]
pub fn Table(
    label: &'static str,
    headings: &'static [&'static str],
    children: Children,
) -> impl IntoView {
    view! {
        <table aria-label=label>
            <thead><tr>{headings.iter().map(|heading| view! { <th scope="col">{*heading}</th> }).collect_view()}</tr></thead>
            <tbody>{children()}</tbody>
        </table>
    }
}

/// Each fact is a term and its values, which are kept apart so that none can turn another around.
#[component]
pub fn Facts(facts: Vec<(String, Vec<String>)>) -> impl IntoView {
    let fact = |(term, values): (String, Vec<String>)| view! { <dt>{term}</dt><dd><Names names=values /></dd> };
    view! { <dl class="facts">{facts.into_iter().map(fact).collect_view()}</dl> }
}

/// With commas between them, or "None".
#[component]
pub fn Names(mut names: Vec<String>) -> impl IntoView {
    names.retain(|name| !name.is_empty());
    let none = names.is_empty().then_some("None");
    let name =
        |(place, name): (usize, String)| view! { {(place > 0).then_some(", ")}<bdi>{name}</bdi> };
    (none, names.into_iter().enumerate().map(name).collect_view())
}

pub fn thousands(number: u64) -> String {
    match number / 1000 {
        0 => number.to_string(),
        above => format!("{},{:03}", thousands(above), number % 1000),
    }
}
