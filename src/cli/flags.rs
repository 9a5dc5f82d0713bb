//! The library's options as flags.

use std::marker::PhantomData;

use aspect_store::{Error, Recipe, Setting};
use clap::builder::PossibleValuesParser;
use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches};
use serde_json::{Map, Value, json};

/// Some of the options, under one heading of the help.
pub trait Group {
    const HEADING: &str;

    fn settings() -> impl Iterator<Item = &'static Setting>;
}

/// The flags of a group that were given, as the user spelled them.
pub struct Flags<G> {
    given: Map<String, Value>,
    group: PhantomData<G>,
}

impl<G> Flags<G> {
    pub fn is_empty(&self) -> bool {
        self.given.is_empty()
    }

    pub fn has_only(&self, name: &str) -> bool {
        self.given.keys().all(|given| given == name)
    }

    pub fn apply(&self, recipe: &mut Recipe) -> Result<(), Error> {
        recipe.apply_json(&json!(self.given).to_string())
    }

    /// The defaults, with these flags set.
    pub fn recipe(&self) -> Result<Recipe, Error> {
        let mut recipe = Recipe::default();
        self.apply(&mut recipe).map(|()| recipe)
    }
}

fn argument(setting: &Setting) -> Option<Arg> {
    let flag = setting.flag()?;
    let argument = Arg::new(flag.clone()).long(flag).help(setting.help().trim_end_matches('.'));
    Some(match (setting.value_name(), setting.words()) {
        (None, _) => argument.action(ArgAction::SetTrue),
        (name, _) if setting.is_list() => argument.value_name(name).action(ArgAction::Append),
        (name, []) => argument.value_name(name).allow_hyphen_values(true),
        (name, words) => argument
            .value_name(name)
            .allow_hyphen_values(true)
            .ignore_case(true)
            .value_parser(PossibleValuesParser::new(words)),
    })
}

impl<G: Group> Args for Flags<G> {
    fn augment_args(command: Command) -> Command {
        command.next_help_heading(G::HEADING).args(G::settings().filter_map(argument))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl<G: Group> FromArgMatches for Flags<G> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let given = |setting: &Setting| {
            let flag = setting.flag()?;
            let value = match setting.value_name() {
                None => matches.get_flag(&flag).then_some(json!(true))?,
                _ if setting.is_list() => json!(matches.get_many::<String>(&flag)?.collect::<Vec<_>>()),
                _ => json!(matches.get_one::<String>(&flag)?),
            };
            Some((flag, value))
        };
        Ok(Self { given: G::settings().filter_map(given).collect(), group: PhantomData })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        self.given.extend(Self::from_arg_matches(matches)?.given);
        Ok(())
    }
}
