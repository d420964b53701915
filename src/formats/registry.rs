//! The reader for botstrap's own format: `prerequisites.yaml`, `core.yaml` and `optional.yaml`.

use std::collections::HashMap;
use std::path::Path;

use schemars::JsonSchema;
use serde::Deserialize;

use crate::base::Problem;
use crate::base::yaml::{List, Located, Node, Value};
use crate::catalog::{Group, NamedPackage, Origin, Select, Tool, variables};

pub const FILES: [&str; 3] = ["prerequisites.yaml", "core.yaml", "optional.yaml"];
/// Holds more of what `optional.yaml` does, one file a group.
pub const GROUPS_FOLDER: &str = "registry/optional";
const SCHEMA_VERSION: u32 = 1;

/// A botstrap registry file: `tools` in prerequisites.yaml and core.yaml, `groups` in optional.yaml.
#[derive(Deserialize, JsonSchema)]
#[schemars(title = "botstrap registry", deny_unknown_fields)]
#[schemars(extend("patternProperties" = {"^x-": {}}, "anyOf" = [{"required": ["tools"]}, {"required": ["groups"]}]))]
struct File {
    #[expect(dead_code, reason = "checked before the rest is read, and listed here for the schema")]
    #[schemars(range(min = 1, max = SCHEMA_VERSION))]
    schema_version: Option<u32>,
    #[serde(default)]
    tools: Vec<Located<Tool>>,
    #[serde(default)]
    groups: Vec<Located<WrittenGroup>>,
}

#[derive(Deserialize, JsonSchema)]
#[schemars(rename = "Group", deny_unknown_fields)]
struct WrittenGroup {
    name: String,
    /// Names the variable `BOTSTRAP_<ID>`. The default is the name in snake case.
    id: Option<String>,
    select: Select,
    /// Keeps the group off the picker's first screen.
    #[serde(default)]
    more: bool,
    /// In `optional/` of the base registry: the tools that stay in this group when another registry redefines them.
    #[serde(default)]
    fixed: List,
    items: Vec<Located<Tool>>,
}

/// What one file defines. The groups have no members yet.
#[derive(Default)]
pub(super) struct Contents {
    pub tools: Vec<Tool>,
    pub groups: Vec<(Group, Vec<Tool>)>,
}

pub fn json_schema() -> serde_json::Value {
    schemars::schema_for!(File).to_value()
}

/// Whether `root` is meant as a file of this format.
pub(super) fn recognises(file: &str, root: &Node) -> bool {
    let lists = |key| root.get(key).is_some_and(|node| matches!(node.value, Value::List(_)));
    FILES.iter().any(|name| is_named(file, name))
        || root.get("schema_version").is_some()
        || (root.get("name").is_none() && (lists("tools") || lists("groups")))
}

pub(super) fn read(
    file: &str,
    root: Node,
    origin: &Origin,
    warnings: &mut Vec<Problem>,
) -> Result<Contents, Problem> {
    if root.value == Value::Null {
        return Ok(Contents::default());
    }
    check_version(file, &root)?;
    let written: File = root.read(file, warnings)?;
    check_top_level(file, &root)?;
    check_sources_are_given(file, &root)?;
    drop(root);

    let mut lines_by_name = HashMap::new();
    let mut place = |Located { line, value }: Located<Tool>| {
        let mut tool = Tool { origin: Origin { file: file.to_owned(), line, ..origin.clone() }, ..value };
        check_tool(&tool)?;
        spell_out_sources(&mut tool)?;
        if let Some(first) = lines_by_name.insert(tool.name.clone(), line) {
            return Err(
                tool.problem(format!("duplicate tool `{}`, first defined on line {first}", tool.name))
            );
        }
        Ok(tool)
    };
    let mut place = |tools: Vec<_>| tools.into_iter().map(&mut place).collect::<Result<Vec<_>, _>>();
    let mut contents = Contents { tools: place(written.tools)?, groups: Vec::new() };
    let is_in_the_base_folder = origin.label.is_none()
        && Path::new(file).parent().is_some_and(|folder| folder.ends_with(GROUPS_FOLDER));
    for Located { line, value: written } in written.groups {
        let id = variables::snake_case(written.id.as_ref().unwrap_or(&written.name));
        let variable = variables::for_group(&id);
        let refuse = |why: &str| Err(Problem::at(file, line, why));
        if id.is_empty() {
            return refuse("this group needs an `id` of ASCII letters and digits");
        } else if variables::is_reserved(&variable) {
            return refuse(&format!("the group id `{id}` collides with the setting {variable}"));
        } else if contents.groups.iter().any(|(group, _)| group.id == id) {
            return refuse(&format!("duplicate group id `{id}`"));
        }
        let (name, select, origin) = (written.name, written.select, origin.label.clone());
        let group = Group { id, name, variable, select, origin, more: written.more, ..Group::default() };
        let mut tools = place(written.items)?;
        for tool in &mut tools {
            tool.gives_way = is_in_the_base_folder && !written.fixed.contains(&tool.name);
        }
        contents.groups.push((group, tools));
    }
    if let Some(tool) = contents.tools.iter().find(|tool| tool.category.is_none() && !tool.hidden) {
        warnings.push(tool.problem(format!("`{}` has no `category`", tool.name)));
    }
    Ok(contents)
}

