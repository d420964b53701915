//! Sets up a developer's or a coding agent's machine. The command line is the interface.

mod base;
mod catalog;
mod cli;
mod dotfiles;
mod export;
mod formats;
mod host;
mod ops;
mod plan;
mod project;
mod release;
mod run;
mod selection;
mod service;
mod sources;
mod state;
mod team;
#[cfg(test)]
mod testing;
mod ui;

/// Runs botstrap with this process's arguments and environment.
pub fn main() -> std::process::ExitCode {
    cli::main(std::env::args_os(), host::Env::current()).into()
}
