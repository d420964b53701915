//! Package files named on the command line, and the copies of them that botstrap keeps.

use std::path::{Path, PathBuf};

use anyhow::Result;

use super::{App, Session};
use crate::base::{MAX_INPUT_BYTES, Platform, Problem, bad_input, decode, read_text};
use crate::catalog::{ADDED, Origin, Tool, ToolId};
use crate::formats::Loader;
use crate::formats::{self, Package};
use crate::host::{Dirs, Log, files, http};

const MOST_REDIRECTS: usize = 10;
const ORIGIN_FILE: &str = "origin";
const ALIASES_FILE: &str = "aliases";

#[derive(Debug, Clone, Default)]
pub(super) struct PackageFile {
    /// The first tool that it defines.
    name: String,
    /// The URL or the absolute path that it came from.
    origin: String,
    text: String,
    /// The packages whose `alt` led here, by name.
    aliases: Vec<String>,
}

/// Tools named on the command line, in a session that knows the package files among them.
pub(super) struct Request {
    pub session: Session,
    pub tools: Vec<ToolId>,
    pub files: Vec<PackageFile>,
}

pub(super) fn is_url(text: &str) -> bool {
    text.starts_with("https://") || text.starts_with("http://")
}

fn is_location(text: &str) -> bool {
    is_url(text)
        || formats::has_known_ending(Path::new(text))
        || (text.contains(['/', '\\']) && Path::new(text).exists())
}

fn folder_of(dirs: &Dirs, name: &str) -> PathBuf {
    dirs.config.join("packages").join(name.replace(|c: char| !c.is_ascii_alphanumeric() && c != '-', "_"))
}

impl PackageFile {
    fn fetch(app: &App, location: &str) -> Result<Self> {
        if is_url(location) {
            let bytes = http::get(&app.host, location, MAX_INPUT_BYTES, &Log::default());
            let text = decode(location, &bytes.map_err(|error| bad_input(format!("{error:#}")))?)?;
            return Ok(Self { origin: location.to_owned(), text, ..Self::default() });
        }
        let path = std::path::absolute(location)?;
        let text = read_text(&path)?.ok_or_else(|| Problem::in_file(location, "no such file"))?;
        Ok(Self { origin: path.display().to_string(), text, ..Self::default() })
    }

    fn folder(&self) -> Option<&Path> {
        Path::new(&self.origin).parent().filter(|_| !is_url(&self.origin))
    }

    fn read(&self, platform: &Platform, warnings: &mut Vec<Problem>) -> Result<Package, Problem> {
        let root = formats::parse(&self.origin, &self.text)?;
        let input = formats::Input { file: &self.origin, root: &root, platform, folder: self.folder() };
        formats::read(&input, warnings).unwrap_or_else(|| {
            let message = "not a Zoi package, a Stackie block or a StartOS manifest; a botstrap registry is added with `registry add`";
            Err(Problem::in_file(&self.origin, message))
        })
    }

    /// The files that keep this package in the catalogue.
    pub fn kept_as(&self, dirs: &Dirs) -> [(PathBuf, Option<Vec<u8>>); 3] {
        let folder = folder_of(dirs, &self.name);
        [(ORIGIN_FILE, &self.origin), (ALIASES_FILE, &self.aliases.join("\n")), ("package", &self.text)]
            .map(|(file, text)| (folder.join(file), (!text.is_empty()).then(|| text.clone().into_bytes())))
    }
}

/// The files that keep `tool` in the catalogue, if it was added as a package file.
pub(super) fn kept_files(dirs: &Dirs, tool: &Tool) -> Vec<PathBuf> {
    if tool.origin.is_package { files::walk(&folder_of(dirs, &tool.name)) } else { Vec::new() }
}

fn kept(dirs: &Dirs) -> Result<Vec<PackageFile>, Problem> {
    let mut packages = Vec::new();
    for path in files::walk(&dirs.config.join("packages")).iter().filter(|path| path.ends_with("package")) {
        let origin =
            read_text(&path.with_file_name(ORIGIN_FILE))?.unwrap_or_else(|| path.display().to_string());
        let name = path.parent().and_then(Path::file_name).unwrap_or_default().to_string_lossy().into_owned();
        let aliases = read_text(&path.with_file_name(ALIASES_FILE))?
            .unwrap_or_default()
            .lines()
            .map(str::to_owned)
            .collect();
        packages.extend(read_text(path)?.map(|text| PackageFile { name, origin, text, aliases }));
    }
    Ok(packages)
}

