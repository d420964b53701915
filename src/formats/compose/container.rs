//! A Compose service that runs in docker or podman.

use super::fields::Source;
use super::image::Image;
use super::translation::{Translation, plain_name};
use crate::base::yaml::List;
use crate::base::{Manager, sh_quote};
use crate::catalog::service::reference::literal;
use crate::catalog::service::{Check, Container, ENGINES, Mount, Procedure};
use crate::catalog::{Method, Packages};
use crate::formats::tools::everywhere;

pub fn translate(it: &mut Translation<'_>, image: &Image<'_>) {
    let definition = it.definition;
    it.keep_data_as("container", None);
    for port in definition.ports.iter().filter(|port| port.is_tcp) {
        let first =
            definition.ports.iter().find(|port| port.is_tcp).is_some_and(|it| it.inside == port.inside);
        let name = if first { "PORT".to_owned() } else { format!("PORT_{}", port.inside) };
        if !it.service.ports.contains_key(&name) {
            it.serve(&name, port.inside, None);
        }
    }
    it.name_unserved_ports();
    if definition.on_host_network {
        it.unused.insert("`network_mode`".to_owned());
    }
    if it.project.services.len() > 1 {
        it.remarks
            .push("it runs in a container, which cannot reach the other services by their names".into());
    }
    let mut words = definition.entrypoint.iter().flatten().chain(&definition.command);
    // Compose takes `entrypoint: []` to mean none, and so do the engines with an empty one.
    let entrypoint = definition.entrypoint.as_ref().map(|_| words.next().cloned().unwrap_or_default());
    let container = Container {
        image: List(vec![image.written.to_owned(), image.qualified()]),
        entrypoint,
        args: words.map(|word| literal(word)).collect(),
        environment: it.environment(),
        mounts: mounts(it),
        health: health(it).into_iter().collect(),
        shared_memory_mb: definition.shared_memory_mb,
        ..Container::default()
    };
    let has = |engine| {
        container
            .image
            .iter()
            .map(move |name| format!("{engine} image inspect {} >/dev/null 2>&1", sh_quote(name)))
    };
    it.tool.verify = Some(ENGINES.into_iter().flat_map(has).collect::<Vec<_>>().join(" || "));
    let packages =
        Packages { manager: Some(Manager::Image), names: vec![image.qualified()], ..Packages::default() };
    it.tool.install = everywhere(Method::Packages(Box::new(packages)));
    it.service.container = Some(container);
}

/// A named volume is a folder among the service's data, so backups hold it.
fn mounts(it: &mut Translation<'_>) -> Vec<Mount> {
    let mut mounts = Vec::new();
    for mount in &it.definition.mounts {
        let from = match &mount.source {
            Source::Path(path) => {
                let access = if mount.read_only { "read" } else { "change" };
                it.tool.notices.0.push(format!("Its container can {access} {}", path.display()));
                literal(&path.to_string_lossy())
            }
            Source::Volume(name) => {
                let others = it.project.services.iter().filter(|other| other.name != it.definition.name);
                if others.flat_map(|other| &other.mounts).any(|other| other.source == mount.source) {
                    it.unused.insert(format!("sharing the volume {name}"));
                }
                // A path with a dot would be taken for a file.
                let name = format!("volume-{}", plain_name(name).replace('.', "-dot-"));
                it.service.paths.insert(name.clone(), name.clone());
                format!("${{paths.{name}}}")
            }
            Source::Anonymous => {
                let name = Mount::folder_for(&mount.target);
                it.service.paths.insert(name.clone(), name.clone());
                format!("${{paths.{name}}}")
            }
            _ => {
                it.unused.insert(format!("what is mounted at {}", mount.target));
                continue;
            }
        };
        mounts.push(Mount { from, to: mount.target.clone(), read_only: mount.read_only, ..Mount::default() });
    }
    mounts
}

pub fn health(it: &Translation<'_>) -> Option<Check> {
    Some(it.health_check(match it.health_test()? {
        Ok(words) => Procedure::of_words(words.iter().map(|word| literal(word)).collect()),
        // In a variable, since anyone can read a process's arguments.
        Err(script) => Procedure {
            environment: [("SERVICE_CHECK".to_owned(), literal(&script))].into(),
            ..Procedure::of_script("eval \"$SERVICE_CHECK\"".to_owned())
        },
    }))
}
