//! `portico completions` and `portico man`, which are made from the command line's own help.

use std::path::Path;

use anyhow::{Context, Result};
use clap::CommandFactory;
use clap_complete::Shell;
use serde_json::json;

use super::{Cli, report::Report};

pub fn completions(shell: Shell) -> Report {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "portico", &mut script);
    let script = String::from_utf8_lossy(&script);
    Report::result(script.trim_end(), json!({ "script": script }))
}

pub fn man_pages(folder: &Path) -> Result<Report> {
    std::fs::create_dir_all(folder)
        .and_then(|()| clap_mangen::generate_to(Cli::command(), folder))
        .with_context(|| format!("cannot write in {}", folder.display()))?;
    Ok(Report::done(format!("Wrote the man pages to {}", folder.display())))
}

#[cfg(test)]
mod tests {
    use clap::Command;

    use super::*;

    /// With the words that call each, such as `portico user add`.
    fn every_command() -> Vec<(String, Command)> {
        let mut root = Cli::command().disable_help_subcommand(true);
        root.build();
        let (mut all, mut waiting) = (Vec::new(), vec![("portico".to_owned(), root)]);
        while let Some((words, command)) = waiting.pop() {
            let below = Vec::from_iter(command.get_subcommands().cloned());
            waiting.extend(below.into_iter().rev().map(|sub| (format!("{words} {sub}"), sub)));
            all.push((words, command));
        }
        all
    }

    #[test]
    fn the_help_is_as_released() {
        let help = |(words, mut command): (String, Command)| {
            format!("$ {words} --help\n{}\n", command.render_long_help())
        };
        let all = String::from_iter(every_command().into_iter().map(help));
        expect_test::expect_file!["../../tests/snapshots/help.txt"].assert_eq(&all);
    }

    #[test]
    fn every_command_and_flag_is_in_the_manual() {
        let manual = include_str!("../../../docs/commands.md");
        let mut missing = Vec::new();
        for (words, command) in every_command() {
            if command.has_subcommands() && command.is_subcommand_required_set() {
                continue;
            }
            let starts = [format!("| `{words} "), format!("| `{words}`")];
            let rows =
                manual.lines().filter(|row| starts.iter().any(|start| row.starts_with(start)));
            let rows = String::from_iter(rows);
            let named = Vec::from_iter(rows.split(|c: char| c != '-' && !c.is_alphanumeric()));
            let own = command.get_arguments().filter(|argument| !argument.is_global_set());
            let flags = own.filter_map(|argument| Some(format!("--{}", argument.get_long()?)));
            for word in flags.filter(|flag| flag != "--help").chain([command.to_string()]) {
                if !named.contains(&word.as_str()) {
                    missing.push(format!("{words}: {word}"));
                }
            }
        }
        assert_eq!(missing, [""; 0]);
    }
}
