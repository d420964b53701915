//! Finds the programs among a release's unpacked files, and their commands.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow, bail};

use super::header::Program;
use super::{Chosen, NoBuild, some_of, system_of};
use crate::base::{Os, Platform, printable, walk};
use crate::catalog::download::Bins;
use crate::catalog::download::github::{Sought, command_in};
use crate::sources::store::export::{Export, links_into};
use crate::sources::store::tool_store::StoredVersion;
use crate::sources::store::{Request, layout};

/// Programs that come with a tool and are not it.
const HELPERS: [&str; 5] = ["install", "installer", "uninstall", "setup", "configure"];
const ENDINGS: [&str; 5] = [".exe", ".cmd", ".bat", ".sh", ".py"];

pub(in crate::sources::store) struct Found {
    /// Within the unpacked files.
    path: PathBuf,
    command: String,
    program: Program,
}

/// What a release's file holds for one platform.
pub(in crate::sources::store) struct Programs<'a> {
    chosen: &'a Chosen,
    platform: &'a Platform,
    is_bare: bool,
    /// The programs that run there, best first.
    programs: Vec<Found>,
    /// The other programs, each with why it does not.
    unfit: Vec<(Found, String)>,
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
    let programs = Programs::in_folder(&root, chosen, platform, is_bare, true)?;
    let mut wanted = programs.wanted(request.tool, bin, fill)?;
    if programs.asked_for(request.tool, bin).is_none() {
        wanted = programs.without_the_users_own(request, wanted)?;
    }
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

impl<'a> Programs<'a> {
    /// With `is_here`, a program must also have its loader on this machine.
    pub fn in_folder(
        root: &Path,
        chosen: &'a Chosen,
        platform: &'a Platform,
        is_bare: bool,
        is_here: bool,
    ) -> Result<Self> {
        let names: Vec<&str> = chosen.names.iter().map(String::as_str).collect();
        let sought = Sought { platform, names: &names, version: &chosen.version };
        let mut paths = walk(root);
        // An archive may have a folder for each platform.
        paths.sort_by_cached_key(|path| {
            let inside = path.strip_prefix(root).unwrap_or(path).to_string_lossy();
            let name = sought.read(&inside);
            (!sought.allows(&name), path.components().count(), sought.rank(&name), path.clone())
        });
        let (mut programs, mut unfit, mut files) = (Vec::new(), Vec::new(), Vec::new());
        for file in &paths {
            let path = file.strip_prefix(root)?.to_owned();
            files.push(path.display().to_string());
            let Some(program) = Program::at(file) else { continue };
            let command = match is_bare {
                true => {
                    Some(command_in(&chosen.name, &names)).filter(|it| !it.is_empty()).unwrap_or(names[0])
                }
                false => command_of(file.file_name().and_then(|it| it.to_str()).unwrap_or_default(), sought),
            };
            let obstacle = if is_here { program.obstacle(platform) } else { program.mismatch(platform) };
            let found = Found { path, command: command.to_owned(), program };
            match obstacle {
                Some(why) => unfit.push((found, why)),
                None => programs.push(found),
            }
        }
        Ok(Self { chosen, platform, is_bare, programs, unfit, files })
    }

    /// Each with its command.
    pub fn wanted(
        &self,
        tool: &str,
        bin: Option<&Bins>,
        fill: impl Fn(&str) -> String,
    ) -> Result<Vec<(String, &Found)>> {
        self.asked_for(tool, bin).map_or_else(|| self.discovered(), |bins| self.named(&bins, fill))
    }

    fn asked_for(&self, tool: &str, bin: Option<&Bins>) -> Option<Bins> {
        match bin {
            // The entry's verify will look for the entry's name.
            None if self.is_bare && !tool.contains(':') => Some(Bins::Text(tool.to_owned())),
            _ => bin.cloned(),
        }
    }

