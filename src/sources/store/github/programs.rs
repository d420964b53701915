//! Finds the programs among a release's unpacked files, and their commands.

use std::collections::HashSet;
use std::path::PathBuf;

use anyhow::{Result, anyhow, bail};

use super::header::Program;
use super::{Chosen, some_of, system_of};
use crate::base::{Os, printable, walk};
use crate::catalog::download::Bins;
use crate::catalog::download::github::{Sought, command_in};
use crate::sources::store::export::{Export, links_into};
use crate::sources::store::tool_store::StoredVersion;
use crate::sources::store::{Request, layout};

/// Programs that come with a tool and are not it.
const HELPERS: [&str; 5] = ["install", "installer", "uninstall", "setup", "configure"];
const ENDINGS: [&str; 5] = [".exe", ".cmd", ".bat", ".sh", ".py"];

struct Found<'a> {
    /// Within the unpacked files.
    path: PathBuf,
    command: &'a str,
    program: Program,
}

struct Unpacked<'a> {
    request: &'a Request<'a>,
    chosen: &'a Chosen,
    /// The programs that run here, best first.
    programs: Vec<Found<'a>>,
    /// The other programs, each with why it does not run here.
    unfit: Vec<(Found<'a>, String)>,
    files: Vec<String>,
}

/// Links for the programs `bin`, or else for those that the release is found to be about.
pub fn exports(
    request: &Request<'_>,
    stored: &StoredVersion,
    chosen: &Chosen,
    bin: Option<&Bins>,
    is_bare: bool,
    fill: impl Fn(&str) -> String,
) -> Result<Vec<Export>> {
    let (platform, root) = (&request.cx.host.platform, stored.files());
    let names: Vec<&str> = chosen.names.iter().map(String::as_str).collect();
    let sought = Sought { platform, names: &names, version: &chosen.version };
    let mut paths = walk(&root);
    // An archive may have a folder for each platform.
    paths.sort_by_cached_key(|path| {
        let inside = path.strip_prefix(&root).unwrap_or(path).to_string_lossy();
        let name = sought.read(&inside);
        (!sought.allows(&name), path.components().count(), sought.rank(&name), path.clone())
    });
    let mut unpacked =
        Unpacked { request, chosen, programs: Vec::new(), unfit: Vec::new(), files: Vec::new() };
    for file in &paths {
        let path = file.strip_prefix(&root)?.to_owned();
        unpacked.files.push(path.display().to_string());
        let Some(program) = Program::at(file) else { continue };
        let command = match is_bare {
            true => Some(command_in(&chosen.name, &names)).filter(|it| !it.is_empty()).unwrap_or(names[0]),
            false => command_of(file.file_name().and_then(|it| it.to_str()).unwrap_or_default(), sought),
        };
        let found = Found { path, command, program };
        match found.program.obstacle(platform) {
            Some(why) => unpacked.unfit.push((found, why)),
            None => unpacked.programs.push(found),
        }
    }
    let wanted = match bin {
        Some(bins) => unpacked.named(bins, is_bare, fill)?,
        // The entry's verify will look for the entry's name.
        None if is_bare && !request.tool.contains(':') => {
            unpacked.named(&Bins::Text(request.tool.to_owned()), is_bare, fill)?
        }
        None => unpacked.discovered(is_bare || !sought.read(&chosen.name).systems.is_empty())?,
    };
    if wanted.iter().any(|(_, found)| found.program.is_emulated(platform)) {
        let emulator = if platform.os == Os::Darwin { "Rosetta 2" } else { "emulation" };
        request.note(format!("there is no arm64 build, so this one is for x86_64 and needs {emulator}"));
    }
    wanted
        .iter()
        .map(|(command, found)| layout::program(request, stored, command, &root.join(&found.path)))
        .collect()
}

/// Only a mark of this very build is dropped, since `wasm-opt` and `arm-none-eabi-gcc` are whole names.
fn command_of<'a>(file: &'a str, sought: Sought<'_>) -> &'a str {
    let (name, shortened) = (sought.read(file), command_in(file, sought.names));
    let is_marked = name.has_version || !name.systems.is_empty() || !name.processors.is_empty();
    if is_marked && sought.allows(&name) && !shortened.is_empty() {
        return shortened;
    }
    ENDINGS.iter().find_map(|ending| file.strip_suffix(ending)).unwrap_or(file)
}

