use std::collections::BTreeSet;

use super::{Bundle, Carried, PRESET, quote};
use crate::base::placeholder::fill;

pub(super) fn playbook(bundle: &Bundle) -> String {
    let file = |Carried { path, text, mode }| {
        let (path, text) = (quote::ansible(path), quote::ansible(&text));
        format!("\n      - path: {path}\n        mode: \"{mode}\"\n        content: {text}")
    };
    let folders: BTreeSet<&str> =
        bundle.carried().filter_map(|file| Some(file.path.rsplit_once('/')?.0)).collect();
    let folders: String =
        folders.iter().map(|folder| format!("\n      - {}", quote::ansible(folder))).collect();
    let (program, build) = &bundle.own_binary;
    let binaries = match bundle.release_url {
        Some(_) => "{}".to_owned(),
        None => format!("{{{}: {}}}", quote::yaml(build), quote::ansible(program)),
    };
    let root =
        bundle.root.as_ref().map(|root| format!("\n      - \"--root={{{{ botstrap_config }}}}/{root}\""));
    let switches: String = bundle.switches().map(|switch| format!("\n      - {switch}")).collect();
    fill(
        include_str!("templates/playbook.yaml.in"),
        &[
            ("url", &quote::ansible(bundle.release_url.as_deref().unwrap_or_default())),
            ("binaries", &binaries),
            ("folders", &folders),
            ("files", &bundle.carried().map(file).collect::<String>()),
            ("preset", PRESET),
            ("options", &(root.unwrap_or_default() + &switches)),
        ],
    )
}
