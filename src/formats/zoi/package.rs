//! Turns one package file into a tool.

use std::path::Path;

use super::file::{Dependencies, File, Hook, Kind, MethodKind, Person, line_of};
use super::method::Context;
use super::requirements::{self, Requirements};
use super::tool_name;
use crate::base::placeholder::{self, Shell, refer_to_variable};
use crate::base::yaml::{List, Located};
use crate::base::{Os, Problem, scrub_urls};
use crate::catalog::download::{Bins, Release};
use crate::catalog::service::Service;
use crate::catalog::{Build, Keyed, Method, Origin, Source, Stored, Tool};
use crate::formats::{Input, Package};

/// Adds to `wanted` the Zoi packages that it depends on.
pub(super) fn read(
    input: &Input<'_>,
    mut written: File,
    wanted: &mut Vec<String>,
) -> Result<Package, Problem> {
    written.narrow_to(input.platform);
    let mut tool = described_tool(&written);
    if written.alt.is_some() {
        return Ok(Package { tools: vec![tool], redirect: written.alt });
    }
    fill_dependencies(input, &mut written)?;
    let context = Context::new(input, &written)?;
    let (install, update) = sources(input, &context)?;
    let Dependencies { build, runtime } = &written.dependencies;
    requirements::check(input, build);
    requirements::check(input, runtime);
    if written.kind != Kind::App
        && written.installation.iter().all(|it| it.value.kind != MethodKind::Source)
        && let Some(line) = input.root.get("dependencies").and_then(|node| line_of(node, "build"))
    {
        input.warn(line, "`build` is not acted on, as nothing is built");
    }

    let (platform, required) = (input.platform, &runtime.required);
    let mut needs = Requirements { owner: &mut tool, platform, required, hidden: Vec::new(), wanted };
    if install.is_some() {
        needs.add(runtime);
        let clones = [&install, &update].into_iter().flatten().any(|method| {
            matches!(method, Method::Stored(stored) if matches!(&**stored, Stored::Build(Build { git: Some(_), .. })))
        });
        if clones {
            needs.owner.requires.0.push("git".to_owned());
            needs.wanted.push("git".to_owned());
        }
        // An update installs no requirements, so what an `updater` builds with comes now.
        if clones || written.kind == Kind::App {
            needs.add(build);
        }
    }
    let hidden = needs.hidden;
    let keyed = |method: Option<Method>| Keyed::everywhere(method.into_iter().map(Source::from).collect());
    (tool.install, tool.update) = (keyed(install), keyed(update));
    add_commands(&mut tool, input, &context);
    Ok(Package { tools: [tool].into_iter().chain(hidden).collect(), redirect: None })
}

/// A channel may be chosen later, so only a package with one literal version has one to fill in.
fn fill_dependencies(input: &Input<'_>, written: &mut File) -> Result<(), Problem> {
    let Release { version, channels, .. } = Context::new(input, written)?.release;
    let version = version.filter(|it| channels.values().all(|other| other == it));
    let Dependencies { build, runtime } = &mut written.dependencies;
    for Located { line, value } in build.all_mut().chain(runtime.all_mut()) {
        if let Some(warning) =
            value.fill_version(version.as_deref()).map_err(|why| input.problem(*line, why))?
        {
            input.warn(*line, warning);
        }
    }
    Ok(())
}

/// Only its names, and what the user should read before it is installed.
fn described_tool(written: &File) -> Tool {
    let original = &written.name.value;
    let name = tool_name(original);
    let in_repository =
        written.repo.iter().map(|repo| format!("@{}/{original}", repo.trim_matches(['@', '/'])));
    let conflicts =
        written.conflicts.iter().map(|other| tool_name(other.rsplit('/').next().unwrap_or(other)));
    let updates = written.updates.iter().map(|update| format!("{}: {}", update.kind, update.message));
    let provides_itself =
        written.bins.is_empty() && written.kind == Kind::Package && !written.installation.is_empty();
    Tool {
        description: written.description.clone(),
        also_named: List(in_repository.chain([original.clone()]).filter(|other| *other != name).collect()),
        conflicts: List(conflicts.filter(|other| *other != name).collect()),
        bins: if provides_itself { List(vec![original.clone()]) } else { written.bins.clone() },
        notices: List(updates.collect()),
        about: credits(written),
        not_installable: match written.kind {
            Kind::App => Some(format!("{name} is an app template\nhelp: use it with `botstrap create`")),
            Kind::Extension => {
                Some(format!("{name} is an extension\nhelp: add it with `botstrap registry add`"))
            }
            _ => None,
        },
        note: (written.kind == Kind::Library)
            .then(|| "pkg-config finds it with ~/.local/lib/pkgconfig in PKG_CONFIG_PATH.".to_owned()),
        origin: Origin { line: written.name.line, ..Origin::default() },
        name,
        ..Tool::default()
    }
}

fn credits(written: &File) -> Option<String> {
    let person = |role: &str, person: &Option<Person>| {
        let Person { name, email, website, .. } = person.as_ref()?;
        let parts = [name, email, website].into_iter().flatten();
        Some(parts.fold(role.to_owned(), |text, part| format!("{text} {part}")))
    };
    let parts = [
        person("by", &written.author),
        person("packaged by", &written.maintainer),
        written.license.as_ref().map(|license| format!("licence {license}")),
        written.website.clone(),
        written.readme.clone(),
        written.git.clone().filter(|git| written.website.as_ref() != Some(git)),
        (!written.tags.is_empty()).then(|| format!("tags {}", written.tags.join(", "))),
    ];
    let text = parts.into_iter().flatten().collect::<Vec<_>>().join("; ");
    if text.is_empty() { None } else { Some(scrub_urls(&text)) }
}

