//! `/admin/apps`: every app.

use auth::{directory::apps::App, flows::apps::PendingApp};
use leptos::{prelude::*, server_fn::ServerFn};

use super::{Console, app::RemoveApp};
use crate::{
    components::{
        AskFirst, Empty, Items, LinkButton, List, Look, PageHeader, Row, Shape, rows, thousands,
    },
    web::{Answer, Page, link},
};

pub async fn show(console: Console) -> Answer<Page> {
    let apps = console.auth().apps(&console.admin).await?;
    let pending = console.auth().pending_apps(&console.admin).await?;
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
            {(!pending.is_empty()).then(|| view! {
                <h2>"Apps that do not exist yet"</h2>
                <p class="lead">"An import or an earlier settings file gave these to some accounts. They get in as soon as the app is there."</p>
                <List label="Apps that do not exist yet">{rows(pending, pending_row)}</List>
            })}
        }
    };
    console.page("Apps", body).await
}

fn pending_row(PendingApp { name, accounts }: PendingApp) -> impl IntoView {
    let (href, question) = (
        link("/admin/users", &[("app", &name)]),
        format!("Take {name} from everyone who was given it?"),
    );
    let (target, detail) = (
        (name.clone(), name.clone()),
        format!("Accounts that were given it: {}.", thousands(accounts)),
    );
    view! {
        <Row icon=Shape::Clock title=name detail=detail href=href>
            <AskFirst action=RemoveApp::PATH target=target label="Remove" look=Look::Danger question=question answer="Remove it">
                "If an app of this name is added later, it starts with nobody, and no API token that names it now will open it."
            </AskFirst>
        </Row>
    }
}
