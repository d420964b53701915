//! Sets up a developer's or a coding agent's machine. The command line is the interface.

mod catalog;
mod host;
mod plan;
mod project;
mod selection;
mod service;
mod sources;
#[cfg(test)]
mod testing;
mod text;
