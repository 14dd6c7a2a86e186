//! The way through a long list.

use auth::Paged;
use leptos::prelude::*;

use super::{LinkButton, Look, thousands};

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
