//! What should change in the Windows registry, worked out on any system.

use serde::Deserialize;

use crate::base::SettingValue as Value;
use crate::catalog::variables::{OS_TUNE, OS_TUNE_SKIP};
use crate::selection::Selection;

pub const USER_PATH: &str = r"HKCU\Environment\Path";

/// One entry of `configs/windows/tuning.yaml`.
#[derive(Debug, Default, Deserialize)]
#[serde(default)]
pub struct Tuning {
    pub name: String,
    /// The shell Botstrap's name for it.
    also_named: Option<String>,
    pub description: String,
    /// The key and the value's name. Without them, it is advice or something for templates.
    pub at: String,
    value: String,
    /// Other values that do as well.
    or: Vec<String>,
    /// The variable that turns it on, if it is off by default.
    asked_by: Option<String>,
    /// How the user can make it, where botstrap does not.
    pub by_hand: Option<String>,
    /// It is needed only while one of these is the program that its name starts.
    pub stubs: Vec<String>,
}

impl Tuning {
    pub fn value(&self) -> Value {
        self.value.parse().map_or_else(|_| Value::Text(self.value.clone()), Value::Number)
    }

    pub fn accepts(&self, value: &Value) -> bool {
        self.or.iter().chain([&self.value]).any(|accepted| accepted.eq_ignore_ascii_case(&value.text()))
    }

    pub fn is_chosen(&self, selection: &Selection) -> bool {
        let is_off =
            |value: &str| ["0", "false", "no", "off", "none"].contains(&value.to_lowercase().as_str());
        let is_on = |variable: &String| selection.get(variable).is_some_and(|value| !is_off(value));
        self.asked_by.as_ref().is_none_or(is_on)
            && !selection.get(OS_TUNE).is_some_and(is_off)
            && !selection.names(OS_TUNE_SKIP).any(|name| self.is_named(name))
    }

    pub fn is_named(&self, name: &str) -> bool {
        self.also_named.iter().chain([&self.name]).any(|own| name.replace('_', "-").eq_ignore_ascii_case(own))
    }
}

/// `path` with those of `folders` that it lacks in front. Its type and its own entries stay as they are.
pub fn path_with(path: Option<&Value>, folders: &[String], expand: impl Fn(&str) -> String) -> Value {
    let (plain, old) =
        (|entry: &str| expand(entry).replace('/', "\\"), path.map(Value::text).unwrap_or_default());
    let same = |entry: &str| plain(entry).trim_end_matches('\\').to_lowercase();
    let missing = folders.iter().filter(|folder| !old.split(';').any(|entry| same(entry) == same(folder)));
    let mut entries: Vec<&str> = missing.map(String::as_str).collect();
    if !old.is_empty() {
        entries.push(&old);
    }
    path.unwrap_or(&Value::Expanding(String::new())).with_text(entries.join(";"))
}

/// `now` without the entries that a change from `before` to `after` added.
pub fn path_without(now: &Value, before: Option<&Value>, after: &Value) -> Value {
    let (text, before, after) = (now.text(), before.map(Value::text).unwrap_or_default(), after.text());
    let has = |path: &str, entry: &str| path.split(';').any(|other| other == entry);
    let kept: Vec<&str> =
        text.split(';').filter(|entry| has(&before, entry) || !has(&after, entry)).collect();
    now.with_text(kept.join(";"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_path_keeps_its_type_and_its_variables() {
        let folders = [r"C:\Me\bin".to_owned(), r"C:\Me\shims".to_owned()];
        let with = |path: Option<&Value>| path_with(path, &folders, |entry| entry.replace("%ME%", r"c:\me"));
        let old = Value::Expanding(r"%ME%\bin\;;D:\x".to_owned());
        let new = with(Some(&old));
        assert_eq!(new, Value::Expanding(r"C:\Me\shims;%ME%\bin\;;D:\x".to_owned()));
        assert_eq!(with(Some(&new)), new);
        assert_eq!(
            with(Some(&Value::Text("a".to_owned()))),
            Value::Text(r"C:\Me\bin;C:\Me\shims;a".to_owned())
        );
        assert_eq!(with(None), Value::Expanding(r"C:\Me\bin;C:\Me\shims".to_owned()));

        let later = Value::Expanding(format!(r"{};E:\y", new.text()));
        assert_eq!(path_without(&later, Some(&old), &new).text(), r"%ME%\bin\;;D:\x;E:\y");
    }

    #[test]
    fn tuning_can_be_turned_off_whole_or_in_part() {
        let (name, value) = ("long-paths".to_owned(), "1".to_owned());
        let tuning = Tuning { name, value, ..Tuning::default() };
        let chosen = |variable, value: &str| {
            let mut selection = Selection::default();
            selection.set(variable, value);
            tuning.is_chosen(&selection)
        };
        assert!(chosen(OS_TUNE, "") && chosen(OS_TUNE, "1") && chosen(OS_TUNE_SKIP, "developer-mode"));
        assert!(!chosen(OS_TUNE, "0") && !chosen(OS_TUNE_SKIP, "developer-mode, LONG_PATHS"));
        assert_eq!(tuning.value(), Value::Number(1));
    }
}
