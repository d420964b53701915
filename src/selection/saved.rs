//! The selection files in botstrap's config folder.

use std::path::{Path, PathBuf};

use super::{Layer, Selection, envfile};
use crate::base::{Problem, read_text};
use crate::catalog::variables::CORE_TOOLS;

const CORE_FILE: &str = "core-tools.env";
const OPTIONAL_FILE: &str = "optional-selections.env";
/// Written only by the shell Botstrap. Today's files are read after them, and so win.
const SHELL_FILES: [&str; 3] = ["editor.env", "theme.env", "git-aliases.env"];

/// What is saved, weakest first. Empty on a machine that was never set up.
pub fn read(home: &Path, config: &Path) -> Result<Vec<Layer>, Problem> {
    // The shell Botstrap knew nothing of XDG_CONFIG_HOME, so its files may be in the default folder.
    let shell_dir = home.join(".config").join("botstrap");
    let is_shell_era = || {
        read_text(&shell_dir.join(CORE_FILE)).ok().flatten().is_some_and(|text| !text.contains(CORE_TOOLS))
    };
    let dir = if !config.join(CORE_FILE).exists() && is_shell_era() { &shell_dir } else { config };
    let mut layers = Vec::new();
    for path in SHELL_FILES.iter().chain(&[OPTIONAL_FILE, CORE_FILE]).map(|name| dir.join(name)) {
        if let Some(text) = read_text(&path)? {
            layers.push(Layer::saved(&path.display().to_string(), &text)?);
        }
    }
    Ok(layers)
}

/// The files that hold `selection`, with their contents.
pub fn render(config: &Path, selection: &Selection) -> [(PathBuf, String); 2] {
    let part =
        |core: bool| envfile::render(selection.variables().filter(|(name, _)| (*name == CORE_TOOLS) == core));
    [(config.join(OPTIONAL_FILE), part(false)), (config.join(CORE_FILE), part(true))]
}
