//! Parts of tools that several readers make.

use crate::base::sh_quote;
use crate::catalog::{Keyed, Method, Tool};

/// One way to install, the same on every platform.
pub(super) fn everywhere(method: Method) -> Keyed {
    Keyed::everywhere(vec![method.into()])
}

/// A tool that is installed only when another requires it.
pub(super) fn hidden(name: &str, description: &str, install: Keyed) -> Tool {
    Tool { name: name.into(), description: description.into(), install, hidden: true, ..Tool::default() }
}

/// Stands in for a dependency that the catalogue may lack, and then fails with `advice`.
pub(super) fn absent_dependency(name: &str, advice: &str) -> Tool {
    let install = everywhere(Method::Snippet(fail_with(&format!("{name} is not installed: {advice}"))));
    Tool { verify: Some("false".to_owned()), ..hidden(name, &format!("A dependency: {advice}"), install) }
}

/// A command for `sh`.
pub(super) fn fail_with(message: &str) -> String {
    format!("echo {} >&2; exit 1", sh_quote(message))
}
