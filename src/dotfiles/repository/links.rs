//! Repositories whose files are linked into the home: stow's packages, and those laid out like a home.

use std::path::Path;

use indexmap::IndexSet;
use regex_lite::Regex;

use super::{Kind, Repository, Target, name_of, text, top_of};

const STOW_IGNORE_LIST: &str = ".stow-local-ignore";
const STOW_FILES: [&str; 3] = [".stowrc", ".stow", STOW_IGNORE_LIST];
/// What stow leaves out of a package that has no list of its own.
const STOW_IGNORES: &str = "RCS\n.+,v\nCVS\n\\.#.+\n\\.cvsignore\n\\.svn\n_darcs\n\\.hg\n\\.gitignore\n\
                            \\.gitmodules\n.+~\n\\#.*\\#\n^/README.*\n^/LICENSE.*\n^/COPYING";
/// At the top of a repository, these are about the repository itself.
const HOUSEKEEPING: [&str; 15] = [
    ".gitignore",
    ".gitattributes",
    ".gitmodules",
    ".github",
    ".gitlab-ci.yml",
    ".circleci",
    ".travis.yml",
    ".devcontainer",
    ".devcontainer.json",
    ".vscode",
    ".idea",
    ".editorconfig",
    ".pre-commit-config.yaml",
    ".envrc",
    ".DS_Store",
];
/// Some people leave the dot off, and then these are the names that show what a file is.
const UNDOTTED_ENDINGS: [&str; 7] =
    ["rc", "profile", "zshenv", "aliases", "gitconfig", "tmux.conf", "_global"];

pub(super) fn names_stow(files: &[String]) -> bool {
    files.iter().any(|file| STOW_FILES.contains(&name_of(file)) && file.matches('/').count() <= 1)
}

pub(super) fn read(root: &Path, files: &[String]) -> Repository {
    let is_a_dotfile =
        |name: &str| name.starts_with('.') && !HOUSEKEEPING.contains(&name) && !STOW_FILES.contains(&name);
    let is_for_stow = |name: &str| is_a_dotfile(name) || name.starts_with("dot-");
    let plain = |targets| Repository::new(root, Kind::Plain, targets, Vec::new());
    let in_folders = files.iter().filter_map(|file| file.split_once('/'));
    let packages = in_folders.filter(|(top, rest)| {
        !top.starts_with(['.', '-'])
            && !top.starts_with("dot-")
            && (is_for_stow(top_of(rest)) || *rest == STOW_IGNORE_LIST)
    });
    let mut packages: IndexSet<&str> = packages.map(|(top, _)| top).collect();
    let at_the_top: IndexSet<&str> =
        files.iter().map(|file| top_of(file)).filter(|top| is_for_stow(top)).collect();
    // A stray hidden file does not make a folder of packages a home.
    let is_a_home = !at_the_top.is_empty() && at_the_top.len() >= packages.len();
    let has_spelt_dots = files.iter().flat_map(|file| file.split('/')).any(|part| part.starts_with("dot-"));
    if is_a_home && !names_stow(files) && !at_the_top.iter().any(|top| top.starts_with("dot-")) {
        let dotfiles = files.iter().filter(|file| is_a_dotfile(top_of(file)));
        return plain(dotfiles.map(|file| Target::verbatim(file, file)).collect());
    } else if is_a_home {
        packages = ["."].into();
    } else if packages.is_empty() {
        let is_known = |file: &&String| {
            file.starts_with("config/")
                || (!file.contains('/') && UNDOTTED_ENDINGS.iter().any(|ending| file.ends_with(ending)))
        };
        let known = files.iter().filter(is_known).filter(|file| !file.starts_with('.'));
        return plain(known.map(|file| Target::verbatim(format!(".{file}"), file)).collect());
    }

    let mut targets = Vec::new();
    for package in &packages {
        let prefix = if *package == "." { String::new() } else { format!("{package}/") };
        let is_ignored = ignore_list(root, &prefix);
        for (file, inside) in files.iter().filter_map(|file| Some((file, file.strip_prefix(&prefix)?))) {
            let dotted =
                |part: &str| part.strip_prefix("dot-").map_or(part.to_owned(), |rest| format!(".{rest}"));
            if !is_ignored(inside) && !STOW_FILES.contains(&inside) {
                targets.push(Target::verbatim(
                    inside.split('/').map(dotted).collect::<Vec<_>>().join("/"),
                    file,
                ));
            }
        }
    }
    let folders = files.iter().filter_map(|file| Some(file.split_once('/')?.0));
    let is_unapplied = |top: &&str| !is_a_home && !top.starts_with('.') && !packages.contains(top);
    let unapplied =
        folders.filter(is_unapplied).map(str::to_owned).collect::<IndexSet<_>>().into_iter().collect();
    let options = has_spelt_dots.then_some("--dotfiles").into_iter().chain([r"--ignore=^\.stow(rc)?"]);
    let stow_arguments = options.chain(packages).map(str::to_owned).collect();
    Repository { kind: Kind::Stow, stow_arguments, unapplied, obstacle: other_target(root), ..plain(targets) }
}

fn other_target(root: &Path) -> Option<String> {
    let below_the_home = Regex::new(r#"(?:--target|-t)[= ]*["']?((?:~|\$\{?HOME\}?)/[^\s"']+)"#).ok()?;
    let target = below_the_home.captures(&text(root, ".stowrc"))?[1].to_owned();
    Some(format!("its .stowrc has the target {target}, and botstrap stows only into the home itself"))
}

/// Whether stow leaves out a path of the package at `prefix`, by its list or by `--ignore` in `.stowrc`.
fn ignore_list(root: &Path, prefix: &str) -> impl Fn(&str) -> bool {
    let list = text(root, &format!("{prefix}{STOW_IGNORE_LIST}"));
    let list = if list.is_empty() { STOW_IGNORES } else { &list };
    let lines = list.lines().map(|line| line.split(" #").next().unwrap_or(line).trim());
    let listed = lines.filter(|line| !line.is_empty() && !line.starts_with('#'));
    let mut patterns: Vec<String> =
        listed.map(|line| format!("(^|/)({})(/|$)", line.replace("\\#", "#"))).collect();
    let options = shlex::split(&text(root, ".stowrc")).unwrap_or_default();
    patterns
        .extend(options.iter().filter_map(|it| Some(format!("({})(/|$)", it.strip_prefix("--ignore=")?))));
    let patterns: Vec<Regex> = patterns.iter().filter_map(|pattern| Regex::new(pattern).ok()).collect();
    move |path| patterns.iter().any(|it| it.is_match(&format!("/{path}")) || it.is_match(path))
}
