//! `/account/activity`: the account's own lines of the audit log.

use auth::{Event, Timestamp, base::clock::ago, store::audit::AuditEntry};
use leptos::prelude::*;

use crate::{
    components::{Empty, Items, LinkButton, Look, PageHeader, Row, Shape, rows},
    web::{Answer, Page, PageRequest},
};

const PAGE: usize = 50;

pub async fn show(request: PageRequest) -> Answer<Page> {
    let me = request.signed_in().await?;
    let mut entries = request
        .auth()
        .activity_without_repeats(&me, request.param("before").parse().ok(), PAGE as u64 + 1)
        .await?;
    let has_more = entries.len() > PAGE;
    entries.truncate(PAGE);
    let older = entries
        .last()
        .filter(|_| has_more)
        .map(|last| format!("/account/activity?before={}", last.id));
    let now = request.auth().now();
    let body = move || {
        let list = rows(entries, |entry| row(entry, now));
        view! {
            <PageHeader title="Activity" lead="What has happened to your account. If you do not recognise something, change your password." />
            <Items label="Activity" rows=list>
                <Empty icon=Shape::Clock title="Nothing here">"Sign-ins and changes appear here as they happen."</Empty>
            </Items>
            {older.map(|href| view! { <div class="actions"><LinkButton href=href look=Look::Small>"Older"</LinkButton></div> })}
        }
    };
    request.account_page(&me, "Activity", body).await
}

fn row(entry: AuditEntry, now: Timestamp) -> impl IntoView {
    let icon = match entry.event {
        Event::SignedIn { .. } => Shape::Laptop,
        Event::ImpersonationStarted { .. } | Event::ImpersonationEnded { .. } => Shape::Person,
        Event::PasswordInvalid
        | Event::Refused { .. }
        | Event::AccessRefused { .. }
        | Event::Locked { .. } => Shape::Alert,
        _ => Shape::Clock,
    };
    let acting = entry.impersonator().map(|admin| format!("By {admin}, acting as this account"));
    let by = acting.or(entry.is_by_admin().then(|| "By an administrator".into()));
    let detail: Vec<String> =
        [Some(ago(entry.at, now)), entry.address, by].into_iter().flatten().collect();
    view! { <Row icon=icon title=entry.event.to_string() detail=detail.join(" · ") /> }
}
