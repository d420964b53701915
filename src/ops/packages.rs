//! Package files named on the command line, and the copies of them that botstrap keeps.

use std::path::{Path, PathBuf};

use anyhow::Result;

use super::{Context, Session, import, inputs, search};
use crate::base::{Platform, Problem, Url, bad_input, read_text, walk};
use crate::catalog::{ADDED, NamedPackage, Origin, ToolId};
use crate::formats::lists::{Entry, Matcher};
use crate::formats::{self, Loader, Package};
use crate::host::http::is_web;
use crate::host::{Dirs, files};

const MOST_REDIRECTS: usize = 10;
const ORIGIN_FILE: &str = "origin";
const ALIASES_FILE: &str = "aliases";
const PACKAGE_FILE: &str = "package";

#[derive(Debug, Clone, Default)]
pub struct PackageFile {
    /// The first tool that it defines.
    name: String,
    /// The URL or the absolute path that it came from.
    pub origin: Url,
    text: String,
    /// The packages whose `alt` led here, by name.
    aliases: Vec<String>,
}

fn has_ending(text: &str) -> bool {
    formats::has_known_ending(Path::new(text))
}

fn is_location(text: &str) -> bool {
    if NamedPackage::is_meant(text) && !Path::new(text).is_file() {
        return false;
    }
    is_web(text)
        || text == import::STANDARD_INPUT
        || has_ending(text)
        || (text.contains(['/', '\\']) && Path::new(text).exists())
}

fn folder(dirs: &Dirs) -> PathBuf {
    dirs.config.join("packages")
}

fn folder_of(dirs: &Dirs, name: &str) -> PathBuf {
    folder(dirs).join(name.replace(|c: char| !c.is_ascii_alphanumeric() && c != '-', "_"))
}

/// The files that keep the package called `name` in the catalogue.
pub fn kept_files(dirs: &Dirs, name: &str) -> [PathBuf; 3] {
    [ORIGIN_FILE, ALIASES_FILE, PACKAGE_FILE].map(|file| folder_of(dirs, name).join(file))
}

/// Release 0.1 left a package's URL readable by others, token and all.
pub(super) fn make_private(dirs: &Dirs) {
    for package in kept(dirs).unwrap_or_default().iter().filter(|package| package.origin.has_secret()) {
        let _ = files::set_mode(&folder_of(dirs, &package.name).join(ORIGIN_FILE), 0o600);
    }
}

impl PackageFile {
    fn fetch(cx: &Context, location: &Url) -> Result<Self> {
        let text = import::text_at(cx, location)?;
        let origin = match is_web(location.expose()) {
            true => location.clone(),
            false => Url::new(std::path::absolute(location.expose())?.to_string_lossy()),
        };
        Ok(Self { origin, text, ..Self::default() })
    }

    fn read(&self, platform: &Platform, warnings: &mut Vec<Problem>) -> Result<Package, Problem> {
        let file = &self.origin.to_string();
        let root = formats::parse(file, &self.text)?;
        let folder = if is_web(file) { None } else { Path::new(self.origin.expose()).parent() };
        formats::read(file, &root, platform, folder, warnings).unwrap_or_else(|| {
            let message = "not a Zoi package, a Stackie block or a StartOS manifest; a botstrap registry is added with `registry add`";
            Err(Problem::in_file(file, format!("{message}\nhelp: a list of tools is {}", import::KINDS)))
        })
    }

    /// Its entries, if it is another program's list of tools and no package.
    fn as_list(&self, cx: &Context, name: &str) -> Result<Option<Vec<Entry>>, Problem> {
        let root = formats::parse(&self.origin.to_string(), &self.text);
        let package =
            root.as_ref().ok().and_then(|it| formats::read(name, it, cx.platform(), None, &mut Vec::new()));
        if package.is_some() {
            return Ok(None);
        }
        // Where neither reader takes it, that of packages says why.
        import::reader(cx)
            .read(name, &self.text)
            .or_else(|why| if has_ending(name) { Ok(None) } else { Err(why) })
    }

    /// The contents of its [`kept_files`].
    pub fn kept_as(&self, dirs: &Dirs) -> impl Iterator<Item = (PathBuf, Option<Vec<u8>>)> + use<> {
        let texts = [self.origin.expose().to_owned(), self.aliases.join("\n"), self.text.clone()];
        kept_files(dirs, &self.name)
            .into_iter()
            .zip(texts.map(|it| (!it.is_empty()).then(|| it.into_bytes())))
    }
}

fn kept(dirs: &Dirs) -> Result<Vec<PackageFile>, Problem> {
    let mut packages = Vec::new();
    for path in walk(&folder(dirs)).iter().filter(|path| path.ends_with(PACKAGE_FILE)) {
        let beside = |name| read_text(&path.with_file_name(name));
        packages.push(PackageFile {
            name: path.parent().and_then(Path::file_name).unwrap_or_default().display().to_string(),
            origin: Url::new(beside(ORIGIN_FILE)?.unwrap_or_else(|| path.display().to_string())),
            text: read_text(path)?.unwrap_or_default(),
            aliases: beside(ALIASES_FILE)?.unwrap_or_default().lines().map(str::to_owned).collect(),
        });
    }
    Ok(packages)
}

