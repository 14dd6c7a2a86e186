//! Lists of things that each have an icon, two lines and an action.

use auth::base::text;
use leptos::prelude::*;

use super::{Icon, Shape};

#[component]
pub fn List(label: &'static str, children: Children) -> impl IntoView {
    view! { <ul class="card list" aria-label=label>{children()}</ul> }
}

/// A list that may be empty. The children then stand in for it.
#[component]
pub fn Items(label: &'static str, rows: Vec<AnyView>, children: Children) -> impl IntoView {
    match rows.is_empty() {
        true => children(),
        false => view! { <List label=label>{rows}</List> }.into_any(),
    }
}

pub fn rows<T, V: IntoView + 'static>(
    items: impl IntoIterator<Item = T>,
    row: impl Fn(T) -> V,
) -> Vec<AnyView> {
    items.into_iter().map(|item| row(item).into_any()).collect()
}

/// The children are its action.
#[component]
pub fn Row(
    icon: Shape,
    #[prop(into)] title: String,
    #[prop(into)] detail: String,
    #[prop(optional_no_strip)] badge: Option<&'static str>,
    /// Where its title leads.
    #[prop(optional)]
    href: Option<String>,
    #[prop(optional)] children: Option<Children>,
) -> impl IntoView {
    let title = match href {
        Some(href) => view! { <a href=href><bdi>{title}</bdi></a> }.into_any(),
        None => view! { <bdi>{title}</bdi> }.into_any(),
    };
    view! {
        <li>
            <span class="tile"><Icon shape=icon /></span>
            <div class="lines">
                <p class="title">{title} " " {badge.map(|text| view! { <Badge text=text good=true /> })}</p>
                <p class="detail">{text::without_direction_overrides(&detail)}</p>
            </div>
            {children.map(|children| children())}
        </li>
    }
}

#[component]
pub fn Badge(text: &'static str, #[prop(optional)] good: bool) -> impl IntoView {
    view! { <span class=if good { "badge good" } else { "badge" }>{text}</span> }
}
