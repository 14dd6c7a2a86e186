//! The columns of a table, by the names that people give them, and what their cells mean.

use super::{Source, full_name, items, plain, yes_or_no};
use crate::{
    credentials::{
        passwords::foreign::{BadHash, scheme_of},
        two_factor::totp::Seed,
    },
    transfer::record::{Record, shown},
};

#[derive(Clone, Copy, PartialEq, strum::Display, strum::VariantNames)]
#[strum(serialize_all = "snake_case")]
pub(super) enum Column {
    Username,
    Email,
    Verified,
    Name,
    FirstName,
    LastName,
    Roles,
    Apps,
    Active,
    Disabled,
    Kind,
    /// In the clear, or a hash.
    Password,
    PlainPassword,
    Hash,
    Totp,
}

/// Without spaces, punctuation and letter case.
const SPELLINGS: [(Column, &str); 15] = [
    (
        Column::Username,
        "username user login loginname logonname uid account accountname samaccountname",
    ),
    (Column::Email, "email mail emailaddress mailaddress primaryemail"),
    (Column::Verified, "verified emailverified isverified confirmed emailconfirmed"),
    (Column::Name, "name fullname displayname realname cn"),
    (Column::FirstName, "firstname givenname forename first"),
    (Column::LastName, "lastname familyname surname sn last"),
    (Column::Roles, "roles role groups group memberof"),
    (Column::Apps, "apps app applications application allowedapps"),
    (Column::Active, "active isactive enabled isenabled accountenabled status accountstatus"),
    (Column::Disabled, "disabled isdisabled inactive deactivated suspended blocked locked"),
    (Column::Kind, "kind"),
    (Column::Password, "password pass passwd pwd pw userpassword"),
    (Column::PlainPassword, "plainpassword plaintextpassword cleartextpassword initialpassword"),
    (
        Column::Hash,
        "hash passwordhash hashedpassword passhash pwhash encryptedpassword passworddigest",
    ),
    (Column::Totp, "totp totpsecret otpsecret 2fasecret"),
];

impl Column {
    /// A remark in brackets after the name, such as `(optional)`, does not count.
    pub fn named(heading: &str) -> Option<Self> {
        let name = plain(heading.split(['(', '[']).next().unwrap_or_default());
        let is_spelled = |spellings: &str| spellings.split(' ').any(|spelling| spelling == name);
        SPELLINGS.iter().find(|(_, spellings)| is_spelled(spellings)).map(|(column, _)| *column)
    }
}

/// What each cell of a row is.
pub(super) struct Layout {
    columns: Vec<Option<Column>>,
    /// The place of each custom field, with its key.
    fields: Vec<(usize, String)>,
}

impl Layout {
    /// `names` are the headings as they are mapped.
    pub fn new(
        headings: &csv::StringRecord,
        names: &[&str],
        source: &mut Source,
    ) -> Result<Self, String> {
        let mut layout = Self { columns: Vec::new(), fields: Vec::new() };
        let usernames =
            names.iter().filter(|name| Column::named(name) == Some(Column::Username)).count();
        for (place, (heading, name)) in headings.iter().zip(names).enumerate() {
            // Beside a username, it is a number.
            let column = Column::named(name).filter(|_| plain(name) != "uid" || usernames == 1);
            // An export has no such column, so there it is the custom field of that name.
            let column = column
                .filter(|column| *column != Column::Verified || source.field_named(name).is_none());
            let twin =
                column.and_then(|column| layout.place_of(column)).and_then(|at| headings.get(at));
            if let Some(twin) = twin {
                return Err(format!(
                    "the columns {:?} and {:?} mean the same, so it is unclear which counts. Remove or rename one, or leave it out with --map-column HEADING=.",
                    shown(twin),
                    shown(heading)
                ));
            }
            let field = source.field_named(name).filter(|_| !name.is_empty()).cloned();
            if !heading.trim().is_empty() {
                let meaning = column.map(|column| column.to_string()).or(field.clone());
                source.columns.push((shown(heading), meaning.unwrap_or_default()));
            }
            match (column, field) {
                (None | Some(Column::Name | Column::FirstName | Column::LastName), Some(key)) => {
                    layout.fields.push((place, key))
                }
                // A field would show a password to whoever sees the account.
                (Some(_), Some(_)) => source.notes.push(format!(
                    "The column {:?} has a meaning of its own, and does not fill the custom field of that name.",
                    shown(heading)
                )),
                (Some(_), None) => {}
                (None, None) if heading.trim().is_empty() => {}
                (None, None) => {
                    source.notes.push(format!("The column {:?} is left out.", shown(heading)))
                }
            }
            layout.columns.push(column);
        }
        Ok(layout)
    }

    fn place_of(&self, column: Column) -> Option<usize> {
        self.columns.iter().position(|known| *known == Some(column))
    }

