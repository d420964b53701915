//! Makes a system's package stand for one of Stackie's own builds. The facts are in `builds.yaml`.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use serde::Deserialize;

use crate::base::Platform;
use crate::base::yaml::{self, Node};
use crate::catalog::service::Service;
use crate::catalog::{Key, Keyed, Source};

#[derive(Deserialize)]
struct Build {
    install: Keyed,
    arguments: Vec<String>,
    writes: String,
    unless: String,
}

static BUILDS: LazyLock<BTreeMap<String, Build>> = LazyLock::new(|| yaml::table(include_str!("builds.yaml")));

/// The system's packages to try for the build `name`; none unless it goes by another name here.
pub(super) fn packages(name: &str, platform: &Platform) -> &'static [Source] {
    BUILDS.get(name).map_or(&[], |build| build.install.get(Key::of(platform)))
}

/// The arguments go first, so that the block's own win.
pub(super) fn adapt_command(service: &mut Service, block: &Node) {
    let Some(command) = &mut service.command else { return };
    let program = command.words.first().and_then(|word| word.rsplit('/').next());
    let Some(build) = program.and_then(|program| BUILDS.get(program)) else { return };
    let may_write = service.sandbox.iter().any(|sandbox| sandbox.write.contains(&build.writes));
    if may_write && !block.scalars().filter_map(Node::text).any(|text| text.contains(&build.unless)) {
        command.words.splice(1..1, build.arguments.iter().cloned());
    }
}

#[cfg(test)]
mod tests {
    use crate::base::yaml;
    use crate::catalog::Tool;
    use crate::formats;

    const MAY_WRITE: &str = "allow: {permissions: [{path: /tmp, mode: rw}]}";

    fn tools(fields: &str) -> Vec<Tool> {
        let text = format!("stackie.db: {{sources: {{system: {{name: postgres}}}}, {fields}}}");
        let root = yaml::parse("x", &text).unwrap();
        formats::read("x", &root, &crate::testing::debian(), None, &mut Vec::new()).unwrap().unwrap().tools
    }

    #[test]
    fn a_build_is_installed_under_the_name_that_the_system_has() {
        let tools = tools("command: [postgres]");
        let source = tools[0].install.sources().last().unwrap();
        assert_eq!(source.packages().unwrap().names, ["postgresql"]);
        assert_eq!(source.requires, [tools[1].name.clone()]);
    }

    #[test]
    fn arguments_are_added_only_where_the_block_allows_and_has_not_chosen() {
        for (fields, words) in [
            (format!("command: [postgres, -D, d], {MAY_WRITE}"), "postgres -k /tmp -D d"),
            ("command: [postgres, -D, d]".to_owned(), "postgres -D d"),
            (format!("command: [postgres], init: [echo unix_socket_directories], {MAY_WRITE}"), "postgres"),
        ] {
            let service = tools(&fields).remove(0).service.unwrap();
            assert_eq!(service.command.unwrap().words.join(" "), words);
        }
    }
}
