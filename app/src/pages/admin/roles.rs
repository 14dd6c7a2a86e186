//! `/admin/roles`: the roles in use, who holds them and what they open.

use auth::{
    base::text,
    directory::accounts::roles::{self, Role},
    flows::accounts::{AccountChange, RoleUse},
};
use leptos::{prelude::*, server_fn::ServerFn};

use super::{Console, manage};
use crate::{
    components::{
        AskFirst, Button, Card, Field, Form, Kind, List, Look, PageHeader, Row, Shape, thousands,
    },
    web::{Answer, Page, link},
};

pub async fn show(console: Console) -> Answer<Page> {
    let roles = console.auth().roles(&console.admin).await?;
    let body = move || {
        view! {
            <PageHeader title="Roles" lead="A role exists as soon as an account holds it or an app names it." />
            <List label="Roles">{roles.into_iter().map(row).collect_view()}</List>
            <Card title="Give a role">
                <Form action=GiveRole::PATH>
                    <Field kind=Kind::Text name="roles" label="Role" />
                    <Field kind=Kind::Text name="username" label="Username or email" />
                    <Button look=Look::Primary>"Give role"</Button>
                </Form>
            </Card>
        }
    };
    console.page("Roles", body).await
}

fn row(RoleUse { name, built_in, holders, opens, in_rules_of }: RoleUse) -> impl IntoView {
    let meaning = match name.as_str() {
        roles::ADMIN => Some("Every app, and this console"),
        roles::USER => Some("The default"),
        roles::GUEST => Some("Left out of “everyone”"),
        _ => None,
    };
    let listed = |lead: &str, apps: &[String]| {
        (!apps.is_empty()).then(|| format!("{lead} {}", apps.join(", ")))
    };
    let held = format!("{} account{}", thousands(holders), if holders == 1 { "" } else { "s" });
    let detail = [
        Some(held),
        meaning.map(str::to_owned),
        listed("Opens", &opens),
        listed("In the rules of", &in_rules_of),
    ];
    let (detail, href) = (
        Vec::from_iter(detail.into_iter().flatten()).join(" · "),
        link("/admin/users", &[("role", &name)]),
    );
    let target = (!built_in && holders > 0).then(|| (name.clone(), name.clone()));
    let question =
        format!("Take the role “{}” from everyone?", text::without_direction_overrides(&name));
    let follows = [
        Some(format!("Accounts that lose it: {}.", thousands(holders))),
        listed("It no longer opens these apps to them:", &opens).map(|apps| format!("{apps}.")),
        Some("Invites that offer it are revoked.".into()),
        listed(
            "Path rules that name it no longer let them in, or shut them out, at these apps:",
            &in_rules_of,
        )
        .map(|apps| format!("{apps}.")),
    ];
    let follows = Vec::from_iter(follows.into_iter().flatten()).join(" ");
    view! {
        <Row icon=Shape::Person title=name detail=detail href=href badge=built_in.then_some("Built in")>
            {target.map(|target| view! {
                <AskFirst action=WithdrawRole::PATH target=target label="Withdraw" look=Look::Danger question=question answer="Withdraw it">
                    {follows}
                </AskFirst>
            })}
        </Row>
    }
}

#[server(prefix = "/forms", endpoint = "admin-give-role")]
async fn give_role() -> Result<(), ServerFnError> {
    manage(|console| async move {
        let change = AccountChange {
            add_roles: vec![console.param("roles").parse()?],
            ..AccountChange::default()
        };
        let account = console.change_named_account(&change).await?;
        console.back(format!("{} now holds that role.", account.username))
    })
    .await
}

#[server(prefix = "/forms", endpoint = "admin-withdraw-role")]
async fn withdraw_role() -> Result<(), ServerFnError> {
    manage(|console| async move {
        console
            .auth()
            .withdraw_role(&console.admin, &console.param("target").parse::<Role>()?)
            .await?;
        console.back("Nobody holds that role any more.")
    })
    .await
}
