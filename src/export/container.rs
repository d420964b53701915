use serde_json::json;

use super::{Bundle, quote, shell};
use crate::base::placeholder::fill;

/// A `RUN` is one argument of `sh`, and Linux allows an argument 128 KiB.
const RUN_BYTES: usize = 64 << 10;

pub(super) fn dockerfile(bundle: &Bundle) -> String {
    let mut runs: Vec<String> = Vec::new();
    for command in shell::write_files(bundle) {
        match runs.last_mut().filter(|run| run.len() < RUN_BYTES) {
            Some(run) => *run += &format!(" \\\n  && {command}"),
            None => runs.push(format!("RUN {} \\\n  && {command}", shell::SET_CONFIG)),
        }
    }
    if let Some(root) = &bundle.root {
        runs.push(format!("ENV BOTSTRAP_ROOT=/root/.config/botstrap/{root}"));
    }
    fill(
        include_str!("templates/Dockerfile.in"),
        &[
            ("image", &quote::dockerfile(&bundle.image)),
            ("url", &quote::dockerfile(bundle.url_or_placeholder())),
            ("path", &quote::dockerfile(&bundle.container_path.join(":"))),
            ("files", &runs.join("\n")),
            ("set_config", shell::SET_CONFIG),
            ("arguments", &shell::install_arguments(bundle)),
        ],
    )
}

pub(super) fn devcontainer(bundle: &Bundle) -> String {
    // As a list, it passes through no other shell, and no one argument is long.
    let start = ["sh", "-ec", r#"for step; do eval "$step"; done"#, "botstrap"].map(str::to_owned);
    let command = [start.to_vec(), shell::from_nothing(bundle)].concat();
    let path = bundle.container_path.iter().filter(|folder| !folder.contains("${")).map(String::as_str);
    let document = json!({
        "name": "botstrap",
        "image": bundle.image,
        "remoteUser": "root",
        "containerEnv": {"BOTSTRAP_UNSAFE_IO": "1"},
        "remoteEnv": {"PATH": path.chain(["${containerEnv:PATH}"]).collect::<Vec<_>>().join(":")},
        "onCreateCommand": command,
    });
    format!("{document:#}\n")
}
