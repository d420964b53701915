//! Git's defaults through an included file, its ignore list, and the user's name and email.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::Result;
use serde_json::json;

use super::decide::{DesiredFiles, DesiredKey, contents};
use super::inputs::{Inputs, locate};
use super::{predecessor, system};
use crate::base::Os;
use crate::catalog::variables::{GIT_EMAIL, GIT_NAME};
use crate::dotfiles::block::{self, Position};
use crate::dotfiles::{Syntax, gitconfig};
use crate::host::Host;
use crate::state::{self, Record, Role};

const DEFAULTS: &str = "configs/git/config.j2";
/// Includes may form a loop.
const DEEPEST_INCLUDE: usize = 3;
/// Git's global files, in the order in which it reads them. The variable stands for both of the others.
pub(super) const READ_FIRST: [&str; 3] = ["$GIT_CONFIG_GLOBAL", "{config}/git/config", "~/.gitconfig"];

struct GlobalFiles {
    /// Gets the include at its top, since later settings win.
    first: PathBuf,
    /// The one that `git config --global` writes. It is also `first` only where there cannot be two.
    written: PathBuf,
}

impl GlobalFiles {
    fn of(host: &Host) -> Self {
        let [variable, xdg, home] = READ_FIRST;
        let (xdg, home) = (host.dirs.expand(xdg), host.dirs.expand(home));
        let only = |path: PathBuf| Self { first: path.clone(), written: path };
        if let Some(path) = locate(host, &[variable], &BTreeMap::new()) {
            return only(path);
        }
        // Git would stop writing to the user's own file once there is a `~/.gitconfig`.
        if !home.exists() && xdg.exists() && !is_only_a_block(&xdg) {
            return only(xdg);
        }
        let are_one_file =
            xdg.canonicalize().is_ok_and(|real| home.canonicalize().is_ok_and(|it| it == real));
        // A read-only configuration is kept by other means, which a second file would go around.
        if are_one_file || (!xdg.exists() && state::obstacle(&home).is_some()) {
            return only(home);
        }
        Self { first: xdg, written: home }
    }

    /// Every global file that git reads, in order.
    fn all(&self, host: &Host) -> Vec<PathBuf> {
        let [variable, usual @ ..] = READ_FIRST;
        match locate(host, &[variable], &BTreeMap::new()) {
            Some(_) => vec![self.written.clone()],
            None => usual.map(|place| host.dirs.expand(place)).into(),
        }
    }

    /// A file that git reads and that the user's dotfiles do not manage.
    fn outside_dotfiles(&self, inputs: &Inputs<'_>) -> Option<PathBuf> {
        let (all, managed) = (self.all(inputs.host), &inputs.setup.managed);
        let included = all.iter().flat_map(|file| {
            let text = managed.text_of(file).unwrap_or_else(|| contents(file));
            let path = |spelt: String| {
                file.with_file_name("").join(inputs.host.dirs.expand(&gitconfig::unquote(&spelt)))
            };
            gitconfig::get_all(&text, "include.path").into_iter().map(path)
        });
        let mut files = all.iter().cloned().chain(included);
        files.find(|file| !managed.has(file) && !file.starts_with(&inputs.host.dirs.config))
    }
}

fn is_only_a_block(path: &Path) -> bool {
    let text = contents(path);
    !text.is_empty() && gitconfig::without_block(&text).is_empty()
}

