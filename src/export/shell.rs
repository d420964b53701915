//! The `sh` commands that the script, container and cloud formats share.

use super::{Bundle, Carried, PRESET, quote};
use crate::base::placeholder::fill;

pub(super) const SET_CONFIG: &str = r#"config=${XDG_CONFIG_HOME:-$HOME/.config}/botstrap"#;
/// Far below what a Dockerfile's line or a program's argument may hold, even with every byte escaped.
const PIECE_BYTES: usize = 4096;

/// Commands that write the carried files below `$config`, none of them long.
pub(super) fn write_files(bundle: &Bundle) -> Vec<String> {
    let mut commands = Vec::new();
    for Carried { path, text, mode } in bundle.carried() {
        let folder = path.rsplit_once('/').map_or(".", |(folder, _)| folder);
        let (folder, place) = (in_config(folder), in_config(path));
        // Outside `export/`, the other machine may have a file or a link of its own there.
        let is_shared = !path.starts_with("export/");
        let file = if is_shared { format!("{place}.new") } else { place.clone() };
        commands.push(format!("mkdir -p {folder}"));
        let (mut rest, mut redirect) = (&*text, ">");
        while !rest.is_empty() || redirect == ">" {
            let (piece, after) = rest.split_at(rest.floor_char_boundary(PIECE_BYTES));
            let lines: String =
                piece.split_inclusive('\n').map(|line| format!(" \\\n    {}", quote::printf(line))).collect();
            commands.push(format!("printf %b {redirect}{file}{lines}"));
            (rest, redirect) = (after, ">>");
        }
        commands.push(format!("chmod {mode} {file}"));
        if is_shared {
            commands.push(format!(
                "if [ -e {place} ] && ! cmp -s {file} {place}; then mv -v {place} {place}.\"$(date +%s)\".old >&2; fi"
            ));
            commands.push(format!("mv -f {file} {place}"));
        }
    }
    commands
}

pub(super) fn install_arguments(bundle: &Bundle) -> String {
    let root = bundle.root.as_ref().map(|root| format!(" --root {}", in_config(root))).unwrap_or_default();
    let switches: String = bundle.switches().map(|switch| format!(" {switch}")).collect();
    format!("install --preset {}{switches}{root}", in_config(PRESET))
}

/// Every command from a machine with nothing on it to the finished selection, for `sh -e`.
pub(super) fn from_nothing(bundle: &Bundle) -> Vec<String> {
    let (url, arguments) = (quote::word(bundle.url_or_placeholder()), install_arguments(bundle));
    let boot = fill(include_str!("templates/boot.sh.in"), &[("url", &url), ("arguments", &arguments)]);
    [vec![SET_CONFIG.to_owned()], write_files(bundle), vec![boot.trim_end().to_owned()]].concat()
}

/// A setup script for a cloud agent's machine, or a job's.
pub(super) fn script(bundle: &Bundle) -> String {
    fill(include_str!("templates/setup.sh.in"), &[("script", &from_nothing(bundle).join("\n"))])
}

fn in_config(path: &str) -> String {
    format!("\"$config\"/{}", quote::word(path))
}
