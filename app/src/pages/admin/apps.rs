//! `/admin/apps`: every app.

use auth::directory::apps::App;
use leptos::prelude::*;

use super::Console;
use crate::{
    components::{Empty, Items, LinkButton, Look, PageHeader, Row, Shape, rows},
    web::{Answer, Page},
};

pub async fn show(console: Console) -> Answer<Page> {
    let apps = console.auth().apps(&console.admin).await?;
    let body = move || {
        let row = |app: App| {
            let detail =
                format!("{} · Open to {}", app.spec.url.authority(), app.spec.open_to().join(", "));
            let (title, href) = (app.label().to_owned(), format!("/admin/apps/{}", app.id));
            view! { <Row icon=Shape::Apps title=title detail=detail href=href badge=app.declared.then_some("Settings file") /> }
        };
        let list = rows(apps, row);
        view! {
            <PageHeader title="Apps" lead="What the portal protects, behind a proxy or by OpenID Connect.">
                <div class="actions">
                    <LinkButton href="/admin/apps/keys" look=Look::Small>"Signing keys"</LinkButton>
                    <LinkButton href="/admin/apps/new" look=Look::Small>"New app"</LinkButton>
                </div>
            </PageHeader>
            <Items label="Apps" rows=list>
                <Empty icon=Shape::Apps title="No apps yet">"Choose “New app” to put one behind the sign-in."</Empty>
            </Items>
        }
    };
    console.page("Apps", body).await
}
