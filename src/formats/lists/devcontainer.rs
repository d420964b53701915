//! The features and extensions of a `devcontainer.json`.

use super::{Entry, items};
use crate::base::Manager;
use crate::base::yaml::{Node, Value};

/// Features that are not called after the one tool that they install.
const FEATURES: [(&str, &[&str]); 7] = [
    ("docker-in-docker", &["docker"]),
    ("docker-outside-of-docker", &["docker"]),
    ("docker-from-docker", &["docker"]),
    ("github-cli", &["gh"]),
    ("aws-cli", &["aws"]),
    ("azure-cli", &["az"]),
    ("kubectl-helm-minikube", &["kubectl", "helm", "minikube"]),
];
const IMAGES_AND_COMMANDS: [&str; 9] = [
    "image",
    "build",
    "dockerFile",
    "dockerComposeFile",
    "initializeCommand",
    "onCreateCommand",
    "updateContentCommand",
    "postCreateCommand",
    "postStartCommand",
];
const NO_VERSION: [&str; 4] = ["os-provided", "system", "true", "stable"];

pub(super) fn read(root: &Node) -> Option<Vec<Entry>> {
    let is_one = ["features", "customizations", "dockerComposeFile", "postCreateCommand", "remoteUser"];
    let has_an_image = root.get("image").is_some() && root.entries().len() <= 2;
    if !has_an_image && is_one.iter().all(|key| root.get(key).is_none()) {
        return None;
    }
    let mut entries = Vec::new();
    for features in root.get("features").map_or(&[][..], items) {
        entries.extend(features.entries().iter().flat_map(|(id, options)| feature(id, options)));
        if features.text().is_some() {
            entries.extend(feature(features, &Node { line: features.line, value: Value::Null }));
        }
    }
    let editor = root.get("customizations").and_then(|it| it.get("vscode")).unwrap_or(root);
    for extension in editor.get("extensions").into_iter().flat_map(Node::scalars) {
        entries.extend(extension.text().map(|id| match id.starts_with('-') {
            true => Entry::left_out(extension.line, id, "it takes an extension away"),
            false => Entry::package(extension.line, Manager::Vscode, id),
        }));
    }
    for key in IMAGES_AND_COMMANDS {
        let reason = "what an image or a command installs cannot be told";
        entries.extend(root.get(key).map(|node| Entry::left_out(node.line, key, reason)));
    }
    entries.sort_by_key(|entry| entry.line);
    Some(entries)
}

fn feature(id: &Node, options: &Node) -> Vec<Entry> {
    let (line, id) = (id.line, id.text().unwrap_or_default());
    let name = id.rsplit('/').next().and_then(|last| last.split([':', '@']).next()).unwrap_or(id);
    let version = options.get("version").unwrap_or(options).text().filter(|it| !NO_VERSION.contains(it));
    if id.starts_with('.') {
        return vec![Entry::left_out(line, id, "it is a script of that project")];
    }
    let own = [name];
    let tools = FEATURES.iter().find(|(known, _)| *known == name).map_or(&own[..], |(_, tools)| tools);
    let read = [&["version"], tools].concat();
    let entry = |(at, tool): (usize, &&str)| {
        let version = if at == 0 { version } else { options.get(tool).and_then(Node::text) };
        match version {
            Some("none" | "false") => Entry::left_out(line, id, format!("its {tool} is switched off")),
            _ => Entry { text: id.to_owned(), ..Entry::package(line, None, tool) }
                .at_version(version)
                .without_options(options, &read),
        }
    };
    tools.iter().enumerate().map(entry).collect()
}
