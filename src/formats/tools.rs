//! Parts of tools that several readers make.

use std::collections::HashSet;

use crate::base::sh_quote;
use crate::catalog::{Keyed, Method, Tool};

/// One way to install, the same on every platform.
pub(super) fn everywhere(method: Method) -> Keyed {
    Keyed::everywhere(vec![method.into()])
}

/// Keeps the first tool of each name.
pub(super) fn drop_repeated(tools: &mut Vec<Tool>) {
    let mut names = HashSet::new();
    tools.retain(|tool| names.insert(tool.name.clone()));
}

/// Stands in for a dependency that the catalogue may lack, and then fails with `advice`.
pub(super) fn absent_dependency(name: &str, advice: &str) -> Tool {
    let snippet = format!("echo {} >&2; exit 1", sh_quote(&format!("{name} is not installed: {advice}")));
    Tool {
        name: name.to_owned(),
        description: format!("A dependency: {advice}"),
        install: everywhere(Method::Snippet(snippet)),
        verify: Some("false".to_owned()),
        hidden: true,
        ..Tool::default()
    }
}

/// Refuses a name that could not also name a folder, a unit and a container.
pub(super) fn check_name(name: &str) -> Result<(), String> {
    let allowed = |c: char| c.is_ascii_lowercase() || c.is_ascii_digit() || "-_.".contains(c);
    let is_fine = name.starts_with(|c: char| c.is_ascii_alphanumeric())
        && name.len() <= 100
        && name.chars().all(allowed);
    if is_fine && name != "none" {
        Ok(())
    } else {
        Err(format!("the name `{name}` must be lowercase letters, digits, hyphens, dots and underscores"))
    }
}
