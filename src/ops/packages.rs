//! Package files named on the command line, and the copies of them that botstrap keeps.

use std::path::{Path, PathBuf};

use anyhow::Result;

use super::{Context, Session, compose, import, inputs, search};
use crate::base::yaml::Node;
use crate::base::{Platform, Problem, Url, bad_input, read_text, walk};
use crate::catalog::{ADDED, NamedPackage, Origin, ToolId};
use crate::formats::compose::Inputs;
use crate::formats::lists::{Entry, Matcher};
use crate::formats::{self, Loader, Package};
use crate::host::http::is_web;
use crate::host::{Dirs, files};

const MOST_REDIRECTS: usize = 10;
const ORIGIN_FILE: &str = "origin";
const ALIASES_FILE: &str = "aliases";
const INPUTS_FILE: &str = "inputs";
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
    /// For a Compose file, its [`Inputs`] as JSON.
    inputs: Option<String>,
    /// What it defines, if it has been read already.
    package: Option<Package>,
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
pub fn kept_files(dirs: &Dirs, name: &str) -> [PathBuf; 4] {
    [ORIGIN_FILE, ALIASES_FILE, INPUTS_FILE, PACKAGE_FILE].map(|file| folder_of(dirs, name).join(file))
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

    fn parse(&self) -> Result<Node, Problem> {
        formats::parse(&self.origin.to_string(), &self.text)
    }

    /// `None` if it is in no package format.
    fn read_from(
        &self,
        root: &Node,
        platform: &Platform,
        warnings: &mut Vec<Problem>,
    ) -> Option<Result<Package, Problem>> {
        let file = &self.origin.to_string();
        let folder = if is_web(file) { None } else { Path::new(self.origin.expose()).parent() };
        formats::read(file, root, platform, folder, warnings)
    }

    fn read(&self, platform: &Platform) -> Result<Package, Problem> {
        // Its warnings were shown when it was added.
        self.read_from(&self.parse()?, platform, &mut Vec::new()).unwrap_or_else(|| Err(self.is_no_package()))
    }

    fn is_no_package(&self) -> Problem {
        let message = "not a Zoi package, a Stackie block or a StartOS manifest, nor a Compose file; \
                       a botstrap registry is added with `registry add`";
        Problem::in_file(
            &self.origin.to_string(),
            format!("{message}\nhelp: a list of tools is {}", import::KINDS),
        )
    }

    /// Its entries, if it is another program's list of tools.
    fn as_list(&self, cx: &Context, name: &str) -> Result<Option<Vec<Entry>>, Problem> {
        // Where neither reader takes it, that of packages says why.
        import::reader(cx)
            .read(name, &self.text)
            .or_else(|why| if has_ending(name) { Ok(None) } else { Err(why) })
    }

    fn recorded_inputs(&self) -> Result<Option<Inputs>, Problem> {
        let damaged =
            |_| Problem::in_file(&self.origin.to_string(), "botstrap's copy of its variables is damaged");
        self.inputs.as_deref().map(serde_json::from_str).transpose().map_err(damaged)
    }

    /// Reads a Compose file with today's variables, over any that it has recorded. `others` are the files that are being added with it.
    fn into_project(self, session: &Session, others: &[Self]) -> Result<(Self, Vec<Problem>)> {
        let (kept, mut projects) = (kept(&session.cx.host.dirs)?, Vec::new());
        for file in kept.iter().chain(others) {
            projects.extend(file.recorded_inputs()?.map(|inputs| (file.origin.expose(), inputs)));
        }
        let read = compose::read(
            session,
            &self.origin,
            &self.parse()?,
            &projects,
            self.recorded_inputs()?.unwrap_or_default(),
        )?;
        let (name, origin) = (read.inputs.name.clone(), Url::new(read.file.to_string_lossy()));
        let (inputs, package) = (Some(serde_json::to_string(&read.inputs)?), Some(read.package));
        Ok((Self { name, origin, inputs, package, ..self }, read.warnings))
    }

    fn add_to(&self, loader: &mut Loader) -> Result<(), Problem> {
        let mut package = match (&self.package, self.recorded_inputs()?) {
            (Some(package), _) => package.clone(),
            (None, Some(inputs)) => compose::read_kept(loader, &self.origin, &self.parse()?, &inputs)?,
            (None, None) => self.read(loader.platform())?,
        };
        if let Some(first) = package.tools.first_mut() {
            first.also_named.0.extend(self.aliases.iter().cloned());
        }
        let origin =
            Origin { file: self.origin.to_string(), label: Some(ADDED.to_owned()), ..Origin::default() };
        loader.add_package(package, &origin);
        Ok(())
    }

    /// The name of the project, if it is a Compose file.
    pub(super) fn project(&self) -> Option<&str> {
        self.inputs.as_ref().map(|_| self.name.as_str())
    }

    /// The contents of its [`kept_files`].
    pub fn kept_as(&self, dirs: &Dirs) -> impl Iterator<Item = (PathBuf, Option<Vec<u8>>)> + use<> {
        let inputs = self.inputs.clone().unwrap_or_default();
        let texts = [self.origin.expose().to_owned(), self.aliases.join("\n"), inputs, self.text.clone()];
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
            inputs: beside(INPUTS_FILE)?,
            package: None,
        });
    }
    Ok(packages)
}

