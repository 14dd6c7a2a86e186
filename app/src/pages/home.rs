//! `/`: the apps that a person may open.

use auth::directory::apps::App;
use leptos::prelude::*;

use crate::{
    components::{Card, Empty, Identity, PageHeader, Shape},
    web::{Answer, Page, PageRequest},
};

pub async fn show(request: PageRequest) -> Answer<Page> {
    let me = request.signed_in().await?;
    let apps = request.auth().apps_for(&me).await?;
    let how_to_fill = match me.account().is_admin() {
        true => "Add the first one in the console, under “Apps”.",
        false => "Apps appear here when an administrator gives you access to them.",
    };
    let made_by = request.auth().just_made_by(&me).await?.map(|provider| (me.clone(), provider));
    let body = move || {
        let apps = match apps.is_empty() {
            true => view! { <Empty icon=Shape::Apps title="No apps yet">{how_to_fill}</Empty> }.into_any(),
            false => view! { <ul class="apps" aria-label="Apps">{apps.into_iter().map(tile).collect_view()}</ul> }.into_any(),
        };
        view! {
            <PageHeader title="Your apps" lead="One sign-in opens all of them." />
            {made_by.map(|(me, provider)| view! { <Card title="Your new account">{super::new_account::offer(&me, provider, None)}</Card> })}
            {apps}
        }
    };
    request.account_page(&me, "Your apps", body).await
}

fn tile(app: App) -> impl IntoView {
    let (label, url, host) =
        (app.label().to_owned(), app.spec.url.to_string(), app.spec.url.authority().to_owned());
    view! { <li><a class="card choice" href=url><Identity username=label detail=host /></a></li> }
}
