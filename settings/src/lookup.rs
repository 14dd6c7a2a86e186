//! From the name of a setting, as someone spelled it, to its key.

use super::{
    Settings,
    key::{Access, Key},
    keys::KEYS,
    values::Value,
};

const KINDS: &str = "kinds.NAME.";

pub struct Spelled {
    pub key: &'static Key,
    /// What stands for `NAME`, if anything does.
    section: Option<String>,
    from_file: bool,
    /// Without `_file`.
    pub name: String,
}

/// Every name, with `NAME` where the operator chooses one.
pub fn names() -> impl Iterator<Item = (String, &'static Key)> {
    let policies = KEYS.iter().filter(|key| matches!(key.access, Access::Policy(..)));
    KEYS.iter()
        .map(|key| (key.name.into(), key))
        .chain(policies.map(|key| (format!("{KINDS}{}", key.name), key)))
}

/// `fields.phone.label` is `fields.NAME.label` for `phone`.
fn generic(name: &str) -> (String, Option<&str>) {
    let mut parts: Vec<&str> = name.split('.').collect();
    let section = match parts.as_mut_slice() {
        [table, section, ..]
            if KEYS.iter().any(|key| key.name.starts_with(&format!("{table}.NAME"))) =>
        {
            Some(std::mem::replace(section, "NAME"))
        }
        _ => None,
    };
    (parts.join("."), section)
}

pub fn find(name: &str) -> Option<Spelled> {
    let (wanted, section) = generic(name);
    names().find_map(|(known, key)| {
        let from_file = key.secret && wanted.strip_suffix("_file") == Some(&known);
        let name = if from_file { name.trim_end_matches("_file") } else { name }.into();
        (from_file || wanted == known).then(|| Spelled {
            key,
            section: section.map(str::to_owned),
            from_file,
            name,
        })
    })
}

/// Whether settings are found below `name`.
pub fn is_table(name: &str) -> bool {
    let prefix = generic(name).0 + ".";
    names().any(|(known, _)| known.starts_with(&prefix))
}

/// The valid name most like `name`. A key in the wrong section is found by its last part.
pub fn nearest(name: &str) -> String {
    let name = name.to_lowercase();
    let (wanted, section) = generic(&name);
    let last = |name: &str| name.rsplit('.').next().unwrap_or_default().to_owned();
    let likeness = |known: &String| {
        // A key that belongs at the top, but stands below a section's heading, is the likeliest slip.
        f64::from(u8::from(last(known) == last(&wanted)) + u8::from(*known == last(&wanted)))
            + strsim::normalized_damerau_levenshtein(known, &wanted)
    };
    let nearest =
        names().map(|(known, _)| known).max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
    nearest
        .unwrap_or_default()
        .replace("NAME", &section.unwrap_or("NAME").escape_debug().to_string())
}

impl Spelled {
    pub fn set(&self, settings: &mut Settings, value: &Value) -> Result<(), String> {
        let is_plain = |c: char| c.is_ascii_lowercase() || c.is_ascii_digit() || "_-".contains(c);
        if self
            .section
            .as_ref()
            .is_some_and(|name| !(1..=32).contains(&name.len()) || !name.chars().all(is_plain))
        {
            return Err(
                "a name here has 1 to 32 small letters, digits, hyphens and underscores".into()
            );
        }
        if self.from_file {
            let text = super::read_text(&value.path()?).map_err(|error| format!("{error:#}"))?;
            return self.apply(settings, &Value::text(&text, value.folder));
        }
        self.apply(settings, value).map_err(|fault| match self.key.secret {
            true => fault,
            false => format!("{fault}, but found {:?}", value.text),
        })
    }

    pub fn get(&self, settings: &Settings) -> Option<String> {
        match (self.key.access, self.section.as_deref()) {
            (Access::Plain(get, _), _) => get(settings),
            (Access::Named(get, _), section) => get(settings, section?),
            (Access::Policy(get, _), None) => get(&settings.policy),
            (Access::Policy(get, _), Some(kind)) => {
                let mut types = settings.rules.account_types.iter();
                get(types.find(|(name, _)| *name == kind)?.1)
            }
        }
    }

    fn apply(&self, settings: &mut Settings, value: &Value) -> Result<(), String> {
        match (self.key.access, &self.section) {
            (Access::Plain(_, set), _) => set(settings, value),
            (Access::Named(_, set), section) => {
                set(settings, section.as_deref().unwrap_or_default(), value)
            }
            (Access::Policy(_, set), None) => set(&mut settings.policy, value),
            (Access::Policy(_, set), Some(kind)) => {
                settings.sections.set_for_account_type(kind, set, value)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{super::apps, *};

    #[test]
    fn the_keys_are_as_released() {
        let own = names()
            .flat_map(|(name, key)| [key.secret.then(|| format!("{name}_file")), Some(name)]);
        let of_apps = apps::keys().map(|key| format!("apps.NAME.{key}"));
        let mut all = Vec::from_iter(own.flatten().chain(of_apps));
        all.sort();
        expect_test::expect_file!["../../server/tests/snapshots/settings.txt"]
            .assert_eq(&(all.join("\n") + "\n"));
    }

    #[test]
    fn every_key_of_an_app_is_in_the_manual() {
        let manual = include_str!("../../docs/settings.md");
        let missing =
            apps::keys().filter(|key| !manual.contains(&format!("| `apps.NAME.{key}` |")));
        assert_eq!(Vec::from_iter(missing), [""; 0]);
    }
}
