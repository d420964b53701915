//! Settings that are not files: the account's login shell, and values in the Windows registry.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};

use super::{Command, Host, Log};
use crate::base::SettingValue;

pub struct Account {
    pub name: String,
    pub shell: PathBuf,
}

/// The Windows registry, with places such as `HKCU\Environment\Path`. Other systems have an empty one
/// that cannot be written.
pub trait Settings {
    fn read_setting(&self, _place: &str) -> Result<Option<SettingValue>> {
        Ok(None)
    }

    /// `None` deletes the value.
    fn write_setting(&self, _place: &str, _value: Option<&SettingValue>) -> Result<()> {
        bail!("this system has no such setting")
    }

    fn may_write_setting(&self, _place: &str) -> bool {
        false
    }

    /// `text` with each `%NAME%` filled in.
    fn expand_setting(&self, text: &str) -> String {
        text.to_owned()
    }
}

#[cfg(unix)]
impl Settings for Host {
    /// A debug build that only takes the decisions of Windows has no registry to write.
    fn write_setting(&self, _place: &str, _value: Option<&SettingValue>) -> Result<()> {
        ensure!(self.is_windows(), "this system has no such setting");
        Ok(())
    }
}

impl Host {
    /// The account that runs botstrap, if this home is its own. Windows has none.
    pub fn account(&self) -> Option<Account> {
        cfg_select! {
            unix => {
                let user = nix::unistd::User::from_uid(nix::unistd::getuid()).ok()??;
                let owns_home = user.dir.canonicalize().ok()? == self.dirs.home.canonicalize().ok()?;
                owns_home.then_some(Account { name: user.name, shell: user.shell })
            }
            _ => None,
        }
    }

    pub fn set_login_shell(&self, shell: &str) -> Result<()> {
        let account = self.account().context("HOME is not this account's home folder")?;
        ensure!(Path::new(shell).is_file(), "{shell} is not installed");
        self.run(&Command::new("chsh").args(["-s", shell, &account.name]).root(), &Log::default()).map(drop)
    }

    /// Lists or unlists a font file. Only Windows needs that before it offers the font.
    pub fn register_font(&self, path: &Path, present: bool) -> Result<()> {
        if !cfg!(windows) {
            return Ok(());
        }
        let name = path.file_stem().unwrap_or_default().display();
        let place = format!(r"HKCU\Software\Microsoft\Windows NT\CurrentVersion\Fonts\{name} (TrueType)");
        let file = SettingValue::Text(path.display().to_string());
        self.write_setting(&place, present.then_some(&file))
    }
}
