//! Decides for each record whether it is created, overwritten, skipped or refused. It only reads.

use std::collections::{HashMap, VecDeque};

use super::{
    Entry, Options, Phase, Progress, Report, RoleMap, Source,
    app_plan::AppPlan,
    bad,
    check::Checker,
    claims::{self, Claim, Holders, Kind},
    overwrite::Overwrite,
    role_key,
};
use crate::{
    Auth, Error, Result,
    base::{UserId, keys, text::fold},
    directory::accounts::{self, emails},
    transfer::{
        export,
        record::{Record, shown},
    },
};

/// Records are looked up in the database this many at a time.
const BATCH: usize = 500;
/// Each takes a few dozen statements, and all are in the one transaction that sign-ins wait for.
const MAX_OVERWRITTEN: usize = 1000;

pub(super) struct Plan {
    /// Each has its id.
    pub new: Vec<Record>,
    pub overwrites: Vec<Overwrite>,
    pub apps: AppPlan,
    pub invite: bool,
}

impl Plan {
    pub fn invites(&self, record: &Record) -> bool {
        self.invite
            && lacks_way_in(record)
            && record.active != Some(false)
            && record.confirmed_address().is_some()
    }
}

fn lacks_way_in(record: &Record) -> bool {
    record.passwords.is_empty() && record.plain_password.is_none() && record.passkeys.is_empty()
}

enum Fate {
    Create,
    Exists(UserId),
}

/// Who in the source has claimed what so far.
#[derive(Default)]
struct Claimed {
    /// By digest, which takes less memory than the text. The value is a place in `claimants`.
    claims: HashMap<(Kind, [u8; 15]), u32>,
    claimants: Vec<(Option<u64>, Box<str>)>,
}

impl Claimed {
    fn add(&mut self, record: &Record, claims: &[Claim]) -> Result<(), String> {
        let place = self.claimants.len() as u32;
        self.claimants.push((record.line, record.username.as_str().into()));
        for (kind, key) in claims {
            let digest = keys::digest(key).first_chunk().copied().unwrap_or_default();
            let Some(earlier) = self.claims.get(&(*kind, digest)) else {
                self.claims.insert((*kind, digest), place);
                continue;
            };
            let (line, name) = self.claimants.get(*earlier as usize).cloned().unwrap_or_default();
            let other = line.map_or(name.to_string(), |line| format!("{name} on line {line}"));
            return Err(match kind {
                Kind::Username if *name != record.username => {
                    format!(
                        "Its name differs only in letter case from {other}. Rename one of them."
                    )
                }
                _ => format!("It has the same {kind} as {other}."),
            });
        }
        Ok(())
    }
}

fn fate_of(record: &Record, holders: &Holders, claimed: &mut Claimed) -> Result<Fate, String> {
    let claims = claims::of(record);
    claimed.add(record, &claims)?;
    let by_name = holders.of(&(Kind::Username, fold(&record.username)));
    let by_id = record.id.and_then(|id| holders.of(&(Kind::Id, id.to_string())));
    match (by_id, by_name) {
        (Some(id), Some(other)) if id != other => {
            return Err(format!(
                "Its id is that of {} here, and its name that of another account.",
                holders.username(id)
            ));
        }
        // It may have been renamed since.
        (Some(id), _) => return Ok(Fate::Exists(id)),
        (None, Some(id)) if holders.username(id) == record.username => return Ok(Fate::Exists(id)),
        (None, Some(id)) => {
            return Err(format!(
                "Its name differs only in letter case from the account {}. Rename one of them, or spell them alike if they are the same.",
                holders.username(id)
            ));
        }
        (None, None) => {}
    }
    if holders.of(&(Kind::FormerUsername, fold(&record.username))).is_some() {
        return Err(Error::UsernameKept.to_string());
    }
    match claims.iter().find(|claim| holders.of(claim).is_some()) {
        Some((kind, _)) => Err(format!("Its {kind} belongs to another account here.")),
        None => Ok(Fate::Create),
    }
}

struct Planner<'a> {
    auth: &'a Auth,
    options: &'a Options,
    checker: Checker<'a>,
    claimed: Claimed,
    /// How many admins who can sign in there would be by now.
    admins: u64,
    /// Those still to decide, and behind them those to create. So the largest list is held only once.
    queue: VecDeque<Record>,
    plan: Plan,
    report: Report,
}

