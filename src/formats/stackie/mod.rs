//! The reader for Stackie blocks.

mod block;
mod builds;
mod sources;
mod steps;

use std::collections::HashSet;

use self::block::{AllowMode, Block, ByPlatform, Consumes, PortType, Served};
use self::sources::Installation;
use crate::base::yaml::{List, Located, Node};
use crate::base::{Problem, did_you_mean, read_text, sh_quote};
use crate::catalog::service::reference::{self, HARMLESS_VARIABLES, Reference, USUAL_PATHS};
use crate::catalog::service::{Consumed, Dependency, Named, Port, Sandbox, Service};
use crate::catalog::{Keyed, Method, Origin, Tool};
use crate::formats::tools::{absent_dependency, everywhere, hidden};
use crate::formats::{self, Input, Package};

const NAMESPACE: &str = "stackie.";
const MOST_BLOCKS: usize = 200;

/// `None` if `input` is not in this format.
pub(super) fn read(input: &Input<'_>) -> Option<Result<Package, Problem>> {
    match blocks_in(input.root)[..] {
        [] => None,
        [block] => Some(with_dependencies(input, block)),
        [_, (key, _), ..] => {
            Some(Err(input.problem(key.line, "a block file holds one block, and nothing beside it")))
        }
    }
}

fn blocks_in(root: &Node) -> Vec<&(Node, Node)> {
    let is_anchor = |key: &Node| key.text().is_some_and(|key| key.starts_with("x-"));
    let entries: Vec<_> = root.entries().iter().filter(|(key, _)| !is_anchor(key)).collect();
    let is_block = |(key, value): &&(Node, Node)| {
        key.text().is_some_and(|key| key.starts_with(NAMESPACE) || key.starts_with("gateway."))
            || (entries.len() == 1
                && ["command", "sources", "tool"].iter().any(|field| value.get(field).is_some()))
    };
    if entries.iter().any(is_block) { entries } else { Vec::new() }
}

/// The file's block, then the blocks that it needs: from the files beside it, or else as stand-ins.
fn with_dependencies(input: &Input<'_>, block: &(Node, Node)) -> Result<Package, Problem> {
    let mut tools = read_block(input, block)?;
    let (mut next, mut known) = (0, HashSet::new());
    while next < MOST_BLOCKS
        && let Some(tool) = tools.get(next)
    {
        known.extend(tools.iter().flat_map(|tool| tool.also_named.iter().chain([&tool.name])).cloned());
        let needed: Vec<String> =
            tool.requires.iter().filter(|name| known.insert((*name).clone())).cloned().collect();
        for name in needed {
            let advice = format!("add its block first, or put {name}.yml beside this one");
            let found = sibling(input, &name)?.unwrap_or_else(|| vec![absent_dependency(&name, &advice)]);
            tools.extend(found.into_iter().map(|tool| Tool { hidden: true, ..tool }));
        }
        next += 1;
    }
    Ok(Package { tools, redirect: None })
}

fn sibling(input: &Input<'_>, name: &str) -> Result<Option<Vec<Tool>>, Problem> {
    let short = name.trim_start_matches(NAMESPACE);
    let files =
        [name, short].into_iter().flat_map(|stem| ["yml", "yaml"].map(|ending| format!("{stem}.{ending}")));
    for path in files.filter_map(|file| Some(input.folder?.join(file))) {
        let Some(text) = read_text(&path)? else { continue };
        let file = path.display().to_string();
        let root = formats::parse(&file, &text)?;
        let is_meant = |block: &&(Node, Node)| block.0.text().is_some_and(|key| full_name(key) == name);
        if let Some(block) = blocks_in(&root).into_iter().find(is_meant) {
            return read_block(&Input { file: &file, root: &root, ..*input }, block).map(Some);
        }
    }
    Ok(None)
}

/// Every block answers to this form of its name, which no built-in tool can have.
fn full_name(name: &str) -> String {
    format!("{NAMESPACE}{}", name.to_lowercase().trim_start_matches(NAMESPACE))
}

fn read_block(input: &Input<'_>, (key, node): &(Node, Node)) -> Result<Vec<Tool>, Problem> {
    let full = full_name(key.text().unwrap_or_default());
    let name = &full[NAMESPACE.len()..];
    input.check_name(key.line, name)?;
    let block = node.read(input.file, &mut input.warnings.borrow_mut())?;
    Reader { input, name, block: &block }.tools(key, node)
}

