//! `/admin/audit`: the audit log, and its export.

use auth::{Event, flows::audit::AuditFilter, store::audit::AuditEntry};
use leptos::prelude::*;

use super::{Console, any_or, mistake, unless_mistaken};
use crate::{
    components::{Empty, Field, Kind, LinkButton, Look, PageHeader, Query, Select, Shape, Table},
    web::{Answer, Page, link},
};

const PAGE: usize = 50;

pub async fn show(console: Console) -> Answer<Page> {
    let found = async {
        console
            .auth()
            .audit_log(
                &console.admin,
                &AuditFilter::read(|name| console.given(name))?,
                PAGE as u64 + 1,
            )
            .await
    };
    let found = unless_mistaken(found.await)?;
    let last = found
        .as_ref()
        .ok()
        .filter(|entries| entries.len() > PAGE)
        .and_then(|entries| entries.get(PAGE - 1));
    let older = last.map(|last| console.link_with("/admin/audit", "before", &last.id.to_string()));
    let newest = console.given("before").map(|_| console.link_with("/admin/audit", "before", ""));
    let [user, by, kind, address, since, until] =
        ["user", "by", "kind", "address", "since", "until"]
            .map(|name| console.param(name).to_owned());
    let body = move || {
        let list = found.map_or_else(mistake, |entries| match entries.is_empty() {
            true => view! { <Empty icon=Shape::Clock title="Nothing found">"Take a filter away to see more."</Empty> }.into_any(),
            false => view! {
                <div class="card sheet">
                    <Table label="Audit log" headings=&["Time, in UTC", "Account", "What", "By"]>{entries.into_iter().take(PAGE).map(row).collect_view()}</Table>
                </div>
            }.into_any(),
        });
        let mut kinds = Event::KINDS.to_vec();
        kinds.sort_unstable();
        let button = |href: Option<String>, label: &'static str| {
            href.map(|href| view! { <LinkButton href=href look=Look::Small>{label}</LinkButton> })
        };
        view! {
            <PageHeader title="Audit log" lead="Every try to sign in, every refusal and every change, the newest first." />
            <Query label="Audit log" button="Filter" also=("Export CSV", "/admin/audit.csv")>
                <Field kind=Kind::Text name="user" label="Account" value=user optional=true />
                <Field kind=Kind::Text name="by" label="Done by" value=by optional=true />
                <Select name="kind" label="Kind" value=kind choices=any_or("Any", kinds) />
                <Field kind=Kind::Text name="address" label="IP address" value=address optional=true />
                <Field kind=Kind::Date name="since" label="From" value=since optional=true />
                <Field kind=Kind::Date name="until" label="Before" value=until optional=true />
            </Query>
            {list}
            <div class="pager">{button(newest, "Newest")}{button(older, "Older")}</div>
        }
    };
    console.page("Audit log", body).await
}

fn row(AuditEntry { at, event, username, actor, address, .. }: AuditEntry) -> impl IntoView {
    let account = username.map(|name| view! { <a href=link("/admin/audit", &[("user", &name)])><bdi>{name.clone()}</bdi></a> });
    view! {
        <tr>
            <td class="detail brief">{at.to_string().replace('T', " ").replace('Z', "")}</td>
            <td class="name">{account}</td>
            <td><bdi>{event.to_string()}</bdi></td>
            <td class="detail name"><bdi>{actor}</bdi><br />{address}</td>
        </tr>
    }
}

pub async fn download(console: Console) -> Answer<Page> {
    let csv = console
        .auth()
        .audit_csv(&console.admin, &AuditFilter::read(|name| console.given(name))?)
        .await?;
    Ok(Page::download("portico-audit.csv", "text/csv; charset=utf-8", csv))
}
