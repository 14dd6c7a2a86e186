//! Lists of things that each have an icon, two lines and an action.

use leptos::prelude::*;

use super::{Icon, Shape};

#[component]
pub fn List(label: &'static str, children: Children) -> impl IntoView {
    view! { <ul class="card list" aria-label=label>{children()}</ul> }
}

/// The children are its action.
#[component]
pub fn Row(
    icon: Shape,
    #[prop(into)] title: String,
    #[prop(into)] detail: String,
    #[prop(optional_no_strip)] badge: Option<&'static str>,
    #[prop(optional)] children: Option<Children>,
) -> impl IntoView {
    view! {
        <li>
            <span class="tile"><Icon shape=icon /></span>
            <div class="lines">
                <p class="title"><bdi>{title}</bdi> " " {badge.map(|text| view! { <Badge text=text good=true /> })}</p>
                <p class="detail">{detail}</p>
            </div>
            {children.map(|children| children())}
        </li>
    }
}

#[component]
pub fn Badge(text: &'static str, #[prop(optional)] good: bool) -> impl IntoView {
    view! { <span class=if good { "badge good" } else { "badge" }>{text}</span> }
}
