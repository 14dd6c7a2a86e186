//! Settings from variables: `PORTICO_MAIL__SMTP_URL` is `mail.smtp_url`.

use std::{collections::HashSet, ffi::OsString, path::Path};

use anyhow::{Result, anyhow, bail};

use super::{Settings, lookup, values::Value};

pub const CONFIG_VARIABLE: &str = "PORTICO_CONFIG";
pub const PEPPER_VARIABLE: &str = "PORTICO_IMPORT_PEPPER";

const PREFIX: &str = "PORTICO_";
/// Read by the command line.
const NOT_SETTINGS: [&str; 2] = [CONFIG_VARIABLE, PEPPER_VARIABLE];

pub fn apply(
    settings: &mut Settings,
    variables: impl IntoIterator<Item = (OsString, OsString)>,
) -> Result<()> {
    let mut seen = HashSet::new();
    for (variable, value) in variables {
        let variable = variable.to_string_lossy();
        // Compose files and unit files often leave a variable empty to mean "not set".
        let wanted = !value.is_empty() && !NOT_SETTINGS.contains(&&*variable);
        let Some(name) = variable.strip_prefix(PREFIX).filter(|_| wanted) else { continue };
        let name = name.to_lowercase().replace("__", ".");
        // Not an error, because Kubernetes adds variables of its own for a service named portico.
        let Some(spelled) = lookup::find(&name) else {
            let nearest = lookup::nearest(&name).to_uppercase().replace('.', "__");
            settings.warnings.push(format!(
                "{variable} is not a setting, and is ignored. The nearest is {PREFIX}{nearest}"
            ));
            continue;
        };
        if !seen.insert(spelled.name.clone()) {
            bail!(
                "{variable}: `{}` is also set by another variable; keep one of them",
                spelled.name
            );
        }
        let text = value.to_str().ok_or_else(|| anyhow!("{variable}: the value is not UTF-8"))?;
        let set = spelled.set(settings, &Value::text(text, Path::new("")));
        set.map_err(|fault| anyhow!("{variable}: bad value for `{name}`: {fault}"))?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn load(variables: &[(&str, &str)]) -> Result<Settings> {
        let mut settings = Settings::default();
        apply(&mut settings, variables.iter().map(|(name, value)| (name.into(), value.into())))?;
        settings.assemble().and(Ok(settings))
    }

    #[test]
    fn two_underscores_nest_and_empty_values_are_unset() {
        let settings =
            load(&[("PORTICO_SESSION__MAX_PER_USER", "7"), ("PORTICO_LISTEN", ""), ("HOME", "x")])
                .unwrap();
        assert_eq!(
            (settings.rules.account_types.person.max_sessions, settings.listen.port()),
            (Some(7), 3000)
        );
        assert!(settings.warnings.is_empty());
    }

    #[test]
    fn an_unknown_variable_is_a_warning_and_a_bad_value_an_error() {
        let settings = load(&[("PORTICO_MAIL_SMTP_URL", "smtp://user:hunter2@host")]).unwrap();
        let expected = "PORTICO_MAIL_SMTP_URL is not a setting, and is ignored. The nearest is PORTICO_MAIL__SMTP_URL";
        assert_eq!(settings.warnings, [expected]);
        let error = load(&[("PORTICO_LOCKOUT__AFTER", "0")]).unwrap_err().to_string();
        assert!(error.starts_with(
            "PORTICO_LOCKOUT__AFTER: bad value for `lockout.after`: expected a whole number from 1"
        ));
    }

    #[test]
    fn a_secret_can_come_from_a_file_but_not_from_two_places() {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, format!("{}\r\n", "s".repeat(32))).unwrap();
        let from_file = ("PORTICO_SECRET_FILE", file.path().to_str().unwrap());
        assert_eq!(load(&[from_file]).unwrap().secret.unwrap().expose(), "s".repeat(32));
        let error = load(&[from_file, ("PORTICO_SECRET", &"t".repeat(32))]).unwrap_err();
        assert!(error.to_string().contains("keep one of them"));
    }
}