/// Adds the kept packages, then `extra`, which replace kept ones of the same name.
pub(super) fn load(dirs: &Dirs, loader: &mut Loader, extra: &[PackageFile]) -> Result<(), Problem> {
    for file in kept(dirs)?.iter().chain(extra) {
        // Its warnings were shown when it was added.
        let mut package = file.read(loader.platform(), &mut Vec::new())?;
        if let Some(first) = package.tools.first_mut() {
            first.also_named.0.extend(file.aliases.iter().cloned());
        }
        let origin =
            Origin { file: file.origin.to_string(), label: Some(ADDED.to_owned()), ..Origin::default() };
        loader.add_package(package, &origin);
    }
    Ok(())
}

/// The kept packages (all, or those in `names`) whose file has changed where it came from.
pub(super) fn changed_at_their_origin(cx: &Context, names: &[String]) -> Result<Vec<PackageFile>> {
    let (dirs, mut changed) = (&cx.host.dirs, Vec::new());
    for old in kept(dirs)? {
        let is_named = names.iter().any(|name| *name == old.name || old.aliases.contains(name));
        let is_there = is_web(old.origin.expose()) || Path::new(old.origin.expose()).exists();
        if !is_there || !(is_named || names.is_empty()) {
            continue;
        }
        let read = |new: PackageFile| Ok((new.read(cx.platform(), &mut Vec::new())?, new.text));
        match PackageFile::fetch(cx, &old.origin).and_then(read) {
            Ok((package, text)) => {
                let folder = package.tools.first().map(|tool| folder_of(dirs, &tool.name));
                if text != old.text && folder.is_some_and(|folder| folder.ends_with(&old.name)) {
                    changed.push(PackageFile { text, ..old });
                }
            }
            Err(error) => cx.user.warn(&format!("using the kept copy of {}: {error:#}", old.name)),
        }
    }
    Ok(changed)
}

/// Finds each of `names`: a tool, a package file or its URL, a package that points to another, or
/// another program's list. The session knows the package files and the lists' entries among them.
pub fn find(cx: &Context, names: &[String]) -> Result<(Session, Vec<ToolId>)> {
    let given = inputs::given_layers(cx)?;
    let mut typed: Vec<String> = names.iter().filter(|name| !is_location(name)).cloned().collect();
    let mut plain: Option<Session> = None;
    let (mut found, mut files, mut lists) = (Vec::new(), Vec::new(), Vec::new());
    for name in names {
        let (mut current, mut trail, mut aliases) = (Url::new(name), Vec::new(), Vec::new());
        loop {
            let loops = trail.contains(&current) || trail.len() > MOST_REDIRECTS;
            trail.push(current.clone());
            if loops {
                let trail: Vec<String> = trail.iter().map(Url::to_string).collect();
                return Err(bad_input(format!("`alt` leads round in a loop: {}", trail.join(" -> "))));
            }
            if !is_location(current.expose()) {
                let session = plain
                    .take()
                    .map_or_else(|| Session::open_with(cx, given.clone(), Vec::new(), &typed), Ok)?;
                let catalog = &plain.insert(session).catalog;
                if let Some((file, target)) = catalog.redirects.get(current.expose()) {
                    current = beside(file, target);
                    continue;
                }
                // A file with a bare name, such as `Brewfile`, never stands in for a tool.
                if trail.len() > 1 || catalog.meant_by(name).is_some() || !Path::new(name).is_file() {
                    break found.push(current.to_string());
                }
            }
            let (file, mut warnings) = (PackageFile::fetch(cx, &current)?, Vec::new());
            if trail.len() == 1
                && let Some(entries) = file.as_list(cx, &current.to_string())?
            {
                break lists.extend(entries.into_iter().map(|entry| (current.to_string(), entry)));
            }
            let package = file.read(cx.platform(), &mut warnings);
            cx.warn_of(&warnings);
            let Package { tools, redirect } = package?;
            let nothing = || Problem::in_file(&current.to_string(), "defines nothing to install");
            let first = tools.first().ok_or_else(nothing)?.name.clone();
            let Some(target) = redirect else {
                found.extend(tools.iter().filter(|tool| !tool.hidden).map(|tool| tool.name.clone()));
                break files.push(PackageFile { name: first, aliases, ..file });
            };
            aliases.push(first);
            current = beside(file.origin.expose(), &target);
        }
    }
    let mut session = match plain {
        Some(session) if files.is_empty() => session,
        _ => Session::open_with(cx, given.clone(), files, &typed)?,
    };
    if !lists.is_empty() {
        let imported = Matcher::new(&session.catalog).all(lists);
        let listed = imported.iter().filter_map(|entry| entry.tool.clone());
        typed.splice(..0, listed.clone());
        found.extend(listed);
        session = Session::open_with(cx, given, session.new_packages, &typed)?;
        session.imported = imported;
    }
    let catalog = &session.catalog;
    let find = |name: &String| catalog.meant_by(name).ok_or_else(|| search::unknown_tool(cx, catalog, name));
    let tools = found.iter().map(find).collect::<Result<_>>()?;
    Ok((session, tools))
}

/// What `target` means when the package file at `origin` points to it: a file beside that one comes first.
fn beside(origin: &str, target: &str) -> Url {
    let place = if is_web(target) || (is_web(origin) && !is_location(target)) {
        None
    } else if is_web(origin) {
        url::Url::parse(origin).and_then(|url| url.join(target)).ok().map(String::from)
    } else {
        let folder = Path::new(origin).parent().unwrap_or(Path::new("."));
        let file = [target, &format!("{target}.pkg.yaml")].map(|name| folder.join(name));
        let file = file.iter().find(|path| path.is_file()).and_then(|path| dunce::canonicalize(path).ok());
        file.map(|path| path.display().to_string())
    };
    Url::new(place.as_deref().unwrap_or(target))
}
