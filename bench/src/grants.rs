//! Token grants, beside oidc-provider with the same algorithm.

use std::{borrow::Cow, cell::RefCell, time::Duration};

use anyhow::{Context, Result};
use base64::{Engine, engine::general_purpose::STANDARD};
use serde_json::Value;

use crate::{
    Setup,
    crowd::Crowd,
    load::{self, CONNECTIONS, Call, Connection, Cycle, Script, Until},
    portal::Install,
    process::{Server, text},
    table::{Table, figure},
};

const CALLBACK: &str = "https://client.example.org/cb";

/// A client with one refresh token for each connection, which every use replaces.
struct Client {
    address: String,
    path: String,
    authorization: String,
    tokens: RefCell<Vec<String>>,
}

fn between<'a>(text: &'a str, start: &str, ends: &[char]) -> Option<&'a str> {
    text.split_once(start)?.1.split(ends).next()
}

fn refresh_token(reply: &str) -> Option<String> {
    between(reply, "\"refresh_token\":\"", &['"']).map(str::to_owned)
}

impl Client {
    fn grant(&self, form: &str, expect: &str) -> Call {
        let headers = format!(
            "Authorization: {}\r\nContent-Type: application/x-www-form-urlencoded\r\n",
            self.authorization
        );
        Call::post(&self.path, &headers, form, format!("\"{expect}\":\"ey"))
    }

    fn of_peer(peer: &Server) -> Result<Self> {
        let tokens = peer.ready.get("refreshTokens").cloned().unwrap_or(Value::Null);
        Ok(Self {
            address: peer.address.clone(),
            path: text(&peer.ready, "path")?.into(),
            authorization: text(&peer.ready, "authorization")?.into(),
            tokens: serde_json::from_value(tokens)?,
        })
    }

    /// Each person of the crowd signs in to it.
    async fn of_portico(portal: &Server, added: &Value, crowd: &Crowd) -> Result<Self> {
        let id = text(added, "client_id")?;
        let client = Self {
            address: portal.address.clone(),
            path: "/oauth/token".into(),
            authorization: format!(
                "Basic {}",
                STANDARD.encode(format!("{id}:{}", text(added, "client_secret")?))
            ),
            tokens: RefCell::default(),
        };
        let mut connection = Connection::to(&portal.address);
        let authorize = format!(
            "/oauth/authorize?response_type=code&client_id={id}&redirect_uri={CALLBACK}&scope=openid"
        );
        for person in &crowd.people {
            let back = connection
                .expect(&Call::get(&authorize, &person.portal_cookie(), "code=").answered(303))
                .await?;
            let code = between(&back, "code=", &['&', '\r']).context("no code")?;
            let form = format!("grant_type=authorization_code&code={code}&redirect_uri={CALLBACK}");
            let reply = connection.expect(&client.grant(&form, "id_token")).await?;
            client.tokens.borrow_mut().extend(refresh_token(&reply));
        }
        Ok(client)
    }
}

impl Script for Client {
    fn call(&self, lane: usize, _: usize) -> Cow<'_, Call> {
        let token = self.tokens.borrow().get(lane).cloned().unwrap_or_default();
        Cow::Owned(
            self.grant(&format!("grant_type=refresh_token&refresh_token={token}"), "id_token"),
        )
    }

    fn learn(&self, lane: usize, reply: &str) {
        if let Some((held, next)) = self.tokens.borrow_mut().get_mut(lane).zip(refresh_token(reply))
        {
            *held = next;
        }
    }
}

pub async fn measure(setup: &Setup) -> Result<()> {
    for algorithm in ["RS256", "ES256"] {
        let install = Install::new(setup, None)?;
        let crowd = Crowd::seed(&install, CONNECTIONS, 1).await?;
        let added = install.run(&format!(
            "app add client --url https://client.example.org --everyone --redirect-uri {CALLBACK} --client-credentials --algorithm {algorithm}"
        ))?;
        let (portal, peer) =
            (install.serve()?, Server::peer(setup, "oidc-provider.js", &[algorithm])?);
        figure("oidc-provider", text(&peer.ready, "version")?);
        let clients = [
            ("Portico", Client::of_portico(&portal, &added, &crowd).await?),
            ("oidc-provider", Client::of_peer(&peer)?),
        ];
        let (mut table, name) =
            (Table::default(), |grant: &str, who: &str| format!("{grant}, {algorithm}, {who}"));
        for round in 0..=setup.rounds {
            for (who, client) in &clients {
                let own = Cycle::from_iter([
                    client.grant("grant_type=client_credentials", "access_token")
                ]);
                for (grant, script) in
                    [("Client credentials", &own as &dyn Script), ("Refresh", client)]
                {
                    // The first round lets Node.js compile.
                    let until =
                        if round == 0 { Until::Time(Duration::from_secs(2)) } else { setup.turn() };
                    let run = load::run(&client.address, script, CONNECTIONS, until).await?;
                    if round > 0 {
                        table.add(&name(grant, who), run);
                    }
                }
            }
        }
        table.print();
        for grant in ["Client credentials", "Refresh"] {
            table.ratio(&name(grant, "Portico"), &name(grant, "oidc-provider"));
        }
    }
    Ok(())
}