struct Reader<'a> {
    input: &'a Input<'a>,
    /// Without the namespace.
    name: &'a str,
    block: &'a Block,
}

impl Reader<'_> {
    /// A path that is written from the block's file.
    fn beside(&self, path: &str) -> String {
        match self.input.folder {
            Some(folder) if !path.starts_with(['$', '~']) => folder.join(path).display().to_string(),
            _ => path.to_owned(),
        }
    }

    /// The block's tool, then those for its runtimes.
    fn tools(&self, key: &Node, node: &Node) -> Result<Vec<Tool>, Problem> {
        let Self { name, block, .. } = *self;
        let (written, full) = (key.text().unwrap_or_default(), format!("{NAMESPACE}{name}"));
        self.check_shape(key.line, written)?;
        self.check_references(node)?;
        let installation = self.installation()?;
        let (runtimes, runtime_tools) = self.runtimes()?;
        let mut service = self.service(&installation)?;
        (service.data_name, service.runtimes) = (Some(full.clone()), List(runtimes));
        builds::adapt_command(&mut service, node);

        let named = service.consumes.values().filter_map(|consumed| consumed.service.clone());
        let mut requires: Vec<String> =
            service.depends_on.iter().map(|it| it.name.clone()).chain(named).collect();
        requires.extend(runtime_tools.iter().take(service.runtimes.len()).map(|tool| tool.name.clone()));
        let images = block.mocker.iter().flat_map(|mocker| &mocker.value.images);
        service.images = List(images.map(|it| it.name.to_lowercase()).collect());
        let mut verify = verify(&service, &installation);
        let Installation { mut sources, uninstall, post_install, .. } = installation;
        if !block.platforms.include(self.input.platform.os) {
            (sources, verify) = (Vec::new(), None);
        } else if block.sources.is_empty() {
            sources.push(Method::Collection.into());
        }
        // A source may require a built-in tool that only prepares the way, and that a `--root` lacks.
        let stand_in = |name: &String| hidden(name, "Not in this registry", everywhere(Method::Collection));
        let stand_ins: Vec<Tool> = sources.iter().flat_map(|source| &source.requires).map(stand_in).collect();
        let about = block.description.clone().unwrap_or_else(|| format!("The Stackie block {written}"));
        let tool = Tool {
            name: name.to_owned(),
            description: block.emoji.as_ref().map(|emoji| format!("{emoji} {about}")).unwrap_or(about),
            also_named: List([full.clone()].into_iter().chain(service.images.iter().cloned()).collect()),
            requires: List(requires),
            install: Keyed::everywhere(sources),
            uninstall,
            post_install,
            verify,
            notices: List(self.notices()),
            note: service.runs().then(|| format!("Start it with `botstrap service start {name}`.")),
            service: Some(Box::new(service)),
            origin: Origin { line: key.line, ..Origin::default() },
            ..Tool::default()
        };
        Ok([tool].into_iter().chain(runtime_tools).chain(stand_ins).collect())
    }

    fn check_shape(&self, line: u32, name: &str) -> Result<(), Problem> {
        let Self { input, block, .. } = self;
        let runtime_line = block.runtime.as_ref().filter(|it| it.value).map(|it| it.line);
        if let Some(line) = block.mocker.iter().map(|it| it.line).chain(runtime_line).min() {
            input.warn(line, "Stackie's Docker API emulation is not available; `mocker.images` only names the block, for `add` and for Compose files");
        }
        let unused = "`tool_dir_name` is not used: botstrap has folders of its own";
        input.warn_if_given(&block.tool_dir_name, unused);
        let flaw = if name.starts_with("gateway.") && block.command.is_none() {
            "a gateway block without a `command` needs Stackie's own proxy"
        } else if name.starts_with(NAMESPACE) && block.sources.is_empty() {
            "a `stackie.` block needs at least one of `sources`"
        } else if block.sources.is_empty() && block.path.is_none() {
            "a block needs `sources` and a name that starts with `stackie.`, or the `path` of its own code"
        } else if block.tool && block.command.is_some() {
            "a block with `tool: true` has no `command`"
        } else if !block.tool && block.command.is_none() && runtime_line.is_none() {
            "a block needs a `command`, or `tool: true`"
        } else {
            return Ok(());
        };
        Err(input.problem(line, flaw))
    }

    /// Refuses, with its line, a reference that could only fail when the service starts.
    fn check_references(&self, node: &Node) -> Result<(), Problem> {
        let block = self.block;
        let inherits_variables = !block.depends_on.is_empty() || !block.tools.is_empty();
        let check = |reference: Reference<'_>| {
            let (name, field, known): (_, _, Vec<&String>) = match reference {
                Reference::Var(name) => (name, "vars", block.vars.keys().collect()),
                Reference::Port(name) => (name, "serves", block.serves.keys().collect()),
                Reference::Path(name) if !USUAL_PATHS.contains(&name) => {
                    (name, "paths", block.paths.keys().collect())
                }
                Reference::Consumed(name, _) => (name, "consumes", block.consumes.keys().collect()),
                Reference::Env(name) if !HARMLESS_VARIABLES.contains(&name) && !inherits_variables => {
                    (name, "allowed_env", block.allowed_env.iter().collect())
                }
                _ => return Ok(String::new()),
            };
            if known.iter().any(|known| *known == name) {
                return Ok(String::new());
            }
            let hint = did_you_mean(name, known.iter().map(|it| it.as_str()));
            Err(format!("`{name}` is not in `{field}`{hint}"))
        };
        for scalar in node.scalars() {
            reference::fill(scalar.text().unwrap_or_default(), check)
                .map_err(|why| self.input.problem(scalar.line, why))?;
        }
        Ok(())
    }

    fn notices(&self) -> Vec<String> {
        let block = self.block;
        let licence = block.tool_license.iter().map(|it| {
            let publisher =
                it.publisher.as_ref().map(|publisher| format!(" of {publisher}")).unwrap_or_default();
            let url = it.url.as_ref().map(|url| format!(": {url}")).unwrap_or_default();
            format!("Installing it accepts the licence {}{publisher}{url}", it.name)
        });
        let version =
            |it: &block::ToolVersion| Some(format!("{} ({})", it.alias, it.version.on(self.input.platform)?));
        let versions: Vec<String> = block.tool_versions.iter().filter_map(version).collect();
        let mut notices: Vec<String> = licence.collect();
        if !versions.is_empty() {
            notices.push(format!("Its versions: {}", versions.join(", ")));
        }
        let writable = block.allow.permissions.iter().filter(|it| it.value.mode.contains('w'));
        let writable: Vec<&str> = writable.map(|it| it.value.path.as_str()).collect();
        if !writable.is_empty() {
            notices.push(format!("It may write to {}", writable.join(", ")));
        }
        notices
    }

    fn service(&self, installation: &Installation) -> Result<Service, Problem> {
        let Self { input, name, block } = *self;
        let leaves = |path: &&Located<String>| path.value.split(['/', '\\']).any(|part| part == "..");
        if let Some(path) = block.paths.values().find(leaves) {
            return Err(input.problem(path.line, format!("`{}` leaves the block's folder", path.value)));
        }
        let (command, prepare) =
            block.command.as_ref().map(|command| self.command(command)).transpose()?.unzip();
        let port =
            |it: &Served| Port { port: it.port.get(), kind: it.kind.map(PortType::name), inside: None };
        let consumed = |it: &Consumes| Consumed {
            service: it.block_override.as_deref().map(full_name),
            kind: it.port_type.map(PortType::name),
        };
        let dependency = |Located { line, value }: &Located<String>| {
            let name = full_name(value);
            input.check_name(*line, &name).map(|()| Dependency { name, ..Dependency::default() })
        };
        let export =
            |(name, value): (&String, &ByPlatform)| Some((name.clone(), value.on(input.platform)?.into()));
        let mut service = Service {
            command,
            prepare: prepare.unwrap_or_default(),
            vars: block.vars.clone(),
            ports: mapped(&block.serves, port),
            paths: mapped(&block.paths, |path| path.value.clone()),
            consumes: mapped(&block.consumes, consumed),
            depends_on: block.depends_on.iter().map(dependency).collect::<Result<_, _>>()?,
            environment: block.environment.clone(),
            exports: block.tool_env.iter().filter_map(export).collect(),
            allowed_env: block.allowed_env.clone(),
            init: block.init.as_ref().map(|init| self.init(init)).transpose()?.unwrap_or_default(),
            hooks: self.hooks(&block.default_hooks)?,
            sandbox: Some(self.sandbox()?),
            unprivileged: true,
            search: installation.search(),
            installed_in: sources::install_folders(name),
            project: block.path.as_ref().map(|path| self.beside(path).into()),
            ..Service::default()
        };
        for name in service.consumes.values().filter_map(|consumed| consumed.service.as_ref()) {
            input.check_name(input.root.line, name)?;
        }
        if let Some(check) = &block.health_check {
            service.health.push(self.check(check)?);
        }
        // What changes how other programs run has no place in the user's shell.
        let shared = block
            .environment
            .iter()
            .filter(|(name, _)| !HARMLESS_VARIABLES.contains(&name.as_str()) && !name.starts_with("LD_"));
        service.connection = service.address_variables(name);
        service.connection.extend(shared.map(|(name, value)| (name.clone(), value.clone())));
        let title = service.command.as_ref().map(|command| command.title()).unwrap_or_default();
        if let Some(program) = main_program(&title, name, installation) {
            service.programs.insert("main".to_owned(), List(vec![program]));
        }
        if !service.hooks.is_empty() {
            let database = service.ports.iter().find(|(_, port)| port.kind.as_deref() == Some("db"));
            let port = database.or(service.ports.first());
            service.sql = steps::sql_client(&format!("{name} {title}"), block, port.map(|(name, _)| name));
        }
        Ok(service)
    }

    fn sandbox(&self) -> Result<Sandbox, Problem> {
        let Self { input, block, .. } = self;
        let mut sandbox = Sandbox { strict: block.allow.mode == AllowMode::Replace, ..Sandbox::default() };
        for Located { line, value: block::Permission { path, mode } } in &block.allow.permissions {
            if mode != "ro" && (mode.is_empty() || !mode.chars().all(|c| "rwx".contains(c))) {
                return Err(input.problem(*line, format!("`{mode}` is not a mode; combine `r`, `w` and `x`")));
            } else if !path.starts_with(['/', '~', '$']) || path.split('/').any(|part| part == "..") {
                return Err(input.problem(*line, format!("`{path}` must be an absolute path without `..`")));
            }
            let places = if mode.contains('w') { &mut sandbox.write } else { &mut sandbox.read };
            places.0.push(path.clone());
        }
        Ok(sandbox)
    }
}

