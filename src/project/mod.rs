//! A project's own commands and environments, and app templates.
