//! The Windows registry.

use std::path::PathBuf;

use winreg::RegKey;
use winreg::enums::{HKEY_CURRENT_USER, HKEY_LOCAL_MACHINE};

use super::Env;

/// The `PATH` that a new window would get, which installers change behind a running process.
pub fn registry_path(env: &Env) -> Vec<PathBuf> {
    let keys = [
        (HKEY_LOCAL_MACHINE, r"SYSTEM\CurrentControlSet\Control\Session Manager\Environment"),
        (HKEY_CURRENT_USER, "Environment"),
    ];
    let read = |(hive, key)| RegKey::predef(hive).open_subkey(key).ok()?.get_value::<String, _>("Path").ok();
    let values = keys.into_iter().filter_map(read);
    values.flat_map(|value| std::env::split_paths(&expand(&value, env)).collect::<Vec<_>>()).collect()
}

fn expand(value: &str, env: &Env) -> String {
    let fill = |(index, part): (usize, &str)| match (index % 2, env.get(part)) {
        (0, _) => part.to_owned(),
        (_, Some(value)) => value.to_owned(),
        (_, None) => format!("%{part}%"),
    };
    value.split('%').enumerate().map(fill).collect()
}
