//! Settings from the TOML file. An error names the line, and never quotes it: it may hold a secret.

use std::{collections::HashSet, io::Read, path::Path};

use anyhow::{Context, Result, anyhow, bail};
use toml::de::{DeTable, DeValue};

use super::{Settings, keys, lookup, values::Value};

const MAX_BYTES: u64 = 1024 * 1024;

/// Reads a small text file: UTF-8, or UTF-16 with a byte-order mark, as Windows saves it.
pub fn read_text(path: &Path) -> Result<String> {
    let mut bytes = Vec::new();
    let read =
        std::fs::File::open(path).and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes));
    if read.with_context(|| format!("cannot read {}", path.display()))? as u64 > MAX_BYTES {
        bail!("{} is larger than 1 MiB", path.display());
    }
    let (text, _, malformed) = encoding_rs::UTF_8.decode(&bytes);
    if let Some(at) = text.find(|c| c == '\0' || (malformed && c == char::REPLACEMENT_CHARACTER)) {
        bail!(
            "{}, line {}: this is not UTF-8 text. Save the file as UTF-8",
            path.display(),
            line_of(&text, at)
        );
    }
    Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
}

fn line_of(text: &str, offset: usize) -> usize {
    text.bytes().take(offset).filter(|byte| *byte == b'\n').count() + 1
}

pub fn apply(settings: &mut Settings, path: &Path, text: &str) -> Result<()> {
    let fault_at = |offset: usize, fault: &str| {
        anyhow!("{}, line {}: {fault}", path.display(), line_of(text, offset))
    };
    let mut table = DeTable::parse(text).map_err(|error| {
        let offset = error.span().map_or(0, |span| span.start);
        let line = text.lines().nth(line_of(text, offset) - 1).unwrap_or_default();
        let fault = pasted_by_mistake(line).unwrap_or(error.message());
        fault_at(offset, &format!("{}{fault}", key_on(line)))
    })?;
    let folder = path.parent().unwrap_or(Path::new(""));
    if let Some(apps) = table.get_mut().remove("apps") {
        settings.rules.apps =
            super::apps::read(&apps, folder).map_err(|(offset, fault)| fault_at(offset, &fault))?;
    }
    let mut entries = Vec::new();
    flatten("", table.get_ref(), &mut entries);
    entries.sort_by_key(|(offset, ..)| *offset);

    let mut seen = HashSet::new();
    for (offset, name, value) in entries {
        let Some(spelled) = lookup::find(&name) else {
            let fault = format!(
                "unknown setting `{}`. The nearest is `{}`",
                name.escape_debug(),
                lookup::nearest(&name)
            );
            return Err(fault_at(offset, &fault));
        };
        if !seen.insert(spelled.name.clone()) {
            return Err(fault_at(offset, &format!("`{}` is set twice; keep one", spelled.name)));
        }
        let set = as_value(value, folder).and_then(|value| spelled.set(settings, &value));
        set.map_err(|fault| fault_at(offset, &format!("bad value for `{name}`: {fault}")))?;
    }
    Ok(())
}

/// What copying from a web page leaves behind, which TOML's own message would not name.
fn pasted_by_mistake(line: &str) -> Option<&'static str> {
    if line.starts_with("```") {
        Some("this is a Markdown fence; delete the line")
    } else if line.contains('\u{a0}') {
        Some("this line has a non-breaking space; type a plain one in its place")
    } else {
        line.contains(['“', '”', '‘', '’'])
            .then_some("this line has curly quotes; use straight ones")
    }
}

/// "`key`: " if the line sets something that is named like a setting.
fn key_on(line: &str) -> String {
    let key = line.split_once('=').map(|(key, _)| key.trim()).filter(|key| !key.is_empty());
    key.filter(|key| keys::KEYS.iter().any(|known| known.name.ends_with(key)))
        .map(|key| format!("`{key}`: "))
        .unwrap_or_default()
}

fn flatten<'a, 'i>(
    prefix: &str,
    table: &'a DeTable<'i>,
    entries: &mut Vec<(usize, String, &'a DeValue<'i>)>,
) {
    for (key, value) in table {
        let name = format!("{prefix}{}", key.get_ref());
        // An empty `[kinds.NAME]` is a setting itself.
        let is_section = lookup::is_table(&name) && lookup::find(&name).is_none();
        match value.get_ref() {
            DeValue::Table(table) if is_section || !table.is_empty() => {
                flatten(&format!("{name}."), table, entries)
            }
            value => entries.push((key.span().start, name, value)),
        }
    }
}

fn as_value<'a>(value: &DeValue, folder: &'a Path) -> Result<Value<'a>, String> {
    let scalar = |value: &DeValue| match value {
        DeValue::String(text) => Ok(text.to_string()),
        DeValue::Integer(number) => Ok(number.to_string()),
        DeValue::Boolean(flag) => Ok(flag.to_string()),
        other => Err(format!(
            "expected text in quotes or a whole number, but found a TOML {}",
            other.type_str()
        )),
    };
    match value {
        DeValue::Array(items) => {
            let items: Result<Vec<_>, _> =
                items.iter().map(|item| scalar(item.get_ref())).collect();
            Ok(Value { text: items?.join(","), is_list: true, folder })
        }
        DeValue::Table(_) => Ok(Value::text("", folder)),
        single => Ok(Value::text(&scalar(single)?, folder)),
    }
}

#[cfg(test)]
pub mod tests {
    use std::time::Duration;

    use proptest::prelude::*;

    use super::*;

    pub fn load(text: &str) -> Result<Settings, String> {
        let mut settings = Settings::default();
        apply(&mut settings, Path::new("etc/portico.toml"), text)
            .and_then(|()| settings.assemble())
            .map_err(|error| format!("{error:#}"))?;
        Ok(settings)
    }

