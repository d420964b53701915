//! Finds the programs, fonts and libraries among a slot's files, and says where each one goes.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};

use super::Job;
use super::export::Export;
use super::shelf::Slot;
use crate::base::Os;
use crate::catalog::download::{Bins, Library};
use crate::host::files;

const LIBRARY_ENDINGS: [&str; 5] = ["so", "a", "dylib", "dll", "lib"];
const HEADER_ENDINGS: [&str; 5] = ["h", "hh", "hpp", "hxx", "inl"];
const WINDOWS_PROGRAM_ENDINGS: [&str; 3] = ["exe", "cmd", "bat"];

#[derive(Debug)]
pub(super) struct Layout<'a> {
    pub bin: Option<&'a Bins>,
    pub fonts: Option<&'a str>,
    pub library: Option<&'a Library>,
}

impl Layout<'_> {
    /// `bare` is the one file, if there was no archive; it then answers to every name.
    pub fn exports(
        &self,
        job: &Job<'_>,
        slot: &Slot,
        bare: Option<&Path>,
        fill: impl Fn(&str) -> String,
    ) -> Result<Vec<Export>> {
        let root = slot.files();
        let mut found = files::walk(&root);
        found.sort_by_cached_key(|path| (!is_executable(path), path.components().count()));
        let mut exports = Vec::new();
        for (command, names) in self.bin.map(Bins::commands).unwrap_or_default() {
            let names: Vec<String> = names.iter().map(|name| fill(name)).collect();
            let file = bare.or_else(|| names.iter().find_map(|name| find(&root, &found, name)));
            let file = file.with_context(|| lacks(&names.join("` or `"), &root, &found))?;
            exports.push(program(job, slot, &fill(command), file)?);
        }
        if let Some(pattern) = self.fonts {
            exports.extend(fonts(job, slot, &found, pattern)?);
        }
        if let Some(library) = self.library {
            exports.extend(library_files(job, slot, &found)?);
            exports.push(pkg_config(job, slot, library)?);
        }
        if self.bin.is_none() && self.fonts.is_none() && self.library.is_none() {
            let mut programs = found.iter().map(PathBuf::as_path).filter(|path| is_executable(path));
            let only_program = programs.next().filter(|_| programs.next().is_none());
            let file = bare.or(find(&root, &found, job.tool)).or(only_program);
            exports.push(program(
                job,
                slot,
                job.tool,
                file.with_context(|| lacks(job.tool, &root, &found))?,
            )?);
        }
        let mut places = std::collections::HashSet::new();
        exports.retain(|export| places.insert(export.at.clone()));
        Ok(exports)
    }
}

/// The file at the path `name`, or else the best one whose path ends so.
fn find<'a>(root: &Path, found: &'a [PathBuf], name: &str) -> Option<&'a Path> {
    let name = name.trim_start_matches("./");
    let endings = WINDOWS_PROGRAM_ENDINGS.iter().filter(|_| cfg!(windows));
    let mut spellings = endings.map(|ending| format!("{name}.{ending}")).chain([name.to_owned()]);
    let file = spellings.find_map(|name| {
        let exact = found.iter().find(|path| name.contains('/') && **path == root.join(&name));
        exact
            .or_else(|| found.iter().find(|path| path.strip_prefix(root).is_ok_and(|it| it.ends_with(&name))))
    });
    file.map(PathBuf::as_path)
}

fn lacks(name: &str, root: &Path, found: &[PathBuf]) -> String {
    let some = found.iter().take(5).filter_map(|path| path.strip_prefix(root).ok()?.to_str());
    let holds = crate::base::printable(&some.collect::<Vec<_>>().join(", "));
    let more = if found.len() > 5 { ", …" } else { "" };
    format!("there is no file `{name}` among the tool's files ({holds}{more})")
}

fn has_ending(path: &Path, endings: &[&str]) -> bool {
    path.extension().is_some_and(|ending| endings.iter().any(|known| ending.eq_ignore_ascii_case(known)))
}

#[cfg(unix)]
pub(super) fn is_executable(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|file| std::os::unix::fs::MetadataExt::mode(&file) & 0o111 != 0)
}

#[cfg(windows)]
pub(super) fn is_executable(path: &Path) -> bool {
    has_ending(path, &WINDOWS_PROGRAM_ENDINGS)
}

#[cfg(unix)]
fn program(job: &Job<'_>, slot: &Slot, command: &str, file: &Path) -> Result<Export> {
    // Zip files made on Windows carry no modes.
    if !is_executable(file) {
        fs::set_permissions(file, std::os::unix::fs::PermissionsExt::from_mode(0o755))?;
    }
    fs::File::open(file).and_then(|file| file.sync_all())?;
    Export::link(job.cx.host.dirs.bin.join(command), file, slot)
}

