//! The Windows registry.

use std::io;

use anyhow::{Context, Result};
use winreg::RegKey;
use winreg::enums::{HKEY_CURRENT_USER, HKEY_LOCAL_MACHINE, KEY_WRITE, RegType};
use winreg::types::{FromRegValue, ToRegValue};

use super::{Command, Host, Log, Settings};
use crate::base::SettingValue as Value;

impl Settings for Host {
    fn read_setting(&self, place: &str) -> Result<Option<Value>> {
        read(place).with_context(|| format!("cannot read {place}"))
    }

    fn write_setting(&self, place: &str, value: Option<&Value>) -> Result<()> {
        let (hive, key, name) = split(place)?;
        let (key, _) = hive.create_subkey(key)?;
        match value {
            None => key.delete_value(name)?,
            Some(Value::Number(number)) => key.set_value(name, number)?,
            Some(Value::Text(text)) => key.set_value(name, text)?,
            Some(Value::Expanding(text)) => {
                let mut raw = text.to_reg_value();
                raw.vtype = RegType::REG_EXPAND_SZ;
                key.set_raw_value(name, &raw)?;
            }
        }
        if place.starts_with(r"HKCU\Environment\") {
            // Clearing any variable this way tells Explorer to read them all again.
            let announce = "[Environment]::SetEnvironmentVariable('BOTSTRAP_STEP', $null, 'User')";
            let _ = self.run(&Command::script(announce), &Log::default());
        }
        Ok(())
    }

    /// The machine's own hive needs an administrator.
    fn may_write_setting(&self, place: &str) -> bool {
        split(place).is_ok_and(|(hive, ..)| is_writable(&hive))
    }

    fn expand_setting(&self, text: &str) -> String {
        let fill = |(index, part): (usize, &str)| match (index % 2, self.env.get(part)) {
            (0, _) => part.to_owned(),
            (_, Some(value)) => value.to_owned(),
            (_, None) => format!("%{part}%"),
        };
        text.split('%').enumerate().map(fill).collect()
    }
}

pub(super) fn is_administrator() -> bool {
    is_writable(&RegKey::predef(HKEY_LOCAL_MACHINE))
}

fn is_writable(hive: &RegKey) -> bool {
    hive.open_subkey_with_flags("SOFTWARE", KEY_WRITE).is_ok()
}

fn read(place: &str) -> io::Result<Option<Value>> {
    let (hive, key, name) = split(place)?;
    let raw = match hive.open_subkey(key).and_then(|key| key.get_raw_value(name)) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
        other => other?,
    };
    Ok(Some(match raw.vtype {
        RegType::REG_DWORD => Value::Number(u32::from_reg_value(&raw)?),
        RegType::REG_SZ => Value::Text(String::from_reg_value(&raw)?),
        RegType::REG_EXPAND_SZ => Value::Expanding(String::from_reg_value(&raw)?),
        _ => return Err(io::Error::other("it has an unexpected type")),
    }))
}

fn split(place: &str) -> io::Result<(RegKey, &str, &str)> {
    match place.split_once('\\').and_then(|(hive, rest)| Some((hive, rest.rsplit_once('\\')?))) {
        Some(("HKCU", (key, name))) => Ok((RegKey::predef(HKEY_CURRENT_USER), key, name)),
        Some(("HKLM", (key, name))) => Ok((RegKey::predef(HKEY_LOCAL_MACHINE), key, name)),
        _ => Err(io::Error::other("it is not a value under HKCU or HKLM")),
    }
}
