//! Finds the programs, fonts and libraries among a version folder's files, and says where each one goes.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};

use super::Request;
use super::export::Export;
use super::tool_store::StoredVersion;
use crate::base::{Os, walk};
use crate::catalog::download::{Bins, Library};
use crate::host::files::{self, PROGRAM_ENDINGS, is_executable};

const LIBRARY_ENDINGS: [&str; 5] = ["so", "a", "dylib", "dll", "lib"];
const HEADER_ENDINGS: [&str; 5] = ["h", "hh", "hpp", "hxx", "inl"];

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
        request: &Request<'_>,
        stored: &StoredVersion,
        bare: Option<&Path>,
        fill: impl Fn(&str) -> String,
    ) -> Result<Vec<Export>> {
        let root = stored.files();
        let mut found = walk(&root);
        found.sort_by_cached_key(|path| (!is_executable(path), path.components().count()));
        let mut exports = Vec::new();
        for (command, names) in self.bin.map(Bins::commands).unwrap_or_default() {
            let names: Vec<String> = names.iter().map(|name| fill(name)).collect();
            let file = bare.or_else(|| names.iter().find_map(|name| find(&root, &found, name)));
            let file = file.with_context(|| lacks(&names.join("` or `"), &root, &found))?;
            exports.push(program(request, stored, &fill(command), file)?);
        }
        if let Some(pattern) = self.fonts {
            exports.extend(fonts(request, stored, &found, pattern)?);
        }
        if let Some(library) = self.library {
            exports.extend(library_files(request, stored, &found)?);
            exports.push(pkg_config(request, stored, library)?);
        }
        if self.bin.is_none() && self.fonts.is_none() && self.library.is_none() {
            let mut programs = found.iter().map(PathBuf::as_path).filter(|path| is_executable(path));
            let only_program = match (programs.next(), programs.next()) {
                (only, None) => only,
                _ => None,
            };
            let file = bare.or(find(&root, &found, request.tool)).or(only_program);
            exports.push(program(
                request,
                stored,
                request.tool,
                file.with_context(|| lacks(request.tool, &root, &found))?,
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
    let mut spellings =
        PROGRAM_ENDINGS.iter().map(|ending| format!("{name}.{ending}")).chain([name.to_owned()]);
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

pub(super) fn program(
    request: &Request<'_>,
    stored: &StoredVersion,
    command: &str,
    file: &Path,
) -> Result<Export> {
    let host = request.cx.host;
    if host.is_windows() {
        return windows_program(request, stored, command, file);
    }
    // Zip files made on Windows carry no modes.
    files::make_executable(file)?;
    files::sync(file)?;
    Export::link(host, host.dirs.bin.join(command), file, stored)
}

/// A copy of a program that stands alone; a batch file for one that needs the files beside it.
fn windows_program(
    request: &Request<'_>,
    stored: &StoredVersion,
    command: &str,
    file: &Path,
) -> Result<Export> {
    let dirs = &request.cx.host.dirs;
    let stem = PROGRAM_ENDINGS.iter().find_map(|it| command.strip_suffix(&format!(".{it}")));
    let stem = stem.unwrap_or(command);
    let has_company = walk(&stored.files()).iter().any(|path| has_ending(path, &["dll", "pak"]));
    if has_ending(file, &["exe"]) && !has_company {
        return Export::copy(dirs.bin.join(format!("{stem}.exe")), file, stored);
    }
    // cmd reads a batch file in the console's code page, which may not spell the user's name.
    let text = |path: &Path| path.display().to_string().replace('%', "%%");
    let target =
        file.strip_prefix(&dirs.home).map_or(text(file), |rest| format!(r"%~dp0..\..\{}", text(rest)));
    let batch = stored.dir.join(format!("{stem}.cmd"));
    files::write_atomic(&batch, format!("@\"{target}\" %*\r\n").as_bytes(), None)?;
    Export::copy(dirs.bin.join(format!("{stem}.cmd")), &batch, stored)
}

/// Copies, since macOS and sandboxed programs do not follow links to fonts.
fn fonts(
    request: &Request<'_>,
    stored: &StoredVersion,
    found: &[PathBuf],
    pattern: &str,
) -> Result<Vec<Export>> {
    let host = request.cx.host;
    let folder = match host.platform.os {
        Os::Linux => host.dirs.xdg_data.join("fonts").join(request.tool),
        Os::Darwin => host.dirs.expand("~/Library/Fonts"),
        Os::Windows => host.dirs.expand("{local_app_data}/Microsoft/Windows/Fonts"),
    };
    // Only `*` is special, as a font's name may have brackets.
    let parts: Vec<String> = pattern.replace("**", "*").split('*').map(glob::Pattern::escape).collect();
    let wanted = glob::Pattern::new(&parts.join("*"))?;
    let named = found.iter().filter_map(|path| Some((path, path.file_name()?.to_str()?)));
    let fonts = named.filter(|(_, name)| !name.starts_with("._") && wanted.matches(name));
    let export = |(path, name): (&PathBuf, &str)| {
        Ok(Export { font: true, ..Export::copy(folder.join(name), path, stored)? })
    };
    let exports: Vec<Export> = fonts.map(export).collect::<Result<_>>()?;
    ensure!(!exports.is_empty(), lacks(pattern, &stored.files(), found));
    Ok(exports)
}

fn prefix(request: &Request<'_>) -> PathBuf {
    request.cx.host.dirs.expand("~/.local")
}

fn library_files(request: &Request<'_>, stored: &StoredVersion, found: &[PathBuf]) -> Result<Vec<Export>> {
    let (prefix, root) = (prefix(request), stored.files());
    let mut exports = Vec::new();
    for file in found {
        let (relative, name) = (file.strip_prefix(&root)?, file.file_name().unwrap_or_default());
        let from_include: PathBuf = relative.iter().skip_while(|part| *part != "include").collect();
        let at = if has_ending(file, &LIBRARY_ENDINGS) || name.to_string_lossy().contains(".so.") {
            prefix.join("lib").join(name)
        } else if from_include.iter().count() > 1 {
            prefix.join(from_include)
        } else if has_ending(file, &HEADER_ENDINGS) {
            prefix.join("include").join(request.tool).join(name)
        } else {
            continue;
        };
        exports.push(Export::link(request.cx.host, at, file, stored)?);
    }
    if exports.is_empty() {
        bail!("there is no library and no header among the tool's files");
    }
    Ok(exports)
}

/// Flags written for `/usr/local` are moved to the user's prefix.
fn pkg_config(request: &Request<'_>, stored: &StoredVersion, library: &Library) -> Result<Export> {
    let prefix = prefix(request);
    let line = |text: &str| text.replace(['\n', '\r'], " ").replace("/usr/local", "${prefix}");
    let text = format!(
        "prefix={}\nlibdir=${{prefix}}/lib\nincludedir=${{prefix}}/include\n\n\
         Name: {}\nDescription: {}\nVersion: {}\nLibs: -L${{libdir}} {}\nCflags: -I${{includedir}} {}\n",
        prefix.to_string_lossy().replace('\\', "/").replace(' ', "\\ "),
        request.tool,
        line(&library.description),
        stored.manifest.version.as_deref().unwrap_or("0"),
        line(&library.libs),
        line(&library.cflags),
    );
    let name = format!("{}.pc", request.tool);
    let file = stored.dir.join(&name);
    files::write_atomic(&file, text.as_bytes(), None)?;
    Export::link(request.cx.host, prefix.join("lib").join("pkgconfig").join(name), &file, stored)
}