/// A copy of a program that stands alone; a batch file for one that needs the files beside it.
#[cfg(windows)]
fn program(job: &Job<'_>, slot: &Slot, command: &str, file: &Path) -> Result<Export> {
    let dirs = &job.cx.host.dirs;
    let stem = WINDOWS_PROGRAM_ENDINGS.iter().find_map(|it| command.strip_suffix(&format!(".{it}")));
    let stem = stem.unwrap_or(command);
    let has_company = files::walk(&slot.files()).iter().any(|path| has_ending(path, &["dll", "pak"]));
    if has_ending(file, &["exe"]) && !has_company {
        return Export::copy(dirs.bin.join(format!("{stem}.exe")), file, slot);
    }
    // cmd reads a batch file in the console's code page, which may not spell the user's name.
    let text = |path: &Path| path.display().to_string().replace('%', "%%");
    let target =
        file.strip_prefix(&dirs.home).map_or(text(file), |rest| format!(r"%~dp0..\..\{}", text(rest)));
    let batch = slot.dir.join(format!("{stem}.cmd"));
    fs::write(&batch, format!("@\"{target}\" %*\r\n"))?;
    Export::copy(dirs.bin.join(format!("{stem}.cmd")), &batch, slot)
}

/// Copies, since macOS and sandboxed programs do not follow links to fonts.
fn fonts(job: &Job<'_>, slot: &Slot, found: &[PathBuf], pattern: &str) -> Result<Vec<Export>> {
    let host = job.cx.host;
    let folder = match host.platform.os {
        Os::Linux => host.dirs.xdg_data.join("fonts").join(job.tool),
        Os::Darwin => host.dirs.expand("~/Library/Fonts"),
        Os::Windows => host.dirs.expand("{local_app_data}/Microsoft/Windows/Fonts"),
    };
    let named = found.iter().filter_map(|path| Some((path, path.file_name()?.to_str()?)));
    let fonts = named.filter(|(_, name)| !name.starts_with("._") && matches(pattern, name));
    let export = |(path, name): (&PathBuf, &str)| {
        Ok(Export { font: true, ..Export::copy(folder.join(name), path, slot)? })
    };
    let exports: Vec<Export> = fonts.map(export).collect::<Result<_>>()?;
    ensure!(!exports.is_empty(), lacks(pattern, &slot.files(), found));
    Ok(exports)
}

/// Whether `name` fits `pattern`, in which `*` stands for any text.
fn matches(pattern: &str, name: &str) -> bool {
    let Some((head, tail)) = pattern.rsplit_once('*') else { return pattern == name };
    let mut parts = head.split('*');
    let middle = name.strip_prefix(parts.next().unwrap_or_default()).and_then(|rest| rest.strip_suffix(tail));
    middle.and_then(|middle| parts.try_fold(middle, |rest, part| Some(rest.split_once(part)?.1))).is_some()
}

fn prefix(job: &Job<'_>) -> PathBuf {
    job.cx.host.dirs.expand("~/.local")
}

fn library_files(job: &Job<'_>, slot: &Slot, found: &[PathBuf]) -> Result<Vec<Export>> {
    let (prefix, root) = (prefix(job), slot.files());
    let mut exports = Vec::new();
    for file in found {
        let (relative, name) = (file.strip_prefix(&root)?, file.file_name().unwrap_or_default());
        let from_include: PathBuf = relative.iter().skip_while(|part| *part != "include").collect();
        let at = if has_ending(file, &LIBRARY_ENDINGS) || name.to_string_lossy().contains(".so.") {
            prefix.join("lib").join(name)
        } else if from_include.iter().count() > 1 {
            prefix.join(from_include)
        } else if has_ending(file, &HEADER_ENDINGS) {
            prefix.join("include").join(job.tool).join(name)
        } else {
            continue;
        };
        exports.push(Export::link(at, file, slot)?);
    }
    if exports.is_empty() {
        bail!("there is no library and no header among the tool's files");
    }
    Ok(exports)
}

/// Flags written for `/usr/local` are moved to the user's prefix.
fn pkg_config(job: &Job<'_>, slot: &Slot, library: &Library) -> Result<Export> {
    let prefix = prefix(job);
    let line = |text: &str| text.replace(['\n', '\r'], " ").replace("/usr/local", "${prefix}");
    let text = format!(
        "prefix={}\nlibdir=${{prefix}}/lib\nincludedir=${{prefix}}/include\n\n\
         Name: {}\nDescription: {}\nVersion: {}\nLibs: -L${{libdir}} {}\nCflags: -I${{includedir}} {}\n",
        prefix.to_string_lossy().replace('\\', "/").replace(' ', "\\ "),
        job.tool,
        line(&library.description),
        slot.record.version.as_deref().unwrap_or("0"),
        line(&library.libs),
        line(&library.cflags),
    );
    let name = format!("{}.pc", job.tool);
    let file = slot.dir.join(&name);
    fs::write(&file, text)?;
    Export::link(prefix.join("lib").join("pkgconfig").join(name), &file, slot)
}