/// Adds the kept packages, then `extra`, which replace kept ones of the same name.
pub(super) fn load(app: &App, loader: &mut Loader, extra: &[PackageFile]) -> Result<(), Problem> {
    for file in kept(&app.host.dirs)?.iter().chain(extra) {
        // Its warnings were shown when it was added.
        let mut package = file.read(loader.platform(), &mut Vec::new())?;
        package
            .tools
            .iter_mut()
            .take(1)
            .for_each(|tool| tool.also_named.0.extend(file.aliases.iter().cloned()));
        loader.add_package(
            package,
            &Origin { file: file.origin.clone(), label: Some(ADDED.to_owned()), ..Origin::default() },
        );
    }
    Ok(())
}

/// The kept packages (all, or those in `names`) whose file has changed where it came from.
pub(super) fn changed_at_their_origin(app: &App, names: &[String]) -> Result<Vec<PackageFile>> {
    let mut changed = Vec::new();
    for old in kept(&app.host.dirs)?.into_iter().filter(|old| {
        names.is_empty() || names.iter().any(|name| *name == old.name || old.aliases.contains(name))
    }) {
        if !is_url(&old.origin) && !Path::new(&old.origin).exists() {
            continue;
        }
        let fetched = PackageFile::fetch(app, &old.origin)
            .and_then(|new| Ok((new.read(&app.host.platform, &mut Vec::new())?, new)));
        match fetched {
            Ok((package, new)) => {
                let same_tool = package
                    .tools
                    .first()
                    .is_some_and(|tool| folder_of(&app.host.dirs, &tool.name).ends_with(&old.name));
                changed.extend(
                    (same_tool && new.text != old.text).then_some(PackageFile { text: new.text, ..old }),
                );
            }
            Err(error) => app.console.warn(&format!("using the kept copy of {}: {error:#}", old.name)),
        }
    }
    Ok(changed)
}

/// Finds each of `names`: a tool, a package file or its URL, or a package that points to another.
pub(super) fn request(app: &App, platform: &Platform, names: &[String]) -> Result<Request> {
    let mut plain: Option<Session> = None;
    let (mut found, mut files) = (Vec::new(), Vec::new());
    for name in names {
        let (mut trail, mut aliases) = (vec![name.clone()], Vec::new());
        loop {
            let current = trail[trail.len() - 1].clone();
            let next = if is_location(&current) {
                let file = PackageFile::fetch(app, &current)?;
                let mut warnings = Vec::new();
                let package = file.read(platform, &mut warnings);
                app.console.warn_of(&warnings);
                let Package { tools, redirect } = package?;
                let target = redirect.map(|target| beside(&file.origin, &target));
                if target.is_none() {
                    let first = tools
                        .first()
                        .ok_or_else(|| Problem::in_file(&current, "defines nothing to install"))?;
                    found.extend(tools.iter().filter(|tool| !tool.hidden).map(|tool| tool.name.clone()));
                    files.push(PackageFile { name: first.name.clone(), aliases: aliases.clone(), ..file });
                } else {
                    aliases.extend(tools.first().map(|tool| tool.name.clone()));
                }
                target
            } else {
                let session = plain.take().map_or_else(|| Session::open_with(app, platform, &[]), Ok)?;
                let target = plain
                    .insert(session)
                    .catalog
                    .redirects
                    .get(&current)
                    .map(|(file, target)| beside(file, target));
                found.extend(target.is_none().then_some(current));
                target
            };
            let Some(next) = next else { break };
            let loops = trail.contains(&next) || trail.len() > MOST_REDIRECTS;
            trail.push(next);
            if loops {
                return Err(bad_input(format!("`alt` leads round in a loop: {}", trail.join(" -> "))));
            }
        }
    }
    let session = match plain.filter(|_| files.is_empty()) {
        Some(session) => session,
        None => Session::open_with(app, platform, &files)?,
    };
    let tools = found.iter().map(|name| session.catalog.find_typed(name)).collect::<Result<_>>()?;
    Ok(Request { session, tools, files })
}

/// What `target` means when the package file at `origin` points to it: a file beside that one comes first.
fn beside(origin: &str, target: &str) -> String {
    if is_url(target) {
        return target.to_owned();
    }
    if is_url(origin) {
        let joined = url::Url::parse(origin).and_then(|url| url.join(target)).ok();
        return joined.filter(|_| is_location(target)).map_or(target.to_owned(), String::from);
    }
    let folder = Path::new(origin).parent().unwrap_or(Path::new("."));
    let candidates = [folder.join(target), folder.join(format!("{target}.pkg.yaml"))];
    let file = candidates.iter().find(|path| path.is_file()).and_then(|path| dunce::canonicalize(path).ok());
    file.map_or(target.to_owned(), |path| path.display().to_string())
}
