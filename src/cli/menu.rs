//! Bare `botstrap` on a machine that is set up.

use anyhow::Result;
use clap::Parser;

use super::{App, Cli, Exit, dispatch};
use crate::ops::User;

/// Each entry's name, what it does, and the command that it stands for.
const ENTRIES: [(&str, &str, &str); 5] = [
    ("Add tools", "open the picker on your selection", "reconfigure"),
    ("Update", "upgrade your tools, botstrap, or both", "update"),
    ("Doctor", "check that every tool works", "doctor"),
    ("Undo", "revert the last run", "undo"),
    ("Uninstall", "remove botstrap's traces; tools stay", "uninstall"),
];

pub(super) fn run(app: &App) -> Result<Exit> {
    let options = ENTRIES.map(|(name, what, _)| (name.to_owned(), what.to_owned()));
    let Some(index) = app.choose("What would you like to do?", &options)? else {
        return Ok(Exit::Interrupted);
    };
    let command = ENTRIES[index].2;
    let app =
        App { command_line: format!("{command} {}", app.command_line).trim_end().to_owned(), ..app.clone() };
    dispatch(&app, Cli::try_parse_from(["botstrap", command])?.command)
}
