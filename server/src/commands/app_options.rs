//! The flags of `portico app add` and `portico app set`, made from the table of an app's options.

use auth::directory::apps::{
    APP_OPTIONS, AppChange,
    option::{AppOption, Card, Flag, Shape},
};
use clap::{
    Arg, ArgAction, ArgGroup, ArgMatches, Args, Command, FromArgMatches,
    builder::PossibleValuesParser,
};
use serde_json::Value;

const NO_OIDC: &str = "no-oidc";

/// With `UNDO`, there are also the flags that start with `--no-`.
pub struct Options<const UNDO: bool> {
    pub change: AppChange,
    pub no_oidc: bool,
}

fn with_flags() -> impl Iterator<Item = (&'static AppOption, Flag)> {
    APP_OPTIONS.iter().filter_map(|option| Some((option, option.flag?)))
}

fn is_oidc(option: &AppOption) -> bool {
    option.position.0 == Card::Oidc
}

fn undo_name(option: &AppOption) -> String {
    format!("no-{}", option.key.replace('_', "-"))
}

fn switch(name: String, help: &'static str) -> Arg {
    Arg::new(&name).long(name).help(help).action(ArgAction::SetTrue)
}

fn argument((option, flag): (&'static AppOption, Flag)) -> Arg {
    let heading = option.position.0.title().filter(|_| is_oidc(option));
    let argument = Arg::new(option.key).long(flag.long).help(flag.help).help_heading(heading);
    let argument = match option.shape() {
        Shape::Flag => return argument.action(ArgAction::SetTrue),
        Shape::Text | Shape::TextOrNull => argument.ignore_case(true),
        Shape::List => argument
            .action(ArgAction::Append)
            .value_delimiter((!option.choices.is_empty()).then_some(',')),
    };
    match option.choices {
        [] => argument,
        choices => {
            argument.value_parser(PossibleValuesParser::new(choices.iter().map(|(value, _)| value)))
        }
    }
    .value_name(flag.value_name)
}

fn given(option: &AppOption, matches: &ArgMatches) -> Option<Value> {
    match option.shape() {
        Shape::Flag => matches.get_flag(option.key).then_some(true.into()),
        Shape::Text | Shape::TextOrNull => {
            matches.get_one::<String>(option.key).cloned().map(Value::from)
        }
        Shape::List => matches.get_many::<String>(option.key).map(|items| items.cloned().collect()),
    }
}

/// `app set` needs at least one of these.
fn any_change() -> ArgGroup {
    let of = |oidc: bool| {
        with_flags().map(|(option, _)| option).filter(move |option| is_oidc(option) == oidc)
    };
    let undos = |oidc: bool| of(oidc).filter(|option| option.undo.is_some()).map(undo_name);
    let keys = |oidc: bool| of(oidc).map(|option| option.key);
    let group = ArgGroup::new("change").required(true).multiple(true);
    let group = group.args(["url", "roles", "add_role", "remove_role"]);
    group.args(undos(false)).args(keys(false)).args(undos(true)).arg(NO_OIDC).args(keys(true))
}

impl<const UNDO: bool> Args for Options<UNDO> {
    fn augment_args(mut command: Command) -> Command {
        if UNDO {
            let undo = |(option, _): (&AppOption, Flag)| {
                Some(switch(undo_name(option), option.undo?).conflicts_with(option.key))
            };
            let help =
                "Undo every option for OpenID Connect that is not given again. The secret stays";
            command = command
                .args(with_flags().filter_map(undo))
                .arg(switch(NO_OIDC.into(), help))
                .group(any_change());
        }
        command.args(with_flags().map(argument))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl<const UNDO: bool> FromArgMatches for Options<UNDO> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let value = |(option, _): (&'static AppOption, Flag)| {
            let undone = UNDO && option.undo.is_some() && matches.get_flag(&undo_name(option));
            Some((option, if undone { option.default_value() } else { given(option, matches)? }))
        };
        Ok(Self {
            change: with_flags().filter_map(value).collect(),
            no_oidc: UNDO && matches.get_flag(NO_OIDC),
        })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|options| *self = options)
    }
}
