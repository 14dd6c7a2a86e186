//! `/account`: who the account is.

use auth::{
    directory::accounts::fields::{self, Editor, FieldValues},
    flows::accounts::editable,
};
use leptos::{prelude::*, server_fn::ServerFn};

use crate::{
    components::{
        Button, Card, Facts, Field, Form, Kind, LinkButton, List, Look, PageHeader, Row, Shape,
        ShownValues, SubmitOrCancel, refresh_unedited_texts, shown,
    },
    web::{Answer, CUSTOM, Page, PageRequest, Redirect, submit},
};

/// Inputs for those that people fill in themselves.
pub fn custom_fields(fields: Vec<(fields::Field, String)>) -> impl IntoView {
    let own = fields.into_iter().filter(|(field, _)| field.editable_by == Editor::User);
    own.map(|(field, value)| view! { <Field kind=Kind::Text name=format!("{CUSTOM}{}", field.key) label=field.label value=value optional=!field.required /> }).collect_view()
}

pub fn typed_fields(request: &PageRequest) -> FieldValues {
    request.params_under(CUSTOM).map(|(key, value)| (key.into(), value.into())).collect()
}

pub async fn show(request: PageRequest) -> Answer<Page> {
    let me = request.signed_in().await?;
    let account = me.account().clone();
    let (fields, policy) =
        (request.auth().fields_of(&account).await?, request.auth().policy(&account));
    let (may_rename, may_delete) = (policy.may_change_username, policy.may_delete_itself);
    let mut facts = vec![("Roles".to_owned(), account.roles.clone())];
    let by_admin = fields.iter().filter(|(field, _)| field.editable_by == Editor::Admin);
    facts.extend(by_admin.map(|(field, value)| (field.label.clone(), vec![value.clone()])));
    let email = account
        .email()
        .unwrap_or("None is confirmed, so you cannot reset your password by mail")
        .to_owned();
    let values = editable(&account, &fields, Editor::User);
    let body = move || {
        refresh_unedited_texts(&values);
        view! {
            <PageHeader title="Profile" lead="How you are known here and in your apps." />
            <Card>
                <Form action=ChangeProfile::PATH>
                    <ShownValues values=values />
                    <Field kind=Kind::Name label="Full name" value=account.name optional=true />
                    {custom_fields(fields)}
                    <Button look=Look::Primary>"Save"</Button>
                </Form>
            </Card>
            <List label="Your account">
                <Row icon=Shape::Person title="Username" detail=account.username>
                    {may_rename.then(|| view! { <LinkButton href="/account/username" look=Look::Small>"Change username"</LinkButton> })}
                </Row>
                <Row icon=Shape::Mail title="Primary address" detail=email>
                    <LinkButton href="/account/emails" look=Look::Small>"Manage"</LinkButton>
                </Row>
                <Row icon=Shape::Download title="Your data" detail="All that the portal stores about you">
                    <LinkButton href="/account/data" look=Look::Small>"Download"</LinkButton>
                </Row>
                {may_delete.then(|| view! {
                    <Row icon=Shape::Alert title="Delete your account" detail="This cannot be undone">
                        <LinkButton href="/account/delete" look=Look::Danger>"Delete"</LinkButton>
                    </Row>
                })}
            </List>
            <Card title="Set by your administrator">
                <Facts facts=facts />
            </Card>
        }
    };
    request.account_page(&me, "Profile", body).await
}

pub async fn show_username(request: PageRequest) -> Answer<Page> {
    let me = request.signed_in().await?;
    request.auth().policy(me.account()).allows_renaming()?;
    request.auth().require_reauthentication(&me).await?;
    let username = me.account().username.clone();
    let body = move || {
        view! {
            <PageHeader title="Change your username" lead="Apps that know you by name may take you for a new person afterwards." />
            <Card>
                <Form action=ChangeUsername::PATH>
                    <Field kind=Kind::Username label="Username" value=username hint="Nobody else gets your old one." focus=true />
                    <SubmitOrCancel label="Change username" cancel="/account" />
                </Form>
            </Card>
        }
    };
    request.account_page(&me, "Change your username", body).await
}

#[server(prefix = "/forms", endpoint = "change-profile")]
async fn change_profile(name: String) -> Result<(), ServerFnError> {
    submit(|request| async move {
        let me = request.signed_in().await?;
        let (name, fields) = (Some(name.parse()?), typed_fields(&request));
        request.auth().edit_profile(&me, name, fields, &shown(&request)).await?;
        Ok(Redirect::to("/account").done("Your profile is saved."))
    })
    .await
}

#[server(prefix = "/forms", endpoint = "change-username")]
async fn change_username(username: String) -> Result<(), ServerFnError> {
    submit(|request| async move {
        let me = request.signed_in().await?;
        request.auth().change_username(&me, &username.parse()?).await?;
        Ok(Redirect::to("/account").done("Your username is saved. Use it when you next sign in."))
    })
    .await
}
