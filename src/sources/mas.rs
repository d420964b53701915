//! The Mac App Store, through mas 4 or later. An app is named by its number.

use std::collections::HashMap;

use anyhow::{Result, ensure};

use super::common::{lacks_or_checked, sorted_names, versions_of};
use super::{Context, Newer, PackageManager};
use crate::host::Command;

const LACKING: &str = "No apps found in the App Store";

pub struct Mas;

impl PackageManager for Mas {
    fn installed(&self, cx: &Context<'_>, names: &[String]) -> Result<HashMap<String, String>> {
        // A line is `number  title  (version)`.
        let listing = cx.run(Command::new("mas").arg("list").capture())?.stdout;
        Ok(versions_of(names, |number| {
            let line = listing.lines().find(|line| line.split_whitespace().next() == Some(number))?;
            Some(line.trim_end().strip_suffix(')')?.rsplit_once("  (")?.1.to_owned())
        }))
    }

    fn newer(&self, cx: &Context<'_>, installed: &HashMap<String, String>) -> Result<HashMap<String, Newer>> {
        // A line is `number  title  (version -> newer version)`.
        let listing =
            cx.run(Command::new("mas").arg("outdated").args(sorted_names(installed)).capture())?.stdout;
        let newer = |number: &str| {
            let line = listing.lines().find(|line| line.split_whitespace().next() == Some(number))?;
            Some(line.trim_end().strip_suffix(')')?.rsplit_once(" -> ")?.1.to_owned())
        };
        Ok(installed.keys().map(|number| (number.clone(), Ok(newer(number)))).collect())
    }

    fn has_transactions(&self) -> bool {
        false
    }

    /// `install` serves what the account has had before. `get` adds a free app to it, and may open a dialog.
    fn install(&self, cx: &Context<'_>, names: &[String]) -> Result<()> {
        for number in names {
            let is_number = number.chars().all(|c| c.is_ascii_digit());
            ensure!(
                is_number,
                "mas has no package {number}: name an app by the number that `mas search` shows"
            );
            let mut output = cx.run_unchecked(mas("install").arg(number))?;
            if !output.success() && !output.mentions(LACKING) {
                output = cx.run_unchecked(mas("get").arg(number))?;
            }
            lacks_or_checked(output, number, &[LACKING])?;
        }
        Ok(())
    }

    fn reinstall(&self, cx: &Context<'_>, names: &[String]) -> Result<()> {
        cx.run(mas("install").arg("--force").args(names)).map(drop)
    }

    fn upgrade(&self, cx: &Context<'_>, names: &[String]) -> Result<()> {
        cx.run(mas("update").args(names)).map(drop)
    }

    fn remove(&self, cx: &Context<'_>, names: &[String]) -> Result<()> {
        cx.run(mas("uninstall").args(names)).map(drop)
    }
}

/// mas would call sudo by itself, behind the screen. Under ours it still acts for the user's account.
fn mas(action: &str) -> Command {
    Command::new("mas").arg(action).root()
}
