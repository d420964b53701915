//! Where programs are looked for. It is worked out for each command, so that a step finds what the
//! step before it installed.

use std::ffi::{OsStr, OsString};
use std::path::PathBuf;

use super::{Host, Settings, locked};
use crate::base::Os;

const DEFAULT_PATH: &str = "/usr/local/bin:/usr/bin:/bin";
/// Where installers usually put programs, and only tell later shells.
const USER_DIRS: [&str; 5] =
    ["~/bin", "~/.cargo/bin", "~/go/bin", "{local_app_data}/mise/shims", "~/scoop/shims"];
const LINUX_DIRS: [&str; 4] =
    ["/home/linuxbrew/.linuxbrew/bin", "~/.linuxbrew/bin", "/usr/local/bin", "/snap/bin"];
const MACOS_DIRS: [&str; 2] = ["/opt/homebrew/bin", "/usr/local/bin"];
/// Only the cask links `code` from here.
const MACOS_VSCODE: &str = "/Applications/Visual Studio Code.app/Contents/Resources/app/bin";
/// The `PATH` that a new window would get, which installers change behind a running process.
const WINDOWS_PATHS: [&str; 2] =
    [r"HKLM\SYSTEM\CurrentControlSet\Control\Session Manager\Environment\Path", r"HKCU\Environment\Path"];

impl Host {
    pub fn search_path(&self) -> Vec<PathBuf> {
        let inherited = self.env.get_os("PATH").unwrap_or(OsStr::new(DEFAULT_PATH));
        let mut inherited: Vec<PathBuf> = std::env::split_paths(inherited).collect();
        let expand = |dirs: &[&str]| -> Vec<PathBuf> {
            dirs.iter().map(|dir| self.dirs.expand(dir)).filter(|dir| dir.is_dir()).collect()
        };
        let mut first = vec![self.dirs.bin.clone()];
        first.extend(locked(&self.steps).tool_dirs.iter().cloned());
        let mut last = expand(&USER_DIRS);
        last.extend(self.env.path("MISE_DATA_DIR").map(|dir| dir.join("shims")));
        match self.platform.os {
            // Ahead of /usr/bin, whose git and python are only stubs on a new Mac.
            Os::Darwin => {
                first.extend(expand(&MACOS_DIRS).into_iter().filter(|dir| !inherited.contains(dir)));
                last.extend(expand(&[MACOS_VSCODE]));
            }
            Os::Linux => last.extend(expand(&LINUX_DIRS)),
            Os::Windows => last.extend(self.path_in_settings()),
        }
        last.extend(locked(&self.steps).fallback_dirs.iter().cloned());
        first.append(&mut inherited);
        let mut seen = std::collections::HashSet::new();
        first.into_iter().chain(last).filter(|dir| seen.insert(dir.clone())).collect()
    }

    /// Sets the folders that are looked in after all others.
    pub fn set_fallback_dirs(&self, folders: Vec<PathBuf>) {
        locked(&self.steps).fallback_dirs = folders;
    }

    fn path_in_settings(&self) -> Vec<PathBuf> {
        let paths = WINDOWS_PATHS.iter().filter_map(|place| self.read_setting(place).ok()?);
        paths.flat_map(|it| Vec::from_iter(std::env::split_paths(&self.expand_setting(&it.text())))).collect()
    }

    /// The `PATH` that a new shell starts from, before its rc files.
    pub fn path_of_new_terminal(&self) -> OsString {
        match std::env::join_paths(self.path_in_settings()) {
            Ok(path) if !path.is_empty() => path,
            _ => self.env.get_os("PATH").unwrap_or(OsStr::new(DEFAULT_PATH)).to_owned(),
        }
    }

    /// What a shell in the home finds on `path`.
    pub fn which_on(&self, program: &str, path: &OsStr) -> Option<PathBuf> {
        which::which_in(program, Some(path), &self.dirs.home).ok()
    }

    /// The programs that may be a login shell.
    pub fn login_shells(&self) -> Vec<PathBuf> {
        let listed = std::fs::read_to_string("/etc/shells").unwrap_or_default();
        listed.lines().map(PathBuf::from).filter(|shell| shell.is_absolute() && shell.exists()).collect()
    }

    pub fn which(&self, program: impl AsRef<OsStr>) -> Option<PathBuf> {
        self.which_in(program, &self.search_path())
    }

    /// For many questions at one moment, about the [`Self::search_path`] of that moment.
    pub fn which_in(&self, program: impl AsRef<OsStr>, folders: &[PathBuf]) -> Option<PathBuf> {
        let path = std::env::join_paths(folders).ok().or_else(|| self.env.get_os("PATH").map(Into::into));
        which::which_in(program, path, std::env::current_dir().unwrap_or_default())
            .ok()
            .filter(|found| !self.is_apple_stub(found))
    }
}