/// Returns the records to make once the identity is in its file.
pub(super) fn desire(
    inputs: &Inputs<'_>,
    desired: &mut DesiredFiles,
    clashes: &mut Vec<String>,
) -> Result<Vec<(PathBuf, Record)>> {
    let (mut files, managed) = (GlobalFiles::of(inputs.host), &inputs.setup.managed);
    if let Some(defaults) = defaults(inputs)? {
        if files.all(inputs.host).iter().any(|file| managed.has(file)) {
            include_beside_dotfiles(inputs, &files, defaults, desired, clashes);
        } else {
            include(inputs.host, &files, defaults, desired);
        }
    }
    move_ignore_list(inputs.host, &files, desired);
    if managed.has(&files.written) {
        let Some(free) = files.outside_dotfiles(inputs) else {
            let unset =
                [(GIT_NAME, "user.name"), (GIT_EMAIL, "user.email")].into_iter().filter(|(variable, key)| {
                    let text = |file: &PathBuf| managed.text_of(file).unwrap_or_else(|| contents(file));
                    inputs.selection.get(variable).is_some()
                        && files
                            .all(inputs.host)
                            .iter()
                            .all(|file| gitconfig::get(&text(file), key).is_none())
                });
            clashes.extend(
                unset.map(|(_, key)| {
                    format!("{key} is not set, since git's config belongs to your dotfiles.")
                }),
            );
            return Ok(Vec::new());
        };
        files.written = free;
    }
    let mut applied = Vec::new();
    for (variable, name) in [(GIT_NAME, "user.name"), (GIT_EMAIL, "user.email")] {
        let Some(value) = inputs.selection.get(variable) else { continue };
        let (now, insists) =
            (gitconfig::get(&contents(&files.written), name), inputs.is_fresh(variable, value));
        if now.is_none() && !insists && was_left_in(inputs, &files.written, name) {
            continue;
        }
        let as_spelt = now.filter(|it| gitconfig::unquote(it) == value);
        // In the user's own file, since `git config --global user.name` follows no includes.
        desired.of(files.written.clone()).keys.push(DesiredKey {
            syntax: Syntax::Git,
            name: name.to_owned(),
            value: as_spelt.unwrap_or_else(|| gitconfig::quote(value)),
            insists,
        });
        if !inputs.history.has_applied(variable, value) {
            let record = Record::Applied { variable: variable.to_owned(), value: value.to_owned() };
            applied.push((files.written.clone(), record));
        }
    }
    Ok(applied)
}

/// Whether botstrap left `key` in `file`, so that it can only be gone because the user unset it.
fn was_left_in(inputs: &Inputs<'_>, file: &Path, key: &str) -> bool {
    let changes = inputs.history.files.get(file).into_iter().flat_map(|history| history.0.iter().rev());
    let mut standing = changes.take_while(|change| change.role != Role::Restored);
    file.exists()
        && standing.any(|it| matches!(&it.role, Role::Edited { keys } if keys.iter().any(|it| it.key == key)))
}

fn defaults(inputs: &Inputs<'_>) -> Result<Option<Vec<u8>>> {
    let Some(source) = inputs.setup.catalog.assets.read(DEFAULTS)? else { return Ok(None) };
    let (mut values, earlier) = (inputs.values.clone(), predecessor::git_aliases(inputs));
    for alias in values["git_aliases"].as_array_mut().into_iter().flatten() {
        if let Some(command) = alias["name"].as_str().and_then(|name| earlier.get(name)) {
            alias["command"] = json!(command);
        }
    }
    values["tuning"] = json!(system::chosen_tuning(inputs)?);
    inputs.render(DEFAULTS, source, &values)
}

fn spelt(host: &Host, path: &Path) -> String {
    let spelt = host.dirs.pretty(path);
    if host.platform.os == Os::Windows { spelt.replace('\\', "/") } else { spelt }
}

/// Where the user's dotfiles manage a global file, the include goes into one that they do not.
fn include_beside_dotfiles(
    inputs: &Inputs<'_>,
    files: &GlobalFiles,
    defaults: Vec<u8>,
    desired: &mut DesiredFiles,
    clashes: &mut Vec<String>,
) {
    let (host, managed) = (inputs.host, &inputs.setup.managed);
    let (included, all) = (host.dirs.config.join("gitconfig"), files.all(host));
    let line = |path: &Path| format!("\n\tpath = {}", gitconfig::quote(&spelt(host, path)));
    let mut body = format!("[include]{}", line(&included));
    desired.of(included).whole = Some(defaults);
    let includes_it = |file: &PathBuf| {
        let text = managed.text_of(file).unwrap_or_else(|| contents(file));
        managed.has(file) && String::from_utf8_lossy(&text).contains(gitconfig::DEFAULTS)
    };
    if all.iter().any(includes_it) {
        return;
    }
    // An included file comes after the user's own settings, which the defaults would then override.
    let Some(free) = all.iter().position(|file| !managed.has(file)) else {
        return clashes.push(format!(
            "{} belongs to your dotfiles, so botstrap adds nothing to it. For its git defaults, put this at the top:\n{body}",
            host.dirs.pretty(&all[0])
        ));
    };
    // Read once more, so that the user's settings still win.
    body.extend(all[..free].iter().map(|earlier| line(earlier)));
    desired.of(all[free].clone()).block = Some((body, Position::Top));
}

