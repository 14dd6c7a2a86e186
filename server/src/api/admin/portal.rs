//! What concerns the whole portal: figures, roles, invites, sessions, the audit log and mail.

use auth::{
    Admin, Error,
    events::{AuditEntry, AuditFilter},
    invites::Invite,
    jobs::QueuedMail,
    users::RoleUse,
};
use secrecy::ExposeSecret;
use serde_json::{Value, json};

use super::{page_of, paging};
use crate::api::{
    call::{Call, Reply, done},
    joining,
};

pub async fn overview(call: &Call, admin: &Admin) -> Reply {
    let overview = call.auth().overview(admin).await?;
    let days = overview
        .days
        .iter()
        .map(|day| json!({ "date": day.date, "signIns": day.sign_ins, "failures": day.failures }));
    Ok(json!({
        "success": true,
        "users": overview.users,
        "sessions": overview.sessions,
        "apps": overview.apps,
        "days": Value::from_iter(days),
        "lockedUsers": overview.locked.total,
        "adminsWithoutSecondFactor": overview.admins_without_second_factor.total,
        "failingMail": overview.failing_mail,
    }))
}

pub async fn roles(call: &Call, admin: &Admin) -> Reply {
    let describe = |RoleUse { name, built_in, holders, opens, in_rules_of }| json!({ "name": name, "builtIn": built_in, "holders": holders, "opens": opens, "inRulesOf": in_rules_of });
    Ok(
        json!({ "success": true, "roles": Value::from_iter(call.auth().roles(admin).await?.into_iter().map(describe)) }),
    )
}

pub async fn withdraw_role(call: &Call, admin: &Admin) -> Reply {
    let role = call.in_path("role").parse().map_err(Error::from)?;
    done(format!(
        "Accounts that lost the role: {}.",
        call.auth().withdraw_role(admin, &role).await?
    ))
}

pub async fn invites(call: &Call, admin: &Admin) -> Reply {
    page_of("invites", &call.auth().find_invites(admin, paging(call)?).await?, Invite::to_json)
}

pub async fn invite(call: &Call, admin: &Admin) -> Reply {
    let (invite, link) = call.auth().invite_as_admin(admin, &joining::wanted_invite(call)?).await?;
    Ok(json!({ "success": true, "link": link.expose_secret(), "invite": invite.to_json() }))
}

pub async fn revoke_invite(call: &Call, admin: &Admin) -> Reply {
    call.auth().revoke_any_invite(admin, call.id().ok_or(Error::NoSuchInvite)?).await?;
    done("That invite is revoked.")
}

pub async fn sessions(call: &Call, admin: &Admin) -> Reply {
    let found = call
        .auth()
        .find_sessions(admin, &call.given("search").unwrap_or_default(), paging(call)?)
        .await?;
    page_of(
        "sessions",
        &found,
        |(session, username)| json!({ "userId": session.user_id, "username": username, "session": session.to_json() }),
    )
}

pub async fn end_session(call: &Call, admin: &Admin) -> Reply {
    call.auth().end_any_session(admin, call.id().ok_or(Error::NoSuchSession)?).await?;
    done("That session is signed out.")
}

pub async fn sign_out_everyone(call: &Call, admin: &Admin) -> Reply {
    done(format!("Sessions ended: {}.", call.auth().sign_out_everyone(admin).await?))
}

pub async fn audit(call: &Call, admin: &Admin) -> Reply {
    let filter = AuditFilter::read(|name| call.given(name))?;
    let entries = call.auth().audit_log(admin, &filter, paging(call)?.size().into()).await?;
    Ok(
        json!({ "success": true, "events": Value::from_iter(entries.iter().map(AuditEntry::to_json)) }),
    )
}

pub async fn audit_csv(call: &Call, admin: &Admin) -> Reply {
    Ok(call.auth().audit_csv(admin, &AuditFilter::read(|name| call.given(name))?).await?.into())
}

pub async fn mail(call: &Call, admin: &Admin) -> Reply {
    let describe = |QueuedMail {
                        to,
                        subject,
                        attempts,
                        last_error,
                        created_at,
                        next_try_at,
                        expires_at,
                    }: &QueuedMail| {
        json!({
            "to": to, "subject": subject, "attempts": attempts, "lastError": last_error,
            "createdAt": created_at.to_string(), "nextTryAt": next_try_at.to_string(), "expiresAt": expires_at.to_string(),
        })
    };
    page_of("mail", &call.auth().mail_queue(admin, paging(call)?).await?, describe)
}

pub async fn send_test_mail(call: &Call, admin: &Admin) -> Reply {
    call.auth().send_test_mail(admin, &call.text("email")?.parse().map_err(Error::from)?).await?;
    done("The test is on its way. If it fails, it stays in the queue with its error.")
}
