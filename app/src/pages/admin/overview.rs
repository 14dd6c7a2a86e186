//! `/admin`: the portal at a glance, and what needs attention.

use auth::{Account, Overview, Paged};
use leptos::prelude::*;

use super::Console;
use crate::{
    components::{Card, Chart, Empty, Items, PageHeader, Row, Shape, rows, thousands},
    web::{Answer, Page},
};

fn named(accounts: &Paged<Account>) -> String {
    let names =
        Vec::from_iter(accounts.items.iter().map(|account| account.username.as_str())).join(", ");
    match accounts.total.saturating_sub(accounts.items.len() as u64) {
        0 => names,
        more => format!("{names} and {} more", thousands(more)),
    }
}

pub async fn show(console: Console) -> Answer<Page> {
    let Overview {
        users,
        sessions,
        apps,
        days,
        locked,
        admins_without_second_factor: exposed,
        failing_mail,
    } = console.auth().overview(&console.admin).await?;
    let concerns = [
        (
            locked.total,
            Shape::Alert,
            "Locked accounts",
            named(&locked),
            "/admin/users?status=locked",
        ),
        (
            failing_mail,
            Shape::Mail,
            "Mail that is failing",
            "It will be tried again. The queue says why it failed.".into(),
            "/admin/mail",
        ),
        (
            exposed.total,
            Shape::Shield,
            "Admins with no second factor",
            named(&exposed),
            "/admin/users?role=admin&status=no-second-factor",
        ),
    ];
    let body = move || {
        let figure = |(count, label, href): (u64, &'static str, &'static str)| {
            view! { <li><a class="card" href=href><strong>{thousands(count)}</strong>" "<span class="detail">{label}</span></a></li> }
        };
        let figures = [
            (users, "Accounts", "/admin/users"),
            (sessions, "Live sessions", "/admin/sessions"),
            (apps, "Apps", "/admin/apps"),
        ];
        let concern = |(count, icon, title, detail, href): (u64, Shape, &str, String, &str)| {
            view! { <Row icon=icon title=format!("{title}: {}", thousands(count)) detail=detail href=href.to_owned() /> }
        };
        let attention = rows(concerns.into_iter().filter(|(count, ..)| *count > 0), concern);
        view! {
            <PageHeader title="Overview" lead="Who uses the portal, and what needs you." />
            <ul class="figures" aria-label="Figures">{figures.map(figure)}</ul>
            <h2>"Needs attention"</h2>
            <Items label="Needs attention" rows=attention>
                <Empty icon=Shape::Check title="Nothing needs attention">"No account is locked, no mail is failing, and every admin has a second factor."</Empty>
            </Items>
            <Card title="The last 14 days"><Chart days=days /></Card>
        }
    };
    console.page("Overview", body).await
}
