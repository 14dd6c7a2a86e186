//! The two layouts: one centred card when signed out, a top bar and side navigation when signed in.

use auth::{
    Auth, Browser, SignedIn, base::clock::in_words, directory::methods::SignInMethod,
    sessions::ListedAccount,
};
use leptos::{prelude::*, server_fn::ServerFn};
use portal::Portal;

use super::{Avatar, Badge, Button, Icon, Identity, LinkButton, Look, Notice, Shape};
use crate::{
    pages::accounts::{AccountForm, SignOut, SwitchAccount, second_line},
    web::{PageContext, Tone},
};

/// What a signed-in page shows around its own content.
pub struct Frame {
    me: SignedIn,
    accounts: Vec<ListedAccount>,
    /// What the navigation is called.
    area: &'static str,
    navigation: Vec<(&'static str, &'static str)>,
    reminder: Option<String>,
}

const CONSOLE: [(&str, &str); 11] = [
    ("/", "Your account"),
    ("/admin", "Overview"),
    ("/admin/users", "Users"),
    ("/admin/apps", "Apps"),
    ("/admin/why", "Why?"),
    ("/admin/roles", "Roles"),
    ("/admin/invites", "Invites"),
    ("/admin/import", "Import"),
    ("/admin/sessions", "Sessions"),
    ("/admin/audit", "Audit log"),
    ("/admin/mail", "Mail"),
];

impl Frame {
    pub async fn of_console(auth: &Auth, browser: &Browser, me: &SignedIn) -> auth::Result<Self> {
        Ok(Self {
            area: "Console",
            navigation: CONSOLE.into(),
            ..Self::load(auth, browser, me).await?
        })
    }
    pub async fn load(auth: &Auth, browser: &Browser, me: &SignedIn) -> auth::Result<Self> {
        let account = me.account();
        let sections = [
            ("/", "Your apps", true),
            ("/account", "Profile", true),
            ("/account/emails", "Email", true),
            ("/account/password", "Password", true),
            (
                "/account/passkeys",
                "Passkeys",
                auth.offers_passkeys()
                    && auth.policy(account).sign_in_methods.contains(&SignInMethod::Passkey),
            ),
            ("/account/2fa", "Two-factor", true),
            ("/account/sessions", "Sessions", true),
            ("/account/connections", "Connections", true),
            ("/account/activity", "Activity", true),
            (
                "/account/tokens",
                "API tokens",
                auth.policy(account).sign_in_methods.contains(&SignInMethod::Token),
            ),
            ("/account/invites", "Invites", auth.may_invite(account)),
            ("/admin", "Console", account.is_admin()),
        ];
        let navigation = sections
            .into_iter()
            .filter_map(|(href, label, shown)| shown.then_some((href, label)))
            .collect();
        let reminder = account.unconfirmed.then(|| match auth.confirm_by(account) {
            Some(end) => format!(
                "Open the link that we emailed you within {}, or you will not be able to sign in. ",
                in_words(end.since(auth.now()))
            ),
            None => "Open the link that we emailed you, to confirm your address. ".into(),
        });
        Ok(Self {
            me: me.clone(),
            accounts: auth.accounts_on(browser).await?,
            area: "Your account",
            navigation,
            reminder,
        })
    }
}

#[component]
fn Brand() -> impl IntoView {
    let base = PageContext::current().base.clone();
    use_context().map(|Portal { auth, assets, .. }| {
        let logo = match &assets.logo {
            Some(path) => view! { <img src=format!("{base}{path}") alt="" /> }.into_any(),
            None => view! { <Icon shape=Shape::Portico /> }.into_any(),
        };
        view! { <a class="brand" href=format!("{base}/")>{logo}<bdi>{auth.settings().brand.name.clone()}</bdi></a> }
    })
}

/// What the last form had to say, and a warning if the portal was opened at the wrong address.
#[component]
fn Notices() -> impl IntoView {
    let page = PageContext::current();
    let misaddressed = page.right_address.clone().map(|url| {
        view! {
            <Notice tone=Tone::Warning>
                "Signing in cannot work at this address. This portal is set up for "
                <a href=url.clone()>{url.clone()}</a>
                " (its public_url setting)."
            </Notice>
        }
    });
    (
        misaddressed,
        page.flash.notice.clone().map(|(tone, text)| view! { <Notice tone=tone>{text}</Notice> }),
    )
}

#[component]
pub fn CardLayout(#[prop(into)] title: String, children: Children) -> impl IntoView {
    view! {
        <div class="solo">
            <header><Brand /></header>
            <main>
                <Notices />
                <div class="card">
                    <h1>{title}</h1>
                    {children()}
                </div>
            </main>
        </div>
    }
}

#[component]
pub fn AccountLayout(frame: Frame, children: Children) -> impl IntoView {
    let Frame { me, accounts, area, navigation, reminder } = frame;
    let path = PageContext::current().path.clone();
    // The last entry that fits, so that a page below `/account/2fa` marks that one.
    let current =
        navigation.iter().rev().map(|(href, _)| *href).find(|href| path.starts_with(href));
    let entry = |(href, label): (&'static str, &'static str)| {
        view! { <a href=href aria-current=(current == Some(href)).then_some("page")>{label}</a> }
    };
    view! {
        <header class="top-bar">
            <div>
                <Brand />
                <AccountMenu me=me accounts=accounts />
            </div>
        </header>
        <div class="columns">
            <nav aria-label=area>{navigation.into_iter().map(entry).collect_view()}</nav>
            <main>
                <Notices />
                {reminder.map(|text| view! { <Notice tone=Tone::Warning>{text}<a href="/account/emails">"No mail?"</a></Notice> })}
                {children()}
            </main>
        </div>
    }
}

#[component]
fn AccountMenu(me: SignedIn, accounts: Vec<ListedAccount>) -> impl IntoView {
    let (account, session, user) = (me.account().clone(), me.session_id(), me.account().id);
    let badge = |acting: bool| acting.then(|| view! { <Badge text="Acting as" /> });
    let own_badge = badge(me.require_owner().is_err());
    let others = accounts
        .into_iter()
        .filter_map(|listed| Some((listed.live?, badge(listed.impersonator.is_some()))));
    let others = others.filter(|((other, _), _)| *other != session).map(|((other, account), badge)| {
        let user = account.id;
        view! {
            <AccountForm action=SwitchAccount::PATH session=other user=user>
                <Button look=Look::Row>
                    <span class="visually-hidden">"Switch to "</span>
                    <Identity detail=second_line(&account) username=account.username.clone()>{badge}</Identity>
                </Button>
            </AccountForm>
        }
    });
    view! {
        <button type="button" class="menu-button" popovertarget="account-menu">
            <Avatar username=account.username.clone() />
            <span class="visually-hidden">"Account menu: "</span>
            <bdi>{account.username.clone()}</bdi>
            <Icon shape=Shape::Chevron />
        </button>
        <div class="menu" id="account-menu" popover="auto">
            <div class="choice current">
                <Identity detail=second_line(&account) username=account.username.clone()>{own_badge}</Identity>
            </div>
            {others.collect_view()}
            <hr />
            <LinkButton href="/login" look=Look::Row>"Add another account"</LinkButton>
            <LinkButton href="/accounts" look=Look::Row>"All accounts"</LinkButton>
            <AccountForm action=SignOut::PATH session=session user=user>
                <Button look=Look::Row>"Sign out"</Button>
            </AccountForm>
        </div>
    }
}
