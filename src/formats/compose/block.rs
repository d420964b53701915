//! A Compose service whose image one of the user's Stackie blocks stands for.

use super::fields::Source;
use super::image::Image;
use super::translation::Translation;
use crate::base::yaml::List;
use crate::catalog::Tool;
use crate::catalog::service::{Service, names_a_credential};

pub fn for_image<'a>(known: &[&'a Tool], image: &Image<'_>) -> Option<(&'a Tool, &'a Service)> {
    let mut services = known.iter().filter_map(|tool| Some((*tool, tool.service.as_deref()?)));
    services.find(|(_, service)| service.runs() && service.images.iter().any(|name| image.is(name)))
}

/// A copy of the block's service, with data of its own and the file's ports and variables.
pub fn translate(it: &mut Translation<'_>, (tool, block): (&Tool, &Service), image: &Image<'_>) {
    let definition = it.definition;
    it.service = Service { images: List::default(), ..block.clone() };
    it.require(block.data_name.as_ref().unwrap_or(&tool.name));
    it.keep_data_as(&tool.name, None);
    it.remarks.push(format!(
        "the block {} runs in place of {}, in the version that it installs",
        tool.name, image.written
    ));
    for (name, port) in &block.ports {
        it.serve(name, port.port, port.kind.clone());
    }
    it.name_unserved_ports();
    if !std::mem::take(&mut it.service.addresses).is_empty() {
        it.tool.notices.0.retain(|notice| !notice.starts_with("It listens"));
        it.unused.insert("the address before its port".to_owned());
    }
    for (name, value) in it.environment() {
        let own = block.environment.get(&name).map_or("", String::as_str);
        // The block's set-up may use the variable that this one is made from.
        let variable = own.strip_circumfix("${vars.", '}');
        match variable.filter(|variable| block.vars.contains_key(*variable)) {
            Some(variable) if names_a_credential(&name) || names_a_credential(variable) => {
                it.service.vars.shift_remove(variable);
                it.service.passwords.insert(variable.to_owned(), definition.environment[&name].clone());
            }
            Some(variable) => drop(it.service.vars.insert(variable.to_owned(), value)),
            None if own.contains("${") => drop(it.unused.insert(format!("the variable {name}"))),
            None => {
                it.service.connection.get_mut(&name).into_iter().for_each(|shown| shown.clone_from(&value));
                it.service.environment.insert(name, value);
            }
        }
    }
    // A block keeps its data anyway.
    let mounts =
        definition.mounts.iter().filter(|it| !matches!(it.source, Source::Volume(_) | Source::Anonymous));
    it.unused.extend(mounts.map(|mount| format!("what is mounted at {}", mount.target)));
    let given = [
        ("`command`", !definition.command.is_empty()),
        ("`entrypoint`", definition.entrypoint.is_some()),
        ("`healthcheck`", it.health_test().is_some()),
        ("`shm_size`", definition.shared_memory_mb.is_some()),
    ];
    it.unused.extend(given.iter().filter(|it| it.1).map(|it| it.0.to_owned()));
}