    #[test]
    fn values_reach_their_settings() {
        let text = "listen = '[::1]:8080'\ndata_dir = 'state'\ntrusted_proxies = ['10.0.0.0/8', '::1']\n[mail]\n\
                    [session]\nlifetime = '1h 30m'\nmax_per_user = 1_000\n[two_factor]\ntrust_device_for = 'none'";
        let settings = load(text).unwrap();
        assert_eq!(settings.public_url().as_str(), "http://localhost:8080");
        assert_eq!(settings.data_dir, Path::new("etc/state"));
        assert_eq!(
            settings.rules.account_types.person.session_lifetime,
            Some(Duration::from_secs(5400))
        );
        assert_eq!(settings.rules.account_types.person.max_sessions, Some(1000));
        assert_eq!(settings.rules.two_factor.trust_device_for, None);
    }

    #[test]
    fn a_mistake_is_reported_with_its_line_and_key() {
        for (text, expected) in [
            (
                "\n[session]\nlifetme = '1h'",
                "line 3: unknown setting `session.lifetme`. The nearest is `session.lifetime`",
            ),
            (
                "[mail]\nlisten = 'x'",
                "line 2: unknown setting `mail.listen`. The nearest is `listen`",
            ),
            ("[apps.wiki]\neveryone = true", "line 1: `apps.wiki` needs a `url`"),
            (
                "[apps.wiki]\nurl = 'http://a'\nrole = []",
                "line 3: unknown setting `apps.wiki.role`. The nearest is `roles`",
            ),
            (
                "[apps.wiki]\nurl = 'http://a'\nrules = [\n'/a public',\n'/b',\n]",
                "line 5: bad value for `apps.wiki.rules`: A rule is",
            ),
            (
                "[apps.wiki]\nurl = 'http://a'\neveryone = 'no'",
                "line 3: bad value for `apps.wiki.everyone`: expected true or false",
            ),
            (
                "[apps.a]\nurl = 'http://a'\n[apps.b]\nurl = 'http://A:80/b'",
                "line 3: `apps.b` has the same name or host as `apps.a`",
            ),
            (
                "[apps.a]\nurl = 'http://a'\nclient_id = 'b'\n[apps.b]\nurl = 'http://b'",
                "line 4: `apps.b` has the same client id as `apps.a`",
            ),
            ("[[apps]]\nname = 'wiki'", "line 1: each app is a table, as in [apps.wiki]"),
            ("[sesion]", "line 1: unknown setting `sesion`"),
            (
                "[reset]\ncooldown = 5",
                "line 2: bad value for `reset.cooldown`: expected a duration like",
            ),
            (
                "[lockout]\nwindow = '10M'",
                "line 2: bad value for `lockout.window`: expected a duration like",
            ),
            ("[lockout]\nwindow = 10m", "line 2: `window`: "),
            ("```toml\nlisten = '127.0.0.1:1'\n```", "line 1: this is a Markdown fence"),
            ("listen\u{a0}= '127.0.0.1:1'", "line 1: `listen`: this line has a non-breaking space"),
            ("data_dir = “data”", "line 1: `data_dir`: this line has curly quotes"),
            ("data_dir = '~/data'", "line 1: bad value for `data_dir`: expected the whole path"),
            (
                "session.lifetime = '999y'",
                "line 1: bad value for `session.lifetime`: expected from 1 second to 365 days",
            ),
            (
                "password.memory_mib = 1",
                "line 1: bad value for `password.memory_mib`: expected a whole number from 19",
            ),
            (
                "public_url = 'https://example.org/login'",
                "line 1: bad value for `public_url`: Portico needs a host",
            ),
            ("listen = ['127.0.0.1:1']", "line 1: bad value for `listen`: expected one value"),
        ] {
            let error = load(text).unwrap_err();
            assert!(error.starts_with(&format!("etc/portico.toml, {expected}")), "{error}");
        }
    }

    #[test]
    fn an_error_never_repeats_a_secret() {
        for text in [
            "secret = 'hunter2'",
            "secret = hunter2",
            "database_url = 'mysql://a:hunter2@b'",
            "mail.smtp_url = 'hunter2",
        ] {
            assert!(!load(text).unwrap_err().contains("hunter2"), "{text}");
        }
    }

    #[test]
    fn files_saved_on_windows_read_the_same() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let text = "\u{feff}# é\r\nlisten = '127.0.0.1:1'\r\n";
        for bytes in
            [text.as_bytes().to_vec(), text.encode_utf16().flat_map(u16::to_le_bytes).collect()]
        {
            std::fs::write(&file, bytes).unwrap();
            assert_eq!(read_text(file.path()).unwrap(), "# é\nlisten = '127.0.0.1:1'\n");
        }
        std::fs::write(&file, b"\n# \xe9").unwrap();
        assert!(
            read_text(file.path()).unwrap_err().to_string().contains("line 2: this is not UTF-8")
        );
    }

    proptest! {
        #![proptest_config(testkit::seeded())]

        #[test]
        fn any_value_is_taken_or_refused_by_name(
            key in prop::sample::select(keys::KEYS.iter().map(|key| key.name).collect::<Vec<_>>()),
            value in r"[0-9]{0,22}[smhdy]?|[a-z:/@.é\[\] -]{0,24}",
        ) {
            let key = key.replace("NAME", "a");
            if let Err(error) = apply(&mut Settings::default(), Path::new("file"), &format!("{key} = '{value}'")) {
                let expected = format!("line 1: bad value for `{key}`");
                prop_assert!(error.to_string().contains(&expected), "{}", error);
            }
        }
    }
}