    fn named(&self, bins: &Bins, fill: impl Fn(&str) -> String) -> Result<Vec<(String, &Found)>> {
        let commands = bins.commands();
        let only = match &self.programs[..] {
            [only] if self.is_bare || (commands.len() == 1 && !only.program.is_script()) => Some(only),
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
    fn discovered(&self) -> Result<Vec<(String, &Found)>> {
        let is_a_build = self.is_bare || self.chosen.names_a_system(self.platform);
        let is_expected = |it: &Found| self.is_expected(&it.command);
        let is_in_bin = |it: &Found| it.path.parent().is_some_and(|folder| folder.ends_with("bin"));
        let is_native = |it: &Found| !it.program.is_script();
        let has_unfit_natives = self.unfit.iter().any(|(it, _)| is_native(it));
        let has_natives = has_unfit_natives || self.programs.iter().any(is_native);
        // Completions and examples are scripts too, and a launcher is no use without its program.
        let is_launcher = |it: &Found| match (is_in_bin(it), is_expected(it)) {
            (true, true) => true,
            (true, false) => !has_unfit_natives,
            (false, true) => !has_natives,
            (false, false) => !has_natives && is_a_build && it.path.extension().is_none(),
        };
        let is_command = |it: &&Found| {
            let is_plain = it.command.starts_with(char::is_alphanumeric)
                && it.command.chars().all(|c| c.is_alphanumeric() || "-_.+".contains(c));
            is_plain
                && (is_expected(it) || !HELPERS.contains(&it.command.as_str()))
                && (is_native(it) || is_launcher(it))
        };
        let candidates: Vec<&Found> = self.programs.iter().filter(is_command).collect();
        let main = candidates.iter().min_by_key(|it| (!is_expected(it), !is_in_bin(it)));
        let main = *main.ok_or_else(|| self.lacks(None))?;
        let mut commands = HashSet::new();
        let mut wanted: Vec<&Found> = [main].into_iter().chain(candidates).collect();
        wanted.retain(|it| {
            it.path.parent() == main.path.parent() && commands.insert(it.command.to_lowercase())
        });
        Ok(wanted.into_iter().map(|found| (found.command.clone(), found)).collect())
    }

    fn is_expected(&self, command: &str) -> bool {
        self.chosen.names.iter().any(|name| name.eq_ignore_ascii_case(command))
    }

    fn without_the_users_own<'f>(
        &self,
        request: &Request<'_>,
        wanted: Vec<(String, &'f Found)>,
    ) -> Result<Vec<(String, &'f Found)>> {
        let (is_alone, mut linked) = (wanted.len() == 1, Vec::new());
        for (command, found) in wanted {
            if let Some(other) = users_own(request, &command) {
                let place = request.cx.host.dirs.pretty(&other);
                if !is_alone && !self.is_expected(&command) {
                    request.note(format!("its {command} is not linked, since there is {place}"));
                    continue;
                }
                request.note(format!("there is another {command}, at {place}"));
            }
            linked.push((command, found));
        }
        if linked.is_empty() {
            bail!("every program in {} is here already, from elsewhere", printable(&self.chosen.name));
        }
        Ok(linked)
    }

    fn lacks(&self, name: Option<&str>) -> anyhow::Error {
        let (file, system) = (printable(&self.chosen.name), system_of(self.platform));
        let is_meant = |(it, _): &&(Found, String)| match name {
            _ if self.files.len() == 1 => true,
            Some(name) => it.command == name || it.path.ends_with(name),
            // An `install.bat` says nothing of the platform that the file is for.
            None => !it.program.is_script() || self.is_expected(&it.command),
        };
        let name = name.map(|name| format!(" `{name}`")).unwrap_or_default();
        let Some((found, why)) = self.unfit.iter().find(is_meant) else {
            return anyhow!("{file} has no program{name} for {system}: it holds {}", some_of(&self.files));
        };
        let message =
            printable(&format!("{file} has no program{name} for {system}: {} is {why}", found.command));
        // A file that claims this platform is broken. Any other was never meant for it.
        if self.chosen.names_its_platform(self.platform) { anyhow!(message) } else { NoBuild(message).into() }
    }
}

/// Where `command` is, unless this tool put it there.
fn users_own(request: &Request<'_>, command: &str) -> Option<PathBuf> {
    let host = request.cx.host;
    let at = host.dirs.bin.join(command);
    let mut exports = request.installed.iter().flat_map(|manifest| &manifest.exports);
    if exports.any(|it| it.at == at || host.is_windows() && it.at.with_extension("") == at)
        || links_into(&at, &request.store.dir)
    {
        return None;
    }
    let in_bin = Some(at).filter(|at| at.symlink_metadata().is_ok());
    in_bin.or_else(|| host.which(command))
}