impl Planner<'_> {
    async fn decide(&mut self, mut records: Vec<Record>) -> Result<()> {
        records.retain_mut(|record| {
            if let Some(reason) = record.left_out {
                self.report.skipped.push(Entry::of(record, reason));
                return false;
            }
            let checked = self.checker.check(record);
            checked.map_err(|fault| self.report.refused.push(Entry::of(record, fault))).is_ok()
        });
        let holders = Holders::find(self.auth.reader(), &records).await?;
        let mut existing = HashMap::new();
        for record in records {
            match fate_of(&record, &holders, &mut self.claimed) {
                Err(fault) => self.report.refused.push(Entry::of(&record, fault)),
                Ok(Fate::Create) => self.create(record)?,
                Ok(Fate::Exists(id)) if self.options.overwrite => {
                    if let Some(twin) = existing.insert(id, record) {
                        let fault = "Another record is for the same account here.";
                        self.report.refused.push(Entry::of(&twin, fault));
                    }
                }
                Ok(Fate::Exists(id)) if holders.username(id) != record.username => {
                    let reason = format!("It exists already, as {}.", holders.username(id));
                    self.report.skipped.push(Entry::of(&record, reason))
                }
                Ok(Fate::Exists(_)) => {
                    self.report.skipped.push(Entry::of(&record, "It exists already."))
                }
            }
        }
        if existing.is_empty() {
            return Ok(());
        }
        let ids = Vec::from_iter(existing.keys().copied());
        for before in export::records(self.auth, self.auth.reader(), &ids).await? {
            if let Some(record) = before.id.and_then(|id| existing.remove(&id)) {
                self.overwrite(&before, record, &holders).await?;
            }
        }
        Ok(())
    }

    fn create(&mut self, mut record: Record) -> Result<()> {
        record.id.get_or_insert_with(UserId::random);
        self.admins += u64::from(record.is_admin() && record.active != Some(false));
        self.plan.apps.provide_for(&mut record)?;
        if self.plan.invites(&record) {
            self.report.invited += 1;
        } else if lacks_way_in(&record) && self.options.invite {
            record.note("They have no password, and get no link: they are disabled, or have no confirmed address.");
        } else if lacks_way_in(&record) && record.confirmed_address().is_none() {
            record.note("They have no password, and no confirmed address. `portico user reset-link NAME` makes a link to hand over.");
        } else if lacks_way_in(&record) {
            record.note("They have no password. An import with --invite mails those whom it creates a link to choose one. Later, they can ask for one under “Forgot password?”.");
        }
        self.report.take_notes(&mut record);
        self.report.preview(&record, None);
        self.report.created.push(record.username.clone());
        self.queue.push_back(record);
        Ok(())
    }

    async fn overwrite(
        &mut self,
        old: &Record,
        mut record: Record,
        holders: &Holders,
    ) -> Result<()> {
        if record.username != old.username {
            record.note(format!(
                "The source calls them {}. The id is the same, and the name here stays.",
                record.username
            ));
            record.username.clone_from(&old.username);
        } else if record.id.is_some_and(|id| Some(id) != old.id) {
            record.note("The source has another id for them, so make sure that it is the same person. The id here stays.");
        }
        let is_admin = if record.roles.is_some() { record.is_admin() } else { old.is_admin() };
        if is_admin
            && !old.is_admin()
            && !claims::sign_in_methods(old).is_subset(&claims::sign_in_methods(&record))
        {
            let fault = "It would become an administrator, with tokens, passkeys or linked accounts here that the source does not have. Give it the role by hand.";
            self.report.refused.push(Entry::of(&record, fault));
            return Ok(());
        }
        let admins =
            self.admins + u64::from(is_admin && record.active.or(old.active) == Some(true));
        let admins = admins.saturating_sub(u64::from(old.is_admin() && old.active == Some(true)));
        if admins == 0 && self.admins > 0 {
            self.report.refused.push(Entry::of(&record, Error::LastAdmin));
            return Ok(());
        }
        let address = record.confirmed_address().map(emails::key);
        let holder = address.and_then(|key| holders.of(&(Kind::Address, key)));
        if holder.is_some() && holder != old.id {
            self.report.refused.push(Entry::of(&record, Error::EmailTaken));
            return Ok(());
        }
        let overwrite = Overwrite::between(self.auth, old, &mut record, self.options).await?;
        if overwrite.parts.is_empty() {
            self.report.skipped.push(Entry::of(&record, "It is the same here."));
            return Ok(());
        }
        if self.plan.overwrites.len() == MAX_OVERWRITTEN {
            return Err(bad("One import overwrites at most 1,000 accounts. Split the file."));
        }
        self.plan.apps.provide_for(&mut record)?;
        self.report.take_notes(&mut record);
        let reason = format!("Changes: {}.", overwrite.parts.join(", "));
        self.report.preview(&record, Some(old));
        self.report.overwritten.push(Entry::of(&record, reason));
        self.admins = admins;
        self.plan.overwrites.push(overwrite);
        Ok(())
    }
}

impl Auth {
    pub(super) async fn plan_import(
        &self,
        Source { format, mut records, apps, notes, columns, is_our_export, .. }: Source,
        options: &Options,
        progress: Progress<'_>,
    ) -> Result<(Plan, Report)> {
        let mut report = Report::new(format, notes, columns);
        let apps = AppPlan::new(self, apps, is_our_export, &mut report).await?;
        let plan = Plan { new: Vec::new(), overwrites: Vec::new(), apps, invite: options.invite };
        let (checker, claimed) =
            (Checker::new(self, options, format, is_our_export), Claimed::default());
        let admins = accounts::active_admins(self.reader()).await?;
        for RoleMap(group, _) in &options.role_maps {
            let mut groups = records.iter().flat_map(|record| record.roles.iter().flatten());
            if !groups.any(|name| role_key(name) == *group) {
                report.notes.insert(
                    format!("Nobody has the group {:?}, which is mapped.", shown(group)),
                    Vec::new(),
                );
            }
        }
        records.shrink_to_fit();
        let (count, queue) = (records.len(), records.into());
        let mut planner =
            Planner { auth: self, options, checker, claimed, admins, queue, plan, report };
        for done in (0..count).step_by(BATCH) {
            progress(Phase::Checking, done, count);
            let batch = planner.queue.drain(..BATCH.min(count - done)).collect();
            planner.decide(batch).await?;
        }
        let Planner { mut plan, mut report, queue, .. } = planner;
        plan.new = queue.into();
        for entries in [&mut report.refused, &mut report.skipped, &mut report.overwritten] {
            entries.sort_by_key(|entry| entry.line);
        }
        Ok((plan, report))
    }
}
