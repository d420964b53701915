//! Retires what the shell Botstrap left in a home, as far as the user has not made it their own.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::Result;
use regex_lite::Regex;
use serde::Deserialize;

use super::decide::{Decision, DesiredFiles, Verdict, contents};
use super::inputs::{Inputs, locate};
use crate::base::yaml::{self, List};
use crate::base::{decode, digest};
use crate::dotfiles::{block, gitconfig, rc};
use crate::host::Host;
use crate::state::{self, Role};

#[derive(Deserialize)]
struct Leftovers {
    checkout: Checkout,
    rc_files: List,
    blocks: Vec<Block>,
    signature: String,
    env_file: EnvFile,
    git_aliases: GitAliases,
}

#[derive(Deserialize)]
struct Checkout {
    usual: String,
    holds: List,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Block {
    marker: String,
    sha256: List,
    patterns: List,
    loads_env_file: bool,
}

#[derive(Deserialize)]
struct EnvFile {
    at: String,
    heading: String,
    lines: List,
    folders: List,
    folders_if: String,
}

#[derive(Deserialize)]
struct GitAliases {
    at: String,
    included_by: String,
    marker: String,
}

/// These are facts about another program, so no registry replaces them.
fn leftovers() -> &'static Leftovers {
    static TABLE: std::sync::LazyLock<Leftovers> =
        std::sync::LazyLock::new(|| yaml::table(include_str!("../../../configs/predecessor.yaml")));
    &TABLE
}

/// Whether `folder` is its checkout, or the place from which that has been deleted.
pub fn is_checkout(host: &Host, folder: &Path) -> bool {
    let Checkout { usual, holds } = &leftovers().checkout;
    holds.iter().all(|file| folder.join(file).is_file())
        || (folder == host.dirs.expand(usual) && !folder.exists())
}

/// The folders of programs that it installed, which only its env file put on `PATH`.
pub(super) fn folders(host: &Host) -> Vec<PathBuf> {
    let EnvFile { folders, folders_if, .. } = &leftovers().env_file;
    if !host.dirs.expand(folders_if).exists() {
        return Vec::new();
    }
    folders.iter().map(|folder| host.dirs.expand(folder)).filter(|folder| folder.is_dir()).collect()
}

/// The commands that it gave the git aliases, which differ from today's.
pub(super) fn git_aliases(inputs: &Inputs<'_>) -> BTreeMap<String, String> {
    let text = contents(&inputs.host.dirs.expand(&leftovers().git_aliases.at));
    let command = |name: &String| {
        Some((name.clone(), gitconfig::unquote(&gitconfig::get(&text, &format!("alias.{name}"))?)))
    };
    inputs.setup.catalog.aliases.iter().filter_map(|alias| command(&alias.name)).collect()
}

/// Returns what is decided already: the files to remove, and what stays.
pub(super) fn retire(
    inputs: &Inputs<'_>,
    desired: &mut DesiredFiles,
    notes: &mut Vec<String>,
) -> Result<Vec<Decision>> {
    let (host, mut decisions) = (inputs.host, Vec::new());
    let env_file_stays = retire_env_file(host, &mut decisions)?;
    let places = leftovers().rc_files.iter().filter_map(|place| locate(host, &[place], &BTreeMap::new()));
    let mut is_retiring = false;
    for path in places.collect::<indexmap::IndexSet<_>>() {
        let text = contents(&path);
        if markers_in(&text).is_empty() {
            continue;
        }
        let is_signed = decode("", &text).is_ok_and(|text| text.contains(&leftovers().signature));
        let (left, why) = match state::obstacle(&path).or(is_signed.then_some("signed")) {
            Some(obstacle) => (text.clone(), format!("it is {obstacle}")),
            None => (
                without_blocks(&text, env_file_stays)?,
                "you edited it, or the file that it loads".to_owned(),
            ),
        };
        for marker in markers_in(&left) {
            let advice = "delete it, as it may hide this program or repeat its work";
            decisions.push(stays(
                &path,
                format!("the shell Botstrap's block `{marker}` stays, since {why}; {advice}"),
            ));
        }
        if left != text {
            desired.of(path).start = Some(left);
            is_retiring = true;
        }
    }
    if let Some(removal) = decisions.iter_mut().find(|it| matches!(it.verdict, Verdict::Write(_)))
        && is_env_file_loaded(host, desired)?
    {
        // A login shell ends at a file that it cannot load.
        removal.new = Some(Vec::new());
    }
    if is_retiring {
        notes.push(
            "The shell Botstrap is retired. Shells that are open still run it; its checkout stays."
                .to_owned(),
        );
    }
    retire_git_include(inputs, desired, &mut decisions);
    Ok(decisions)
}

fn stays(path: &Path, why: String) -> Decision {
    Decision { path: path.to_owned(), tool: None, old: None, new: None, verdict: Verdict::Warn(why) }
}

fn matches_whole(pattern: &str, text: &str) -> Result<bool> {
    Ok(Regex::new(&format!("^(?:{pattern})$"))?.is_match(text))
}