/// How the package is installed here, and how it is updated if that differs.
fn sources(input: &Input<'_>, context: &Context<'_>) -> Result<(Option<Method>, Option<Method>), Problem> {
    let written = context.written;
    let stored = |source| Method::Stored(Box::new(source));
    let mut serving = Vec::new();
    for method in &written.installation {
        let source = context.source(&method.value).map_err(|cause| input.problem(method.line, cause))?;
        if !method.value.sigs.is_empty() && written.keys().next().is_none() {
            let message =
                "`sigs` needs the `key` of the maintainer or the author; without it nothing is installed";
            input.warn(method.line, message);
        }
        if context.serves(&method.value) {
            serving.push((method.value.kind, source));
        }
    }
    serving.sort_by_key(|(kind, _)| *kind);
    let mut update = None;
    if let Some(updater) = &written.updater {
        if written.installation.iter().all(|method| method.value.kind != updater.value) {
            return Err(input.problem(updater.line, "`updater` names a method that `installation` lacks"));
        }
        update = serving.iter().find(|(kind, _)| *kind == updater.value);
    }
    let install = match written.kind {
        Kind::Config => written.config.first().map(|config| {
            let Release { version, latest, channels, .. } = context.release.clone();
            let commands = List(config.install.iter().map(|command| context.fill(command)).collect());
            let (folder, bin) = (input.folder.map(Path::to_owned), Some(Bins::List(Vec::new())));
            let build = Build { commands, folder, bin, version, latest, channels, ..Build::default() };
            stored(Stored::Build(build))
        }),
        Kind::Extension => None,
        Kind::App if written.app.is_empty() => None,
        Kind::Service if written.installation.is_empty() && written.service.is_empty() => None,
        Kind::Service if written.installation.is_empty() => Some(Method::Collection),
        Kind::App | Kind::Collection => Some(Method::Collection),
        _ if written.installation.is_empty() => {
            input.warn(written.name.line, "there is no `installation`, so only dependencies are installed");
            Some(Method::Collection)
        }
        _ => {
            let [install, update] = [serving.first(), update].map(|it| Some(stored(it?.1.clone())));
            return Ok((install, update));
        }
    };
    Ok((install, None))
}

/// Hooks, the service and the app template.
fn add_commands(tool: &mut Tool, input: &Input<'_>, context: &Context<'_>) {
    let (written, os) = (context.written, input.platform.os);
    let name = tool.name.clone();
    let fill = |command: &String| with_installed_version(&context.fill(command), context, &name);
    let commands =
        |hooks: &[Hook]| hooks.iter().flat_map(|it| it.commands.iter()).map(fill).collect::<Vec<_>>();
    let mut removal = commands(&written.post_uninstall);
    if let Some(config) = written.config.first() {
        removal.extend(config.uninstall.iter().map(fill));
    }
    let (install, removal) = (script(&commands(&written.post_install), os), script(&removal, os));
    if os == Os::Windows {
        (tool.post_install_windows, tool.pre_uninstall_windows) = (install, removal);
    } else {
        (tool.post_install, tool.pre_uninstall) = (install, removal);
    }
    tool.service = written.service.first().map(|service| {
        let compose = service.docker.first().filter(|it| it.value.kind == "compose").map(|docker| {
            let version = context.release.version.as_deref().unwrap_or("latest");
            let file = placeholder::fill(&context.fill(&docker.value.file), &[("version", version)]);
            match input.folder {
                Some(folder) if !file.contains("://") => folder.join(&file).display().to_string(),
                _ => file,
            }
        });
        let [start, stop] = [&service.start, &service.stop].map(|list| List(list.iter().map(fill).collect()));
        Box::new(Service { start, stop, compose, ..Service::default() })
    });
    if let Some(app) = written.app.first() {
        let commands = [&app.create].into_iter().chain(app.commands.iter()).map(fill);
        tool.create = List(commands.map(|it| placeholder::fill(&it, &[("appName", "{app}")])).collect());
    }
}

/// A version that a server chose is read from the store, which checked it.
fn with_installed_version(command: &str, context: &Context<'_>, tool: &str) -> String {
    let Release { version, channels, .. } = &context.release;
    if channels.is_empty()
        && let Some(version) = version
    {
        return placeholder::fill(command, &[("version", version)]);
    }
    let os = context.platform.os;
    let referring = refer_to_variable(command, Shell::of(os), "version", "PACKAGE_VERSION");
    match os {
        _ if referring == command => referring,
        Os::Windows => format!(
            "$data = if ($env:XDG_DATA_HOME) {{ $env:XDG_DATA_HOME }} else {{ \"$env:USERPROFILE/.local/share\" }}; \
             $env:PACKAGE_VERSION = Get-Content \"$data/botstrap/tools/{tool}/version\"; {referring}"
        ),
        _ => format!(
            r#"PACKAGE_VERSION=$(cat "${{XDG_DATA_HOME:-$HOME/.local/share}}/botstrap/tools/{tool}/version"); {referring}"#
        ),
    }
}

/// One script in which each command stands alone and the first failure ends it.
fn script(commands: &[String], os: Os) -> Option<String> {
    let step = |command: &String| match os {
        _ if commands.len() == 1 => command.clone(),
        Os::Windows => format!("{command}\nif (-not $?) {{ exit 1 }}"),
        _ if command.contains(['#', '\n']) => format!("( {command}\n) || exit"),
        _ => format!("( {command} ) || exit"),
    };
    (!commands.is_empty()).then(|| commands.iter().map(step).collect::<Vec<_>>().join("\n"))
}
