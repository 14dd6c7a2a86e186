//! `/admin/users`: find accounts.

use auth::{Account, Timestamp, base::clock::ago, flows::accounts::UserFilter};
use leptos::prelude::*;

use super::{Console, any_or, mistake, unless_mistaken};
use crate::{
    components::{
        Badge, Empty, Field, Identity, Kind, LinkButton, Look, Names, PageHeader, Query, Select,
        Shape, Table,
    },
    web::{Answer, Page},
};

const STATUSES: [(&str, &str); 6] = [
    ("", "Any"),
    ("active", "Active"),
    ("disabled", "Disabled"),
    ("locked", "Locked"),
    ("unconfirmed", "Unconfirmed"),
    ("no-second-factor", "No second factor"),
];

pub async fn show(console: Console) -> Answer<Page> {
    let (auth, admin) = (console.auth(), &console.admin);
    let found = async {
        auth.find_users(admin, &UserFilter::read(|name| console.given(name))?, console.paging()?)
            .await
    };
    let found = unless_mistaken(found.await)?.map(|found| (console.pager(&found), found.items));
    let roles = any_or("Any", auth.roles(admin).await?.into_iter().map(|role| role.name));
    let pending = auth.pending_apps(admin).await?.into_iter().map(|app| app.name);
    let apps = any_or(
        "Any",
        auth.apps(admin).await?.iter().map(|app| app.name().to_owned()).chain(pending),
    );
    let (kinds, now) =
        (any_or("Any", auth.settings().account_types.iter().map(|(kind, _)| kind)), auth.now());
    let [search, role, status, kind, app] =
        ["search", "role", "status", "kind", "app"].map(|name| console.param(name).to_owned());
    let body = move || {
        let list = found.map_or_else(mistake, |(pager, accounts)| match accounts.is_empty() {
            true => view! { <Empty icon=Shape::Person title="Nobody found">"Search for less, or set the filters back to “Any”."</Empty>{pager()} }.into_any(),
            false => view! {
                <div class="card sheet">
                    <Table label="Users" headings=&["Account", "Roles", "Last sign-in"]>{accounts.into_iter().map(|account| row(account, now)).collect_view()}</Table>
                </div>
                {pager()}
            }.into_any(),
        });
        view! {
            <PageHeader title="Users" lead="Everyone who has an account.">
                <div class="actions">
                    <LinkButton href="/admin/users/release-name" look=Look::Small>"Release a username"</LinkButton>
                    <LinkButton href="/admin/invites/new" look=Look::Small>"Invite"</LinkButton>
                    <LinkButton href="/admin/users/new" look=Look::Small>"New user"</LinkButton>
                </div>
            </PageHeader>
            <Query label="Users" button="Search">
                <Field kind=Kind::Text name="search" label="Name or address" value=search optional=true />
                <Select name="role" label="Role" value=role choices=roles />
                <Select name="status" label="Status" value=status choices=STATUSES.map(|(value, label)| (value.into(), label.into())).into() />
                <Select name="kind" label="Kind" value=kind choices=kinds />
                <Select name="app" label="Given the app" value=app choices=apps />
            </Query>
            {list}
        }
    };
    console.page("Users", body).await
}

fn row(account: Account, now: Timestamp) -> impl IntoView {
    let badge = [
        (!account.active, "Disabled"),
        (account.unconfirmed, "Unconfirmed"),
        (account.is_service(), "Service"),
    ];
    let badge = badge
        .into_iter()
        .find(|(applies, _)| *applies)
        .map(|(_, text)| view! { <Badge text=text /> });
    let address = account.emails.first().map(|email| email.address.as_str()).unwrap_or_default();
    // The name last, since it alone may hold characters that turn text around.
    let detail =
        Vec::from_iter([address, &account.name].into_iter().filter(|part| !part.is_empty()))
            .join(" · ");
    let seen =
        account.last_sign_in.as_ref().map_or("Never signed in".into(), |(at, _)| ago(*at, now));
    view! {
        <tr>
            <td><a class="choice" href=format!("/admin/users/{}", account.id)><Identity username=account.username detail=detail>{badge}</Identity></a></td>
            <td><Names names=account.roles /></td>
            <td class="detail brief">{seen}</td>
        </tr>
    }
}