impl Unpacked<'_> {
    fn named(
        &self,
        bins: &Bins,
        is_bare: bool,
        fill: impl Fn(&str) -> String,
    ) -> Result<Vec<(String, &Found<'_>)>> {
        let commands = bins.commands();
        let only = match &self.programs[..] {
            [only] if is_bare || (commands.len() == 1 && !only.program.is_script()) => Some(only),
            _ => None,
        };
        let find = |(command, files): &(&str, &[String])| {
            let by_file = |file: &String| {
                let file = fill(file.trim_start_matches("./"));
                let exact = self.programs.iter().find(|it| it.path.ends_with(&file));
                exact.or_else(|| {
                    self.programs
                        .iter()
                        .find(|it| it.command == file || it.path.with_extension("").ends_with(&file))
                })
            };
            let found = files.iter().find_map(by_file).or(only);
            Ok((fill(command), found.ok_or_else(|| self.lacks(Some(&fill(&files.join("` or `")))))?))
        };
        commands.iter().map(find).collect()
    }

    /// The program with an expected name, or else the topmost, and those beside it.
    fn discovered(&self, is_a_build: bool) -> Result<Vec<(String, &Found<'_>)>> {
        let is_expected =
            |it: &Found<'_>| self.chosen.names.iter().any(|name| name.eq_ignore_ascii_case(it.command));
        let is_in_bin = |it: &Found<'_>| it.path.parent().is_some_and(|folder| folder.ends_with("bin"));
        let is_native = |it: &Found<'_>| !it.program.is_script();
        let has_unfit_natives = self.unfit.iter().any(|(it, _)| is_native(it));
        let has_natives = has_unfit_natives || self.programs.iter().any(is_native);
        // Completions and examples are scripts too, and a launcher is no use without its program.
        let is_launcher = |it: &Found<'_>| match (is_in_bin(it), is_expected(it)) {
            (true, true) => true,
            (true, false) => !has_unfit_natives,
            (false, true) => !has_natives,
            (false, false) => !has_natives && is_a_build && it.path.extension().is_none(),
        };
        let is_command = |it: &&Found<'_>| {
            let is_plain = it.command.starts_with(char::is_alphanumeric)
                && it.command.chars().all(|c| c.is_alphanumeric() || "-_.+".contains(c));
            is_plain
                && (is_expected(it) || !HELPERS.contains(&it.command))
                && (is_native(it) || is_launcher(it))
        };
        let candidates: Vec<&Found<'_>> = self.programs.iter().filter(is_command).collect();
        let main = candidates.iter().min_by_key(|it| (!is_expected(it), !is_in_bin(it)));
        let main = *main.ok_or_else(|| self.lacks(None))?;
        let mut commands = HashSet::new();
        let mut wanted: Vec<&Found<'_>> = [main].into_iter().chain(candidates).collect();
        wanted.retain(|it| {
            it.path.parent() == main.path.parent() && commands.insert(it.command.to_lowercase())
        });

        let (host, is_alone) = (self.request.cx.host, wanted.len() == 1);
        let mut linked = Vec::new();
        for found in wanted {
            let command = found.command;
            if let Some(other) = self.users_own(command) {
                let place = host.dirs.pretty(&other);
                if !is_alone && !is_expected(found) {
                    self.request.note(format!("its {command} is not linked, since there is {place}"));
                    continue;
                }
                self.request.note(format!("there is another {command}, at {place}"));
            }
            linked.push((command.to_owned(), found));
        }
        if linked.is_empty() {
            bail!("every program in {} is here already, from elsewhere", printable(&self.chosen.name));
        }
        Ok(linked)
    }

    /// Where `command` is, unless this tool put it there.
    fn users_own(&self, command: &str) -> Option<PathBuf> {
        let host = self.request.cx.host;
        let at = host.dirs.bin.join(command);
        let mut exports = self.request.installed.iter().flat_map(|manifest| &manifest.exports);
        if exports.any(|it| it.at == at || host.is_windows() && it.at.with_extension("") == at)
            || links_into(&at, &self.request.store.dir)
        {
            return None;
        }
        let in_bin = Some(at).filter(|at| at.symlink_metadata().is_ok());
        in_bin.or_else(|| host.which(command))
    }

    fn lacks(&self, name: Option<&str>) -> anyhow::Error {
        let (file, system) = (printable(&self.chosen.name), system_of(&self.request.cx.host.platform));
        let is_meant = |(it, _): &&(Found<'_>, String)| {
            name.is_none_or(|name| it.command == name) || self.files.len() == 1
        };
        let name = name.map(|name| format!(" `{name}`")).unwrap_or_default();
        let detail = match self.unfit.iter().find(is_meant) {
            Some((found, why)) => printable(&format!("{} is {why}", found.command)),
            None => format!("it holds {}", some_of(&self.files)),
        };
        anyhow!("{file} has no program{name} for {system}: {detail}")
    }
}
