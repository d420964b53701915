//! The features and extensions of a `devcontainer.json`.

use super::Entry;
use crate::base::Manager;
use crate::base::yaml::Node;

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
const NO_VERSION: [&str; 4] = ["os-provided", "system", "true", "stable"];

pub(super) fn read(root: &Node) -> Option<Vec<Entry>> {
    let is_one = ["features", "customizations", "dockerComposeFile", "postCreateCommand", "remoteUser"];
    let has_an_image = root.get("image").is_some() && root.entries().len() <= 2;
    if !has_an_image && is_one.iter().all(|key| root.get(key).is_none()) {
        return None;
    }
    let features = root.get("features").map_or(&[][..], Node::entries);
    let mut entries: Vec<Entry> = features.iter().flat_map(|(id, options)| feature(id, options)).collect();
    let editor = root.get("customizations").and_then(|it| it.get("vscode")).unwrap_or(root);
    for extension in editor.get("extensions").into_iter().flat_map(Node::scalars) {
        entries.extend(extension.text().map(|id| match id.starts_with('-') {
            true => Entry::left_out(extension.line, id, "it takes an extension away"),
            false => Entry::package(extension.line, Manager::Vscode, id),
        }));
    }
    for key in ["image", "build", "dockerFile", "dockerComposeFile", "onCreateCommand", "postCreateCommand"] {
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
    let entry = |(at, tool): (usize, &&str)| {
        let version = if at == 0 { version } else { options.get(tool).and_then(Node::text) };
        match version {
            Some("none" | "false") => Entry::left_out(line, id, format!("its {tool} is switched off")),
            _ => Entry { text: id.to_owned(), ..Entry::package(line, None, tool) }.at_version(version),
        }
    };
    tools.iter().enumerate().map(entry).collect()
}
