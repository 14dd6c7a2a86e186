//! Moving accounts in from other systems, with the passwords and second factors that they have.
//!
//! ```text
//! formats ──► check ──► plan ──► publish
//! to records  each one  against  all of it, or nothing
//!                       the rest
//! ```

mod app_plan;
mod check;
mod claims;
mod formats;
mod overwrite;
mod plan;
mod preview;
mod publish;
mod report;
mod rows;
mod upload;
mod welcome;

use std::{collections::HashMap, str::FromStr};

pub use self::{
    formats::{ColumnMap, Format, Origin, Source},
    preview::Preview,
    report::{Entry, Report},
    upload::{MAX_UPLOAD, Upload},
};
pub(crate) use self::{upload::sweep, welcome::Welcome};
use crate::{
    Auth, Error, Result, base::text::fold, directory::accounts::roles::Role, flows::Admin,
    store::patience,
};

#[derive(Clone, Debug, Default)]
pub struct Options {
    pub dry_run: bool,
    pub skip_invalid: bool,
    /// Whether an account that exists gets what the source says of it.
    pub overwrite: bool,
    /// Whether those without a password are mailed a link to choose one.
    pub invite: bool,
    /// Whether addresses count as confirmed where the source says that they are not.
    pub trust_addresses: bool,
    /// Whether an account whose hash cannot be checked here comes in without a password.
    pub drop_unusable_hashes: bool,
    pub role_maps: Vec<RoleMap>,
    pub column_maps: Vec<ColumnMap>,
}

/// `FROM=TO`, or `FROM=` to leave that group out.
#[derive(Clone, Debug)]
pub struct RoleMap(String, Option<Role>);

impl FromStr for RoleMap {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (from, to) = text
            .rsplit_once('=')
            .filter(|(from, _)| !from.trim().is_empty())
            .ok_or("A role is mapped as GROUP=ROLE, or as GROUP= to leave it out.")?;
        let to = Some(to.trim()).filter(|to| !to.is_empty()).map(str::parse::<Role>).transpose();
        Ok(Self(role_key(from), to.map_err(|fault| fault.to_string())?))
    }
}

/// Keycloak writes a group as a path.
fn role_key(name: &str) -> String {
    fold(name.trim().trim_start_matches('/')).trim().into()
}

impl Options {
    /// A format's own meanings, unless the operator has given others.
    fn roles(&self, format: Format) -> HashMap<String, Option<Role>> {
        let usual = format.roles().iter().map(|(from, to)| ((*from).into(), to.parse().ok()));
        usual.chain(self.role_maps.iter().cloned().map(|RoleMap(from, to)| (from, to))).collect()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, strum::Display)]
pub enum Phase {
    Checking,
    Hashing,
    Writing,
}

/// Is told the phase, how much of it is done, and how much there is.
pub type Progress<'a> = &'a (dyn Fn(Phase, usize, usize) + Sync);

fn bad(fault: impl ToString) -> Error {
    Error::BadImport(fault.to_string())
}

impl Auth {
    /// A bad row is no error: the report has it, and says that nothing was written.
    pub async fn import(
        &self,
        admin: &Admin,
        source: Source,
        options: &Options,
        progress: Progress<'_>,
    ) -> Result<Report> {
        let _alone = match options.dry_run {
            true => None,
            false => {
                // Now, and not only after minutes of work.
                drop(self.begin_admin(admin).await?);
                let busy = |_| bad("Another import is running. Wait for it to end.");
                Some(self.0.importing.try_lock().map_err(busy)?)
            }
        };
        let (plan, mut report) = self.plan_import(source, options, progress).await?;
        report.stopped = !(report.refused.is_empty() || options.skip_invalid);
        report.written = !(options.dry_run || report.stopped);
        if report.written && report.changes_something() {
            patience::long(self.publish(admin, plan, report.format, progress)).await?;
        }
        Ok(report)
    }
}
