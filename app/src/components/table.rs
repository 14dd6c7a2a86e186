//! Tables, lists of facts, and the way through a long list.

use auth::Paged;
use leptos::prelude::*;

use super::{LinkButton, Look};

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

pub type Pager = Box<dyn FnOnce() -> AnyView + Send>;

/// `link_to` gives the address of a page.
pub fn pager<T>(list: &Paged<T>, link_to: &dyn Fn(u32) -> String) -> Pager {
    let (page, before, total) = (list.paging.page(), list.paging.offset(), list.total);
    let end = Ord::min(total, before + u64::from(list.paging.size()));
    let last_page = total.div_ceil(list.paging.size().into()).clamp(1, u32::MAX.into()) as u32;
    let previous = (page > 1).then(|| link_to(Ord::min(page - 1, last_page)));
    let next = (end < total).then(|| link_to(page.saturating_add(1)));
    let place = (before < total).then(|| {
        format!("{} to {} of {}", thousands(before + 1), thousands(end), thousands(total))
    });
    Box::new(move || {
        let shown = previous.is_some() || next.is_some();
        shown.then(|| view! {
            <nav class="pager" aria-label="Pages">
                <p class="detail">{place}</p>
                {previous.map(|href| view! { <LinkButton href=href look=Look::Small>"Previous"</LinkButton> })}
                {next.map(|href| view! { <LinkButton href=href look=Look::Small>"Next"</LinkButton> })}
            </nav>
        }).into_any()
    })
}