fn mapped<T, U>(named: &Named<T>, change: impl Fn(&T) -> U) -> Named<U> {
    named.iter().map(|(name, value)| (name.clone(), change(value))).collect()
}

/// The command's program, if its name shows it to be what the packages install and not an interpreter.
fn main_program(command: &str, block: &str, installation: &Installation) -> Option<String> {
    let first = command.trim_start_matches("exec ").split_whitespace().next()?;
    let program = first.trim_prefix("${install.bin}/");
    let is_akin = |name: &str| name.starts_with(program) || program.starts_with(name);
    let is_plain = program.chars().all(|c| c.is_ascii_alphanumeric() || "-_.".contains(c));
    let mut names = installation.packages.iter().map(String::as_str).chain([block]);
    let is_theirs = first != program || (program.len() > 2 && names.any(is_akin));
    (is_plain && is_theirs && !installation.packages.is_empty()).then(|| program.to_owned())
}

/// Without a program to look for, the source that installs the block says whether it is there.
fn verify(service: &Service, installation: &Installation) -> Option<String> {
    let program = sh_quote(service.programs.values().next()?.first()?);
    let own = service.installed_in.iter().flat_map(|folder| {
        ["/bin", "", "/*/bin", "/*"]
            .map(|bin| format!("\"{}\"{bin}", sources::data_folder(&folder.to_string_lossy())))
    });
    let folders: Vec<String> = own.chain(installation.search().0).collect();
    Some(format!(
        "for folder in {}; do [ -x \"$folder\"/{program} ] && exit; done; command -v {program} >/dev/null",
        folders.join(" ")
    ))
}