/// Comes first, since a newer file may not fit today's fields at all.
fn check_version(file: &str, root: &Node) -> Result<(), Problem> {
    let Some(node) = root.get("schema_version").filter(|node| node.value != Value::Null) else {
        return Ok(());
    };
    let message = match node.text().and_then(|text| text.parse::<u64>().ok()) {
        Some(version) if version <= SCHEMA_VERSION.into() => return Ok(()),
        Some(version) => format!(
            "`schema_version` {version} is newer than this botstrap reads ({SCHEMA_VERSION}); run `botstrap self-update`"
        ),
        None => "`schema_version` must be a whole number".to_owned(),
    };
    Err(Problem::at(file, node.line, message))
}

fn check_top_level(file: &str, root: &Node) -> Result<(), Problem> {
    let wanted: &[&str] = match FILES.iter().position(|name| is_named(file, name)) {
        Some(0 | 1) => &["tools"],
        Some(_) => &["groups"],
        None => &["tools", "groups"],
    };
    if wanted.iter().any(|key| root.get(key).is_some()) {
        Ok(())
    } else {
        Err(Problem::at(file, root.line, format!("missing field `{}`", wanted.join("` or `"))))
    }
}

/// On the document, since an `install` that is written may still be empty.
fn check_sources_are_given(file: &str, root: &Node) -> Result<(), Problem> {
    fn list<'a>(node: &'a Node, key: &str) -> &'a [Node] {
        match node.get(key).map(|it| &it.value) {
            Some(Value::List(items)) => items,
            _ => &[],
        }
    }
    let in_groups = list(root, "groups").iter().flat_map(|group| list(group, "items"));
    let is_given = |tool: &Node, key| tool.get(key).is_some_and(|it| it.value != Value::Null);
    match list(root, "tools")
        .iter()
        .chain(in_groups)
        .find(|it| !is_given(it, "install") && !is_given(it, "from"))
    {
        Some(tool) => Err(Problem::at(file, tool.line, "missing field `install`, or its short form `from`")),
        None => Ok(()),
    }
}

pub(super) fn is_named(file: &str, name: &str) -> bool {
    Path::new(file).file_stem() == Path::new(name).file_stem()
}

/// Adds what `from` lists to `install`.
fn spell_out_sources(tool: &mut Tool) -> Result<(), Problem> {
    for word in tool.from.iter().flat_map(|text| text.split_whitespace()) {
        let text = if word.contains(':') { word.to_owned() } else { format!("{word}:{}", tool.name) };
        NamedPackage::parse(&text).map_err(|why| tool.problem(why))?.add_to(&mut tool.install, &tool.bins);
    }
    Ok(())
}

fn check_tool(tool: &Tool) -> Result<(), Problem> {
    let allowed = |c: char| c.is_ascii_lowercase() || c.is_ascii_digit() || c == '-';
    let name = &tool.name;
    if name.is_empty() || name.len() > 100 || name.starts_with('-') || !name.chars().all(allowed) {
        Err(tool
            .problem(format!("the name `{name}` must be lowercase letters, digits and hyphens, at most 100")))
    } else if name == "none" {
        Err(tool.problem("the name `none` is taken: it selects nothing"))
    } else if tool.timeout == Some(0) || tool.verify_timeout == Some(0) {
        Err(tool.problem("a time limit must be at least 1 second"))
    } else {
        Ok(())
    }
}
