//! Gathers a project's services from its Compose file, the files that this names, and its variables.

use std::path::{Path, PathBuf};

use super::Inputs;
use super::definition::Definition;
use super::fields::{self, Mounted, Source, Wrong, entries, field, items};
use super::variables::{Variables, read_env_file};
use crate::base::yaml::{self, Node, Value};
use crate::base::{Problem, did_you_mean, digest};
use crate::catalog::service::Named;

const USUAL_NAMES: [&str; 2] = ["compose", "docker-compose"];
const NAME_VARIABLE: &str = "COMPOSE_PROJECT_NAME";
const MAX_NESTING: usize = 16;
const MOST_FILES: usize = 500;

pub struct Project {
    /// As Compose names it.
    pub name: String,
    /// Tells it from every other project on this machine, and names its data.
    pub id: String,
    /// Those that no profile switches off.
    pub(super) services: Vec<Definition>,
}

/// A file whose variables are filled in.
#[derive(Clone)]
struct Document {
    file: String,
    root: Node,
    /// What its relative paths start from.
    folder: PathBuf,
    /// The variables of its `.env`.
    defaults: Named<String>,
}

impl Document {
    fn problem(&self, field: &str, (line, why): Wrong) -> Problem {
        Problem::at(&self.file, line, format!("`{field}`: {why}"))
    }

    fn section(&self, name: &str) -> impl Iterator<Item = (&str, &Node)> {
        self.root.get(name).into_iter().flat_map(entries)
    }
}

struct Reader<'a> {
    inputs: &'a Inputs,
    warnings: &'a mut Vec<Problem>,
    /// Each with the variables of the file that first defined it.
    services: Named<(Definition, Named<String>)>,
    /// Volumes, secrets and configs, as `SECTION.NAME`.
    declared: Named<Source>,
    files_read: usize,
}

impl Project {
    /// `file` is a whole path. Whatever botstrap does not act on becomes a warning.
    pub fn read(
        file: &Path,
        root: &Node,
        inputs: &Inputs,
        warnings: &mut Vec<Problem>,
    ) -> Result<Self, Problem> {
        let (services, declared, files_read) = Default::default();
        let mut reader = Reader { inputs, warnings, services, declared, files_read };
        let folder = file.parent().unwrap_or(file);
        let mut defaults = reader.env_file(&folder.join(".env"), &Named::new())?.unwrap_or_default();
        let name = reader.project_name(file, root, &defaults)?;
        defaults.insert(NAME_VARIABLE.to_owned(), name.clone());
        let main = reader.fill(file, root.clone(), folder, &defaults)?;
        reader.add(&main, 0)?;
        if let Some(stem) = file.file_stem().and_then(|it| it.to_str()).filter(|it| USUAL_NAMES.contains(it))
        {
            for path in ["yml", "yaml"].map(|ending| folder.join(format!("{stem}.override.{ending}"))) {
                if let Some(overriding) = reader.open(&path, folder, &defaults)? {
                    reader.add(&overriding, 0)?;
                    break;
                }
            }
        }
        let is_this_file = |listed: &String| fields::cleaned(&folder.join(listed)) == file;
        if reader.value("COMPOSE_FILE", &defaults).is_some_and(|listed| !is_this_file(&listed)) {
            let message = "not honoured: COMPOSE_FILE; `include` can name further files";
            reader.warnings.push(Problem::in_file(&main.file, message));
        }
        let profiles = reader.value("COMPOSE_PROFILES", &defaults).unwrap_or_default();
        let services = reader.finish(&profiles.split(',').map(str::trim).collect::<Vec<_>>())?;
        let id = format!("{name}-{}", &digest(folder.as_os_str().as_encoded_bytes())[..8]);
        Ok(Self { name, id, services })
    }
}