/// The names of the Compose projects, which are also those of their folders.
pub(super) fn kept_projects(dirs: &Dirs) -> Result<Vec<String>, Problem> {
    Ok(kept(dirs)?.iter().filter_map(PackageFile::project).map(str::to_owned).collect())
}

/// Adds the kept packages, then `extra`, which replace kept ones of the same name, then the user's own
/// files. Compose files come last, since any block may stand in for an image.
pub(super) fn load_with_overlay(
    dirs: &Dirs,
    loader: &mut Loader,
    extra: &[PackageFile],
) -> Result<(), Problem> {
    let mut kept = kept(dirs)?;
    // The services that a changed Compose file no longer has must go with the old copy.
    let is_replaced =
        |old: &PackageFile| extra.iter().any(|new| folder_of(dirs, &new.name).ends_with(&old.name));
    kept.retain(|old| old.inputs.is_none() || !is_replaced(old));
    let (projects, packages): (Vec<_>, Vec<_>) = kept.iter().chain(extra).partition(|it| it.inputs.is_some());
    packages.iter().try_for_each(|file| file.add_to(loader))?;
    loader.add_overlay(&dirs.config)?;
    projects.iter().try_for_each(|file| file.add_to(loader))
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
        if old.inputs.is_some() {
            // The shell that updates need not have the password that the file was added with.
            let read = |new: PackageFile| {
                PackageFile { inputs: old.inputs.clone(), ..new }.into_project(&Session::open(cx)?, &[])
            };
            match PackageFile::fetch(cx, &old.origin).and_then(read) {
                // Under another name it is another project, which only `add` brings in.
                Ok((new, _)) if !folder_of(dirs, &new.name).ends_with(&old.name) => {}
                Ok((new, _)) if new.text == old.text && new.inputs == old.inputs => {}
                Ok((new, warnings)) => {
                    cx.warn_of(&warnings);
                    changed.push(new);
                }
                Err(error) => cx.user.warn(&format!("using the kept copy of {}: {error:#}", old.name)),
            }
            continue;
        }
        let read = |new: PackageFile| Ok((new.read(cx.platform())?, new.text));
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
    let (mut found, mut files, mut lists, mut projects) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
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
            let root = file.parse();
            if root.as_ref().is_ok_and(formats::compose::recognises) {
                break projects.push(file);
            }
            let package = root.as_ref().ok().and_then(|it| file.read_from(it, cx.platform(), &mut warnings));
            if trail.len() == 1
                && package.is_none()
                && let Some(entries) = file.as_list(cx, &current.to_string())?
            {
                break lists.extend(entries.into_iter().map(|entry| (current.to_string(), entry)));
            }
            cx.warn_of(&warnings);
            let package =
                package.unwrap_or_else(|| Err(root.err().unwrap_or_else(|| file.is_no_package())))?;
            let Package { tools, redirect } = &package;
            let nothing = || Problem::in_file(&current.to_string(), "defines nothing to install");
            let first = tools.first().ok_or_else(nothing)?.name.clone();
            let Some(target) = redirect else {
                found.extend(tools.iter().filter(|tool| !tool.hidden).map(|tool| tool.name.clone()));
                break files.push(PackageFile { name: first, aliases, package: Some(package), ..file });
            };
            aliases.push(first);
            current = beside(file.origin.expose(), target);
        }
    }
    let mut session = match plain {
        Some(session) if files.is_empty() => session,
        _ => Session::open_with(cx, given.clone(), files, &typed)?,
    };
    // A project's name and its blocks depend on the rest of the catalogue.
    for file in projects {
        let (file, warnings) = file.into_project(&session, &session.new_packages)?;
        cx.warn_of(&warnings);
        found.push(file.name.clone());
        session.new_packages.push(file);
        session = Session::open_with(cx, given.clone(), session.new_packages, &typed)?;
    }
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
