use std::path::{Path, PathBuf};

use super::Env;
use crate::base::bad_input;

/// The user's folders, and botstrap's own within them.
#[derive(Debug, Clone)]
pub struct Dirs {
    pub home: PathBuf,
    /// `~/.local/bin`.
    pub bin: PathBuf,
    pub xdg_config: PathBuf,
    pub xdg_data: PathBuf,
    /// Where desktop programs keep settings on this OS.
    pub app_config: PathBuf,
    pub local_app_data: PathBuf,
    /// Selections and registries.
    pub config: PathBuf,
    /// Logs, the journal and backups.
    pub state: PathBuf,
    /// Downloaded programs and service data.
    pub data: PathBuf,
    pub cache: PathBuf,
}

impl Dirs {
    pub fn from_env(env: &Env) -> anyhow::Result<Self> {
        let variable = if cfg!(windows) { "USERPROFILE" } else { "HOME" };
        let home = match env.get_os(variable) {
            Some(home) => std::path::absolute(home)?,
            None => directories::BaseDirs::new()
                .map(|dirs| dirs.home_dir().to_owned())
                .ok_or_else(|| bad_input(format!("cannot find your home folder\nhelp: set {variable}")))?,
        };
        let under_home = |path: &str| path.split('/').fold(home.clone(), |whole, part| whole.join(part));
        let dir = |variable, default| env.path(variable).unwrap_or_else(|| under_home(default));
        let (xdg_config, xdg_data) =
            (dir("XDG_CONFIG_HOME", ".config"), dir("XDG_DATA_HOME", ".local/share"));
        let (app_config, local_app_data) = if cfg!(windows) {
            (dir("APPDATA", "AppData/Roaming"), dir("LOCALAPPDATA", "AppData/Local"))
        } else if cfg!(target_os = "macos") {
            (under_home("Library/Application Support"), xdg_data.clone())
        } else {
            (xdg_config.clone(), xdg_data.clone())
        };
        Ok(Self {
            bin: under_home(".local/bin"),
            config: xdg_config.join("botstrap"),
            state: dir("XDG_STATE_HOME", ".local/state").join("botstrap"),
            data: xdg_data.join("botstrap"),
            cache: dir("XDG_CACHE_HOME", ".cache").join("botstrap"),
            xdg_config,
            xdg_data,
            app_config,
            local_app_data,
            home,
        })
    }

    /// A path from a registry, with a leading `~` or `{folder}` filled in.
    pub fn expand(&self, template: &str) -> PathBuf {
        let (first, rest) = template.split_once(['/', '\\']).unwrap_or((template, ""));
        let base = match first {
            "~" | "$HOME" | "${HOME}" => &self.home,
            "{config}" => &self.xdg_config,
            "{data}" => &self.xdg_data,
            "{app_config}" => &self.app_config,
            "{local_app_data}" => &self.local_app_data,
            _ => return template.into(),
        };
        rest.split('/').filter(|part| !part.is_empty()).fold(base.clone(), |whole, part| whole.join(part))
    }

    /// A path as people read it, with `~` for the home folder.
    pub fn pretty(&self, path: &Path) -> String {
        path.strip_prefix(&self.home)
            .map_or(path.to_owned(), |rest| Path::new("~").join(rest))
            .display()
            .to_string()
    }
}

/// The Documents folder of Windows, which may have been moved, as OneDrive does.
pub fn documents_dir() -> Option<PathBuf> {
    if cfg!(windows) { Some(directories::UserDirs::new()?.document_dir()?.to_owned()) } else { None }
}
