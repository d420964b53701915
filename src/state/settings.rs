//! Changes to settings outside any file: the login shell, and values in the Windows registry.

use std::path::Path;

use anyhow::{Context, Result};

use super::{FileChange, Ledger, Record};
use crate::base::SettingValue;
use crate::host::{Host, Settings};

pub const LOGIN_SHELL: &str = "login shell";

pub fn get(host: &Host, name: &str) -> Result<Option<SettingValue>> {
    if name == LOGIN_SHELL {
        return Ok(host.account().map(|account| SettingValue::Text(account.shell.display().to_string())));
    }
    host.read_setting(name)
}

pub struct SettingChange {
    pub name: String,
    pub before: Option<SettingValue>,
    pub after: Option<SettingValue>,
}

impl SettingChange {
    pub fn shown(&self, summary: &str) -> FileChange {
        let line = |value: &Option<SettingValue>| value.as_ref().map(|it| (it.text() + "\n").into_bytes());
        FileChange::new(
            Path::new(&self.name),
            summary,
            line(&self.before).as_deref(),
            line(&self.after).as_deref(),
        )
    }

    /// Records the change, then makes it.
    pub fn make(self, host: &Host, ledger: &Ledger) -> Result<()> {
        let Self { name, before, after } = self;
        ledger.record(vec![Record::Setting { name: name.clone(), before, after: after.clone() }])?;
        match after {
            Some(shell) if name == LOGIN_SHELL => host.set_login_shell(&shell.text()),
            _ => host.write_setting(&name, after.as_ref()),
        }
        .with_context(|| format!("cannot change the {name}"))
    }
}
