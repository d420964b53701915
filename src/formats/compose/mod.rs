//! The reader for Compose files. A project is one tool, which requires a hidden tool for each service.

mod block;
#[cfg(test)]
mod comparison;
mod container;
mod definition;
mod fields;
mod image;
mod inputs;
mod native;
mod project;
mod servers;
#[cfg(test)]
mod tests;
mod translation;
mod variables;

use std::collections::HashSet;

pub use inputs::Inputs;
pub use project::Project;

use self::definition::Definition;
use self::image::Image;
use self::translation::{Translation, plain_name};
use crate::base::yaml::{List, Node};
use crate::base::{Os, Problem};
use crate::catalog::service::Dependency;
use crate::catalog::{Method, Tool};
use crate::formats::Package;
use crate::formats::tools::{absent_dependency, everywhere};

pub fn recognises(root: &Node) -> bool {
    let is_service =
        |(_, node): &(Node, Node)| ["image", "build", "extends"].iter().any(|it| node.get(it).is_some());
    let is_ours = |(key, _): (&str, &Node)| {
        ["include", "name", "version", "services", "volumes", "networks"].contains(&key)
            || key.starts_with("x-")
    };
    root.get("schema_version").is_none()
        && (root.get("services").is_some_and(|services| services.entries().iter().any(is_service))
            || (root.get("include").or(root.get("services")).is_some() && fields::entries(root).all(is_ours)))
}

impl Project {
    /// The project's tool, its services and what those may need, with warnings of all that is not
    /// honoured. `known` has the Stackie blocks.
    pub fn package(
        &self,
        inputs: &Inputs,
        known: &[&Tool],
        os: Os,
    ) -> Result<(Package, Vec<Problem>), Problem> {
        let mut warnings = Vec::new();
        let (mut services, mut helpers, mut taken) = (Vec::new(), Vec::new(), HashSet::new());
        for definition in &self.services {
            let mut translation = Translation::new(self, definition, inputs, &mut taken)?;
            match self.translate(&mut translation, known)? {
                Err(why) => warnings.push(definition.problem(format!("left out: {why}"))),
                Ok(needed) => {
                    helpers.extend(needed);
                    services.push((definition, translation.finish(&mut warnings)));
                }
            }
        }
        let present: Vec<&str> = services.iter().map(|(definition, _)| definition.name.as_str()).collect();
        for (definition, tool) in &mut services {
            for name in definition.depends_on.keys() {
                if !present.contains(&name.as_str()) {
                    warnings.push(definition.problem(format!("it starts without {name}, which is left out")));
                } else if let Some(service) = &mut tool.service {
                    let name = format!("{}.{}", inputs.name, plain_name(name));
                    tool.requires.0.push(name.clone());
                    service.depends_on.push(Dependency { name, ..Dependency::default() });
                }
            }
        }
        let name = &inputs.name;
        let project = Tool {
            name: name.clone(),
            description: format!("The Compose project with {}", present.join(", ")),
            requires: List(services.iter().map(|(_, tool)| tool.name.clone()).collect()),
            install: everywhere(Method::Collection),
            note: Some(format!(
                "Run `botstrap service start {name}`; `botstrap service env {name}` then says how to connect."
            )),
            not_installable: (os == Os::Windows)
                .then(|| "services run on Linux and macOS; use WSL".to_owned()),
            follows_its_file: true,
            ..Tool::default()
        };
        let mut tools: Vec<Tool> = [project].into_iter().chain(services.into_iter().map(|it| it.1)).collect();
        tools.extend(helpers);
        // A base registry under `--root` need not have the servers.
        let mut lacking: Vec<String> = tools.iter().flat_map(Tool::possible_requirements).cloned().collect();
        lacking.retain(|name| tools.iter().all(|tool| tool.name != *name));
        tools.extend(lacking.iter().map(|name| absent_dependency(name, "the catalogue has no such tool")));
        Ok((Package { tools, redirect: None }, warnings))
    }

    /// Fills in the service. Returns further tools that it needs, or why it cannot run.
    fn translate(
        &self,
        it: &mut Translation<'_>,
        known: &[&Tool],
    ) -> Result<Result<Vec<Tool>, String>, Problem> {
        let definition = it.definition;
        let is_awaited =
            |other: &Definition| other.depends_on.get(&definition.name).is_some_and(|it| it.for_completion);
        let (Some(written), false) = (&definition.image, definition.is_built) else {
            return Ok(Err("botstrap builds no images".to_owned()));
        };
        let image =
            Image::parse(written).ok_or_else(|| definition.problem("`image` is not the name of an image"))?;
        if self.services.iter().any(is_awaited) {
            return Ok(Err("it is a job that runs once, and botstrap runs only servers".to_owned()));
        }
        let mut obstacle = format!("botstrap has no native server for {written}");
        if let Some(server) = servers::for_image(&image) {
            if let Some(arguments) = native::arguments(server, definition) {
                return native::translate(it, server, &image, arguments).map(Ok);
            }
            obstacle = format!("it runs {written} with a command or an entrypoint of its own");
        } else if let Some(block) = block::for_image(known, &image) {
            block::translate(it, block, &image);
            return Ok(Ok(Vec::new()));
        }
        if !it.inputs.has_engine {
            return Ok(Err(format!("{obstacle}, and neither docker nor podman answers")));
        }
        container::translate(it, &image);
        Ok(Ok(Vec::new()))
    }
}