/// Returns whether it has lines of the user's, and so stays.
fn retire_env_file(host: &Host, decisions: &mut Vec<Decision>) -> Result<bool> {
    let EnvFile { at, heading, lines, .. } = &leftovers().env_file;
    let path = host.dirs.expand(at);
    let old = contents(&path);
    let text = String::from_utf8_lossy(&old).into_owned();
    if !text.contains(heading) {
        return Ok(!text.is_empty());
    }
    let known = Regex::new(&format!("^(?:{heading}.*|{}|)$", lines.join("|")))?;
    let is_edited = !text.lines().all(|line| known.is_match(line.trim()));
    if is_edited || path.is_symlink() || state::obstacle(&path).is_some() {
        let why = "it stays, since you made it your own; take the lines with BOTSTRAP_ROOT out of it";
        decisions.push(stays(&path, format!("this puts the shell Botstrap on PATH, and {why}")));
    } else {
        let verdict = Verdict::Write(Role::Edited { keys: Vec::new() });
        decisions.push(Decision { path, tool: None, old: Some(old), new: None, verdict });
    }
    Ok(is_edited)
}

/// Whether a line that stays in an rc file names the env file.
fn is_env_file_loaded(host: &Host, desired: &DesiredFiles) -> Result<bool> {
    let name = leftovers().env_file.at.trim_start_matches("~/.config");
    let loads = |path: &PathBuf| {
        let text = desired.get(path).and_then(|file| file.start.clone()).unwrap_or_else(|| contents(path));
        rc::code(&text).iter().any(|line| line.text.contains(name))
    };
    Ok(super::rc_files(host)?.iter().any(loads))
}

fn markers_in(text: &[u8]) -> Vec<&'static str> {
    let text = decode("", text).unwrap_or_default();
    let markers = leftovers().blocks.iter().map(|block| block.marker.as_str());
    markers.filter(|marker| text.lines().any(|line| line.trim() == *marker)).collect()
}

/// A block has no end marker: it is what follows its marker up to a blank line.
fn without_blocks(text: &[u8], env_file_stays: bool) -> Result<Vec<u8>> {
    let mut lines: Vec<&[u8]> = text.split_inclusive(|&byte| byte == b'\n').collect();
    let plain = |line: &[u8]| String::from_utf8_lossy(line).trim_end().to_owned();
    for at in (0..lines.len()).rev() {
        let line = lines.get(at).map(|line| plain(line)).unwrap_or_default();
        let Some(block) = leftovers().blocks.iter().find(|block| block.marker == line) else { continue };
        let below = lines[at + 1..].iter().map(|line| plain(line));
        let body: Vec<String> = below.take_while(|line| !line.is_empty()).collect();
        let is_wrapped = block::is_a_whole_branch(
            &plain(&lines[..at].concat()),
            &plain(&lines[at + 1 + body.len()..].concat()),
        );
        if block.is_unedited(&body.join("\n"))? && !is_wrapped && !(block.loads_env_file && env_file_stays) {
            // It came with a blank line on either side. One stays where there are lines to keep apart.
            let end = (at + body.len() + 2).min(lines.len());
            let is_blank = |at: usize| lines.get(at).is_none_or(|line| line.trim_ascii().is_empty());
            let is_spare = at > 0 && is_blank(at - 1) && (at == 1 || is_blank(at - 2) || is_blank(end));
            lines.drain(at - usize::from(is_spare)..end);
        }
    }
    Ok(lines.concat())
}

impl Block {
    fn is_unedited(&self, body: &str) -> Result<bool> {
        let has_pattern = !self.patterns.is_empty() && matches_whole(&self.patterns.join("|"), body)?;
        Ok(has_pattern || self.sha256.iter().any(|start| digest(body.as_bytes()).starts_with(start)))
    }
}

/// Its include goes once botstrap's own defaults hold all that the included file does.
fn retire_git_include(inputs: &Inputs<'_>, desired: &mut DesiredFiles, decisions: &mut Vec<Decision>) {
    let (dirs, GitAliases { at, included_by, marker }) = (&inputs.host.dirs, &leftovers().git_aliases);
    let (path, config) = (dirs.expand(at), dirs.expand(included_by));
    let has_defaults = desired.files.get(&dirs.config.join("gitconfig")).is_some_and(|it| it.whole.is_some());
    let text = contents(&config);
    if !has_defaults || !String::from_utf8_lossy(&text).contains(marker) || state::obstacle(&config).is_some()
    {
        return;
    }
    let aliases = decode("", &contents(&path)).unwrap_or_default();
    let lines = aliases.lines().filter(|line| !matches!(line.trim(), "" | "[alias]"));
    if lines.count() > git_aliases(inputs).len() {
        let why = format!("it has lines of yours, so {included_by} goes on including it");
        return decisions.push(stays(&path, why));
    }
    let start = &mut desired.of(config).start;
    let file = at.trim_start_matches('~');
    *start = Some(gitconfig::without_include(start.as_ref().unwrap_or(&text), file, |line| line == marker));
}
