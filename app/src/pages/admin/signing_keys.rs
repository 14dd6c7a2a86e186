//! `/admin/apps/keys`: replace the keys that sign tokens.

use auth::base::clock::in_words;
use leptos::{prelude::*, server_fn::ServerFn};

use super::{Console, manage};
use crate::{
    components::{AskFirst, List, Look, PageHeader, Row, Shape},
    web::{Answer, Page},
};

pub async fn show(console: Console) -> Answer<Page> {
    let body = || {
        view! {
            <PageHeader title="Signing keys" lead="Apps check the portal's tokens against these keys. Some take a minute to fetch new ones." />
            <List label="Signing keys">
                <Row icon=Shape::Key title="Rotate" detail="Signs with new keys. Tokens that were signed with the old ones go on working">
                    <AskFirst action=RotateKeys::PATH label="Rotate" look=Look::Small question="Rotate the signing keys?" answer="Rotate them">
                        "Every app's tokens are signed with new keys from now on. The old keys stay published until their tokens have expired."
                    </AskFirst>
                </Row>
                <Row icon=Shape::Alert title="Rotate and withdraw" detail="Also withdraws the old keys at once, for when they may have leaked">
                    <AskFirst action=WithdrawKeys::PATH label="Withdraw" look=Look::Danger question="Rotate the signing keys, and withdraw the old ones?" answer="Withdraw them">
                        "Every app's tokens are signed with new keys from now on. The portal refuses all ID tokens, access tokens and JWTs that the old keys signed, and so does each app once it fetches the keys again. Sessions, refresh tokens and API tokens go on working."
                    </AskFirst>
                </Row>
            </List>
        }
    };
    console.page("Signing keys", body).await
}

#[server(prefix = "/forms", endpoint = "admin-rotate-keys")]
async fn rotate_keys() -> Result<(), ServerFnError> {
    manage(|console| async move {
        let until = console.auth().rotate_keys(&console.admin, false).await?;
        let left = in_words(until.since(console.auth().now()));
        console.back(format!("The keys are replaced. The old ones stay published for {left}."))
    })
    .await
}

#[server(prefix = "/forms", endpoint = "admin-withdraw-keys")]
async fn withdraw_keys() -> Result<(), ServerFnError> {
    manage(|console| async move {
        console.auth().rotate_keys(&console.admin, true).await?;
        console.back("The keys are replaced, and the old ones withdrawn.")
    })
    .await
}