impl Reader<'_> {
    fn value(&self, name: &str, defaults: &Named<String>) -> Option<String> {
        self.inputs.variable(name).or_else(|| defaults.get(name).cloned())
    }

    fn project_name(&self, file: &Path, root: &Node, defaults: &Named<String>) -> Result<String, Problem> {
        let known = |name: &str| self.value(name, defaults);
        let written = Variables::new(&known).fill(field(root, "name").unwrap_or_default());
        let written = written.map_err(|why| Problem::in_file(&file.display().to_string(), why))?;
        let folder = file.parent().and_then(Path::file_name).map(|it| it.to_string_lossy().into_owned());
        let names = [known(NAME_VARIABLE), Some(written), folder].into_iter().flatten();
        let mut names = names.map(|name| {
            let kept = name.chars().filter(|c| c.is_ascii_alphanumeric() || "_-".contains(*c));
            kept.skip_while(|c| !c.is_ascii_alphanumeric()).take(50).collect::<String>().to_lowercase()
        });
        Ok(names.find(|name| !name.is_empty()).unwrap_or("project".to_owned()))
    }

    fn env_file(&mut self, path: &Path, defaults: &Named<String>) -> Result<Option<Named<String>>, Problem> {
        let (file, Some(text)) = (path.display().to_string(), self.inputs.file(path)?) else {
            return Ok(None);
        };
        let (found, with_unset) = read_env_file(&file, &text, &|name| self.value(name, defaults))?;
        // Such a name is most often the rest of a password, so it is not shown.
        let message = "a `$` names a variable that is not set; single quotes keep the text as it is";
        self.warnings.extend(with_unset.into_iter().map(|line| Problem::at(&file, line, message)));
        Ok(Some(found))
    }

    fn open(
        &mut self,
        path: &Path,
        folder: &Path,
        defaults: &Named<String>,
    ) -> Result<Option<Document>, Problem> {
        let (file, Some(text)) = (path.display().to_string(), self.inputs.file(path)?) else {
            return Ok(None);
        };
        self.files_read += 1;
        if self.files_read > MOST_FILES {
            return Err(Problem::in_file(&file, format!("a project may read {MOST_FILES} files")));
        }
        self.fill(path, yaml::parse_with_tags(&file, &text, &fields::TAGS)?, folder, defaults).map(Some)
    }

    fn fill(
        &mut self,
        path: &Path,
        mut root: Node,
        folder: &Path,
        defaults: &Named<String>,
    ) -> Result<Document, Problem> {
        let (file, mut pending, mut warnings) = (path.display().to_string(), vec![&mut root], Vec::new());
        let known = |name: &str| self.value(name, defaults);
        let variables = Variables::new(&known);
        while let Some(Node { line, value }) = pending.pop() {
            match value {
                Value::Null => {}
                Value::List(items) => pending.extend(items.iter_mut().rev()),
                Value::Map(entries) => pending.extend(entries.iter_mut().rev().map(|(_, value)| value)),
                Value::Text(text) => {
                    let filled = variables.fill(text).map_err(|why| Problem::at(&file, *line, why))?;
                    if filled.contains('\0') {
                        return Err(Problem::at(&file, *line, "a value cannot hold a NUL character"));
                    }
                    for name in variables.unset.take() {
                        // `pa$word` is more likely a password than a variable.
                        let is_meant = text.contains(&format!("${{{name}}}")) || *text == format!("${name}");
                        let name = if is_meant { &name } else { "a variable after `$`" };
                        let message = format!("{name} is not set, and counts as empty");
                        if !is_meant || warnings.iter().all(|known: &Problem| known.message != message) {
                            warnings.push(Problem::at(&file, *line, message));
                        }
                    }
                    *text = filled;
                }
            }
        }
        self.warnings.extend(warnings);
        Ok(Document { file, root, folder: folder.to_owned(), defaults: defaults.clone() })
    }

    fn locate(&self, document: &Document, written: &str) -> PathBuf {
        let home = written.strip_prefix('~').and_then(|rest| Some(self.inputs.variable("HOME")? + rest));
        fields::cleaned(&document.folder.join(home.as_deref().unwrap_or(written)))
    }

    fn add(&mut self, document: &Document, depth: usize) -> Result<(), Problem> {
        for included in document.root.get("include").into_iter().flat_map(items) {
            self.include(document, included, depth)?;
        }
        for (key, node) in entries(&document.root) {
            match key {
                _ if fields::untagged(node).0 => {
                    return Err(document.problem(key, fields::expected(node, "no tag on a whole section")));
                }
                "volumes" | "secrets" | "configs" => {
                    entries(node).for_each(|(name, node)| self.declare(document, key, name, node));
                }
                "services" | "include" | "name" | "version" => {}
                _ if key.starts_with("x-") => {}
                _ => self.warnings.push(Problem::at(
                    &document.file,
                    node.line,
                    format!("not honoured: `{key}`"),
                )),
            }
        }
        for (name, node) in document.section("services") {
            let (drops, node) = fields::untagged(node);
            if drops {
                self.services.shift_remove(name);
            }
            let Some(node) = node else { continue };
            let (file, line) = (document.file.clone(), node.line);
            let new = Definition { name: name.to_owned(), file, line, ..Definition::default() };
            let (mut service, defaults) =
                self.services.get(name).cloned().unwrap_or((new, document.defaults.clone()));
            self.define(&mut service, document, node, 0)?;
            self.services.insert(name.to_owned(), (service, defaults));
        }
        Ok(())
    }

    fn include(&mut self, document: &Document, node: &Node, depth: usize) -> Result<(), Problem> {
        let wrong = |why: String| document.problem("include", (node.line, why));
        let paths = |list: Option<&Node>| {
            let written = list.map_or(Ok(Vec::new()), fields::texts).map_err(|(_, why)| wrong(why))?;
            Ok::<Vec<PathBuf>, Problem>(written.iter().map(|it| self.locate(document, it)).collect())
        };
        let (files, mut env_files) = (paths(node.get("path").or(Some(node)))?, paths(node.get("env_file"))?);
        let folder = paths(node.get("project_directory"))?.pop();
        let folder = folder.or_else(|| Some(files.first()?.parent()?.to_owned())).unwrap_or_default();
        if depth > MAX_NESTING {
            return Err(wrong("the files include one another in a loop".to_owned()));
        } else if env_files.is_empty() {
            env_files.push(folder.join(".env"));
        }
        let mut defaults = Named::new();
        for path in env_files {
            defaults.extend(self.env_file(&path, &document.defaults)?.unwrap_or_default());
        }
        defaults.extend(document.defaults.clone());
        for path in files {
            let included = self.open(&path, &folder, &defaults)?;
            self.add(&included.ok_or_else(|| wrong(format!("there is no {}", path.display())))?, depth + 1)?;
        }
        Ok(())
    }

    fn declare(&mut self, document: &Document, section: &str, name: &str, node: &Node) {
        let mut source = if section == "volumes" { Source::Volume(name.to_owned()) } else { Source::Other };
        for (key, value) in entries(node) {
            match (key, value.text()) {
                ("file", Some(path)) => source = Source::Path(self.locate(document, path)),
                ("content", Some(text)) => source = Source::Text(text.to_owned()),
                ("environment", Some(variable)) => {
                    source = self.value(variable, &document.defaults).map_or(Source::Other, Source::Text);
                }
                ("driver", Some("local")) | ("external", Some("false")) => {}
                _ => {
                    let message = format!("not honoured: `{section}.{name}.{key}`");
                    self.warnings.push(Problem::at(&document.file, value.line, message));
                }
            }
        }
        self.declared.insert(format!("{section}.{name}"), source);
    }

    /// Lays `node` over `service`, after what it extends.
    fn define(
        &mut self,
        service: &mut Definition,
        document: &Document,
        node: &Node,
        depth: usize,
    ) -> Result<(), Problem> {
        if let Some(extends) = node.get("extends") {
            let wrong = |why: String| document.problem("extends", (extends.line, why));
            let name = extends.text().or(field(extends, "service")).unwrap_or_default();
            let mut other = None;
            if let Some(path) = field(extends, "file").map(|it| self.locate(document, it)) {
                let opened = self.open(&path, path.parent().unwrap_or(&path), &document.defaults)?;
                other = Some(opened.ok_or_else(|| wrong(format!("there is no {}", path.display())))?);
            }
            let other = other.as_ref().unwrap_or(document);
            let base = other.section("services").find(|(known, _)| *known == name);
            let (_, base) = base.ok_or_else(|| wrong(format!("there is no service `{name}`")))?;
            if depth > MAX_NESTING {
                return Err(wrong("the services extend one another in a loop".to_owned()));
            }
            self.define(service, other, base, depth + 1)?;
        }
        for (name, value) in entries(node) {
            let locate = |written: &str| self.locate(document, written);
            service.set(name, value, &locate).map_err(|wrong| document.problem(name, wrong))?;
        }
        Ok(())
    }

    fn finish(&mut self, profiles: &[&str]) -> Result<Vec<Definition>, Problem> {
        let (all, mut active) = (std::mem::take(&mut self.services), Vec::new());
        for (service, defaults) in all.values() {
            let is_on = |profile: &String| profiles.contains(&profile.as_str()) || profiles.contains(&"*");
            if !service.profiles.is_empty() && !service.profiles.iter().any(is_on) {
                let wanted = service.profiles.join(" or ");
                self.warnings
                    .push(service.problem(format!("left out, unless COMPOSE_PROFILES has {wanted}")));
                continue;
            }
            let mut needed = service.depends_on.iter().filter(|(_, wait)| !wait.is_optional);
            if let Some((name, _)) = needed.find(|(name, _)| !all.contains_key(*name)) {
                let hint = did_you_mean(name, all.keys().map(String::as_str));
                return Err(service.problem(format!("it depends on the unknown service `{name}`{hint}")));
            }
            active.push(self.complete(service.clone(), defaults)?);
        }
        Ok(active)
    }

    /// Looks up what `service` only names.
    fn complete(&mut self, mut service: Definition, defaults: &Named<String>) -> Result<Definition, Problem> {
        if service.image.is_none() && !service.is_built {
            return Err(service.problem("it needs an `image`"));
        }
        for (path, is_required) in service.env_files.clone() {
            let known =
                service.environment.iter().chain(defaults).map(|(name, it)| (name.clone(), it.clone()));
            match self.env_file(&path, &known.collect())? {
                None if is_required => return Err(service.problem(format!("there is no {}", path.display()))),
                found => service.environment.extend(found.unwrap_or_default()),
            }
        }
        for (name, value) in std::mem::take(&mut service.written_environment) {
            match value.or_else(|| self.value(&name, defaults)) {
                Some(value) => service.environment.insert(name, value),
                None => service.environment.shift_remove(&name),
            };
        }
        let declared = |section: &str, name: &str| {
            let missing = || service.problem(format!("`{name}` is not among the file's `{section}`"));
            self.declared.get(&format!("{section}.{name}")).cloned().ok_or_else(missing)
        };
        let mut granted = Vec::new();
        for (section, name, target) in &service.granted {
            granted.push(Mounted {
                source: declared(section, name)?,
                target: target.clone(),
                read_only: true,
            });
        }
        for mount in &service.mounts {
            if let Source::Volume(name) = &mount.source {
                declared("volumes", name)?;
            }
        }
        service.mounts.extend(granted);
        Ok(service)
    }
}
