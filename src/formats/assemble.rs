//! Numbers the gathered tools, and checks what holds between files.

use indexmap::IndexMap;

use crate::base::{Problem, did_you_mean};
use crate::catalog::{Catalog, Group, Tool, ToolId, variables};

pub(super) fn add_group(catalog: &mut Catalog, mut group: Group, tools: impl ExactSizeIterator<Item = Tool>) {
    catalog.tools.reserve_exact(tools.len());
    for mut tool in tools {
        if !tool.hidden && tool.not_installable.is_none() {
            group.members.push(catalog.tools.len());
            tool.group = Some(catalog.groups.len());
        }
        catalog.tools.push(tool);
    }
    catalog.groups.push(group);
}

/// Makes the tools findable by name, and follows the names that they use.
pub(super) fn link(mut catalog: Catalog) -> Result<Catalog, Problem> {
    // A package's hidden tool is only a fallback for its name.
    for fallbacks in [false, true] {
        let tools = catalog
            .tools
            .iter()
            .enumerate()
            .filter(|(_, tool)| (tool.hidden && tool.origin.is_package) == fallbacks);
        let other_names =
            tools.clone().flat_map(|(id, tool)| tool.also_named.iter().map(move |name| (id, name)));
        for (id, name) in tools.map(|(id, tool)| (id, &tool.name)).chain(other_names) {
            catalog.by_name.entry(name.clone()).or_insert(id);
        }
    }
    for (id, tool) in catalog.tools.iter().enumerate().filter(|(_, tool)| !tool.hidden) {
        for command in tool.bins.iter() {
            catalog.by_name.entry(command.clone()).or_insert(id);
        }
    }
    // A base registry under `--root` need not have the tool that provides a manager.
    for sources in catalog.tools.iter_mut().flat_map(|tool| tool.install.0.values_mut()) {
        for source in &mut sources.0 {
            source.provider.take_if(|name| !catalog.by_name.contains_key(name));
        }
    }
    check_requirements(&catalog)?;
    add_choices(&mut catalog)?;
    Ok(catalog)
}

fn add_choices(catalog: &mut Catalog) -> Result<(), Problem> {
    for (owner, tool) in catalog.tools.iter().enumerate() {
        for choice in &tool.choices {
            let id = variables::snake_case(&format!("{} {}", tool.name, choice.name));
            let variable = variables::for_group(&id);
            for group in catalog.groups.iter_mut().filter(|group| group.id == id && group.is_built_in_extra())
            {
                group.give_up_its_id();
            }
            if variables::is_reserved(&variable) || catalog.groups.iter().any(|group| group.id == id) {
                return Err(tool.problem(format!("the choice `{}` collides with {variable}", choice.name)));
            }
            let group = Group {
                id,
                name: format!("{}: {}", tool.name, choice.name),
                variable,
                select: choice.select,
                members: catalog.ids_of(&choice.options).collect(),
                asked_by: Some(owner),
                required: choice.required,
                more: false,
                origin: tool.origin.label.clone(),
            };
            catalog.groups.push(group);
        }
    }
    Ok(())
}

/// Refuses a requirement that is unknown or leads back to itself. Iterative, as chains can be long.
fn check_requirements(catalog: &Catalog) -> Result<(), Problem> {
    let requirements = |id: ToolId| -> Result<Vec<ToolId>, Problem> {
        let tool = &catalog.tools[id];
        let unknown = |name: &str| {
            let hint = did_you_mean(name, catalog.names().filter(|other| *other != tool.name));
            tool.problem(format!("`{}` requires the unknown tool `{name}`{hint}", tool.name))
        };
        let mut offered = tool.install.sources().flat_map(|source| &source.offers);
        if let Some(name) = offered.find(|name| catalog.find(name).is_none()) {
            return Err(tool.problem(format!("`{}` offers the unknown tool `{name}`", tool.name)));
        }
        tool.possible_requirements().map(|name| catalog.find(name).ok_or_else(|| unknown(name))).collect()
    };
    let mut is_checked = vec![false; catalog.tools.len()];
    for start in 0..catalog.tools.len() {
        let mut path = IndexMap::from([(start, requirements(start)?)]);
        while let Some((&id, pending)) = path.last_mut() {
            let Some(next) = pending.pop() else {
                is_checked[id] = true;
                path.pop();
                continue;
            };
            if let Some(first) = path.get_index_of(&next) {
                let cycle = path.keys().skip(first).chain([&next]);
                let names: Vec<&str> = cycle.map(|&id| catalog.tools[id].name.as_str()).collect();
                let message = format!("`requires` forms a cycle: {}", names.join(" -> "));
                return Err(catalog.tools[next].problem(message));
            } else if !is_checked[next] {
                path.insert(next, requirements(next)?);
            }
        }
    }
    Ok(())
}