    pub fn record(&self, line: u64, row: &csv::StringRecord) -> Record {
        // `None` if there is no such column. A row may end early where its last cells are empty.
        let raw =
            |column: Column| self.place_of(column).map(|place| row.get(place).unwrap_or_default());
        let cell = |column: Column| raw(column).map(|cell| without_apostrophe(cell.trim()));
        // As a database writes nothing.
        let cell = |column: Column| {
            cell(column).map(|cell| if ["NULL", "\\N"].contains(&cell) { "" } else { cell })
        };
        let given = |column: Column| cell(column).filter(|cell| !cell.is_empty());
        let text = |column: Column| cell(column).unwrap_or_default();

        let login = cell(Column::Username).unwrap_or(text(Column::Email));
        let mut record = Record::at(line, login);
        read_address(&mut record, text(Column::Email), cell(Column::Verified));
        let name = given(Column::Name).map(str::to_owned);
        record.name = name.or_else(|| full_name(text(Column::FirstName), text(Column::LastName)));
        record.kind = given(Column::Kind).map(str::to_owned);
        record.roles = cell(Column::Roles).map(items);
        record.apps = cell(Column::Apps).map(items);
        record.totp = given(Column::Totp).map(|secret| Seed::usual(secret.into()));
        for (place, key) in &self.fields {
            let value = without_apostrophe(row.get(*place).unwrap_or_default().trim());
            record.fields.insert(key.clone(), value.into());
        }
        read_state(&mut record, cell(Column::Active), cell(Column::Disabled));

        let secrets = [Column::Password, Column::PlainPassword, Column::Hash].map(given);
        let padded = row.iter().filter(|cell| *cell != cell.trim()).count();
        match secrets {
            [None, None, None] => {}
            [None, None, Some(hash)] => record.set_foreign_hash(hash),
            [Some(either), None, None] if scheme_of(either) != Err(BadHash::Unknown) => {
                record.set_foreign_hash(either);
            }
            [Some(either), None, None] if looks_hashed(either) || is_stand_in(either) => record.bad_hash = Some(
                "The password looks like a hash of no known kind, or like a stand-in. If it is the password itself, call the column “plain password”.".into(),
            ),
            [Some(_), None, None] => read_password(&mut record, raw(Column::Password), padded),
            [None, Some(_), None] => read_password(&mut record, raw(Column::PlainPassword), padded),
            _ => record.refuse("It has both a password and a hash, so it is unclear which counts."),
        }
        record
    }
}

/// That which our export puts before what a spreadsheet would take for a formula.
fn without_apostrophe(cell: &str) -> &str {
    cell.strip_prefix('\'').filter(|rest| rest.starts_with(['=', '+', '-', '@'])).unwrap_or(cell)
}

/// Storing a hash as if it were the password would let whoever has the hash in.
fn looks_hashed(text: &str) -> bool {
    let has_hex_digest = text.split(|c: char| !c.is_ascii_hexdigit()).any(|run| run.len() >= 32);
    let is_base64_digest = [24, 28, 44, 88].contains(&text.len()) && text.ends_with('=');
    let has_fields = text.starts_with(['$', '{']) || text.matches(['$', ':']).count() >= 2;
    has_hex_digest
        || (!text.contains(' ') && (is_base64_digest || (text.len() >= 26 && has_fields)))
}

/// What a program wrote in the place of the password, such as `[REDACTED]`, or a spreadsheet made of a long number.
fn is_stand_in(text: &str) -> bool {
    let is_label = text.starts_with(['[', '<', '(']) && text.ends_with([']', '>', ')']);
    let is_number = text.contains("E+") && text.replace(',', ".").parse::<f64>().is_ok();
    is_label
        || is_number
        || !text.contains(char::is_alphanumeric)
        || ["redacted", "encrypted", "unchanged"].contains(&&*plain(text))
}

/// Spaces around it are part of it, unless other cells of the row have them too.
fn read_password(record: &mut Record, cell: Option<&str>, padded_cells: usize) {
    let typed = cell.unwrap_or_default();
    let password = if padded_cells > 1 { typed.trim() } else { typed };
    if password != password.trim() {
        record.note("Their password starts or ends with a space, which is kept as part of it.");
    }
    record.note("Their password was taken to be in the clear, and is hashed now.");
    record.plain_password = Some(password.into());
}

/// Without a column that says, an address counts as verified.
fn read_address(record: &mut Record, address: &str, verified: Option<&str>) {
    let says =
        verified.map_or(Some(true), |cell| yes_or_no(cell).or(cell.is_empty().then_some(false)));
    if says.is_none() {
        record.refuse(format!(
            "{} does not say whether the address is verified. Write yes or no.",
            quoted(verified.unwrap_or_default())
        ));
    }
    record.set_address(address, says == Some(true));
    // One cell vouches for one address.
    record.login_unverified = says != Some(true) || (verified.is_some() && !address.is_empty());
}

fn quoted(cell: &str) -> String {
    format!("{:.20}", format!("{:?}", shown(cell)))
}

fn read_state(record: &mut Record, active: Option<&str>, disabled: Option<&str>) {
    let word = |cell: &str| match plain(cell).as_str() {
        "active" | "enabled" => Some(true),
        "inactive" | "disabled" | "deactivated" | "suspended" | "blocked" | "locked" => Some(false),
        _ => None,
    };
    if active == Some("") {
        record.note("The cell that says whether they are active is empty. A new account then is.");
    }
    for (cell, yes_means_active) in [(active, true), (disabled, false)] {
        let Some(cell) = cell.filter(|cell| !cell.is_empty()) else { continue };
        match yes_or_no(cell).map(|yes| yes == yes_means_active).or(word(cell)) {
            Some(says) => record.active = Some(says && record.active != Some(false)),
            None => record.refuse(format!(
                "{} does not say whether the account is active. Write yes or no.",
                quoted(cell)
            )),
        }
    }
}
