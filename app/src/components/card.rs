//! The headings and cards of a signed-in page.

use leptos::prelude::*;

use super::{Icon, Shape};

/// The children are the page's one action, if it has one.
#[component]
pub fn PageHeader(
    #[prop(into)] title: String,
    #[prop(into)] lead: String,
    #[prop(optional)] children: Option<Children>,
) -> impl IntoView {
    view! {
        <div class="page-header">
            <div>
                <h1><bdi>{title}</bdi></h1>
                {(!lead.is_empty()).then(|| view! { <p class="lead"><bdi>{lead}</bdi></p> })}
            </div>
            {children.map(|children| children())}
        </div>
    }
}

#[component]
pub fn Card(#[prop(optional)] title: Option<&'static str>, children: Children) -> impl IntoView {
    view! { <section class="card">{title.map(|title| view! { <h2>{title}</h2> })} {children()}</section> }
}

/// Stands in for an empty list. The children say how to fill it.
#[component]
pub fn Empty(icon: Shape, title: &'static str, children: Children) -> impl IntoView {
    view! {
        <div class="card empty">
            <span class="tile"><Icon shape=icon /></span>
            <p class="title">{title}</p>
            <p class="detail">{children()}</p>
        </div>
    }
}