fn include(
    host: &Host,
    GlobalFiles { first, written }: &GlobalFiles,
    defaults: Vec<u8>,
    desired: &mut DesiredFiles,
) {
    let included = host.dirs.config.join("gitconfig");
    let spelt = spelt(host, &included);
    desired.of(included).whole = Some(defaults);

    let (text, is_read_only) = (contents(first), state::obstacle(first).is_some());
    if !is_read_only || !String::from_utf8_lossy(&text).contains(gitconfig::DEFAULTS) {
        // `git config --global include.path` would overwrite a plain include, or refuse to choose between two.
        let section =
            if first == written && !is_read_only { gitconfig::IN_EVERY_REPOSITORY } else { "include" };
        let wanted = desired.of(first.clone());
        wanted.block = Some((format!("[{section}]\n\tpath = {}", gitconfig::quote(&spelt)), Position::Top));
        let cleaned = gitconfig::without_block(&text);
        let is_intact = cleaned == block::remove(&text);
        if !is_intact {
            wanted.start = Some(cleaned);
        }
    }
    if first != written && state::obstacle(written).is_none() {
        let text = contents(written);
        let cleaned = gitconfig::without_block(&text);
        // Git writes to `first` unless this one exists, be it empty.
        if cleaned != text || !written.exists() {
            desired.of(written.clone()).start = Some(cleaned);
        }
    }
}

/// Git reads one global ignore list, so where `core.excludesFile` names another, ours is a block in that.
fn move_ignore_list(host: &Host, GlobalFiles { first, written }: &GlobalFiles, desired: &mut DesiredFiles) {
    let Some(theirs) = [written, first].into_iter().find_map(|file| ignore_list_in(host, file, 0)) else {
        return;
    };
    let usual = host.dirs.expand("{config}/git/ignore");
    if theirs == usual
        || theirs.canonicalize().is_ok_and(|real| usual.canonicalize().is_ok_and(|it| it == real))
    {
        return;
    }
    let Some(list) = desired.of(usual).whole.take() else { return };
    if theirs.is_absolute() && theirs.parent().is_some_and(Path::is_dir) && state::obstacle(&theirs).is_none()
    {
        // At the top, so that the user's `!` patterns win.
        desired.of(theirs).block = Some((String::from_utf8_lossy(&list).trim().to_owned(), Position::Top));
    }
}

/// The `core.excludesFile` of `file`, or else of a file that it includes everywhere.
fn ignore_list_in(host: &Host, file: &Path, depth: usize) -> Option<PathBuf> {
    let (text, path) = (contents(file), |spelt: &String| host.dirs.expand(&gitconfig::unquote(spelt)));
    gitconfig::get(&text, "core.excludesFile").as_ref().map(path).or_else(|| {
        if depth >= DEEPEST_INCLUDE {
            return None;
        }
        let folder = file.parent()?;
        let included = gitconfig::get_all(&text, "include.path");
        included.iter().rev().find_map(|spelt| ignore_list_in(host, &folder.join(path(spelt)), depth + 1))
    })
}

/// The lines with which the user can make the changes to git's keys that `role` holds.
pub(super) fn lines_to_add(role: &Role) -> String {
    let Role::Edited { keys } = role else { return String::new() };
    keys.iter().filter(|it| it.syntax == Syntax::Git).map(|it| gitconfig::lines(&it.key, &it.after)).collect()
}
