use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::Deserialize;

/// What a tool adds to the user's interactive shells, for as long as its command is on `PATH`.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(default)]
#[schemars(deny_unknown_fields)]
pub struct Shell {
    /// The tool's command, where that differs from its name.
    pub command: Option<String>,
    /// For each shell (bash, zsh, fish, powershell), a template of a command that prints the code to load.
    pub init: BTreeMap<String, String>,
    /// What `init` prints changes only with the program, so it is kept between shells.
    pub cache: bool,
    /// `init` is skipped on a terminal that cannot draw.
    pub draws: bool,
    /// Defined unless the user has an alias of that name.
    pub aliases: BTreeMap<String, String>,
    /// Exported unless the user has set them. Each value is a template; an empty result is left out.
    pub env: BTreeMap<String, String>,
    /// The tool can be a login shell.
    pub login: bool,
}
