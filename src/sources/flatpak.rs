//! Flatpak apps, in the user's own installation.

use std::collections::HashMap;
use std::path::PathBuf;

use anyhow::{Context as _, Result, anyhow};

use super::common::{failure, held_by, query, versions_of};
use super::{Announce, Context, Newer, PackageManager};
use crate::catalog::Repository;
use crate::host::{Command, Host, files, http};

const MAX_REMOTE_FILE_BYTES: u64 = 1 << 20;
const USER: &str = "user";

pub struct Flatpak;

impl PackageManager for Flatpak {
    fn program_dir(&self, host: &Host) -> Option<PathBuf> {
        Some(installation(host).join("exports/bin"))
    }

    /// An app for all users counts too. One that states no version has its commit.
    fn installed(&self, cx: &Context<'_>, names: &[String]) -> Result<HashMap<String, String>> {
        let all = list(cx)?;
        Ok(versions_of(names, |id| Some(find(&all, id)?.version.clone())))
    }

    fn held(&self, cx: &Context<'_>, names: &[String]) -> Result<HashMap<String, String>> {
        let all = list(cx)?;
        let mut held = versions_of(names, |id| {
            (!find(&all, id)?.is_users).then(|| "the installation for all users".to_owned())
        });
        if has_installation(cx.host) {
            let masks = cx.run(query("flatpak").args(["mask", "--user"]))?.stdout;
            let ids =
                masks.lines().filter_map(|mask| mask.trim().trim_start_matches("app/").split('/').next());
            held.extend(held_by(names, &ids.map(|id| (id, "flatpak mask")).collect::<Vec<_>>()));
        }
        Ok(held)
    }

    /// By commit, since an app need state no version. Each remote is asked once.
    fn newer(&self, cx: &Context<'_>, installed: &HashMap<String, String>) -> Result<HashMap<String, Newer>> {
        let (all, mut listings) = (list(cx)?, HashMap::new());
        let mut newer = |id: &str| {
            let app = find(&all, id).context("it is not installed")?;
            let listing = listings.entry((app.is_users, &app.remote)).or_insert_with(|| {
                let scope = if app.is_users { "--user" } else { "--system" };
                let command = query("flatpak").args(["remote-ls", scope, "--columns=ref,commit,version"]);
                cx.run(command.args(["--", &app.remote]))
            });
            let listing =
                listing.as_ref().map_err(|_| anyhow!("the remote {} does not answer", app.remote))?;
            let mut rows = listing.stdout.lines().filter_map(|line| line.split_once('/')?.1.split_once('\t'));
            let (_, row) =
                rows.find(|(it, _)| *it == app.reference).context("its remote no longer has it")?;
            let (commit, version) = row.split_once('\t').unwrap_or((row, ""));
            let shown = if version.is_empty() || version == app.version { commit } else { version };
            Ok((commit != app.commit).then(|| shown.to_owned()))
        };
        Ok(installed.keys().map(|id| (id.clone(), newer(id))).collect())
    }

    fn needs_repository(&self, cx: &Context<'_>, names: &[String]) -> Result<bool> {
        // flatpak would take anything else as words to search for.
        if let Some(name) = names.iter().find(|name| name.split('.').count() < 3) {
            anyhow::bail!("flatpak has no package {name}: an app's id looks like org.gimp.GIMP");
        }
        Ok(locate(cx, names)?.iter().any(Option::is_none))
    }

    /// Its `url` is that of a `.flatpakrepo` file, which has the address and the key.
    fn add_repository(&self, cx: &Context<'_>, it: &Repository, announce: Announce<'_>) -> Result<()> {
        if remotes(cx, Some("--show-disabled"))?.contains(&it.name) {
            return Ok(());
        }
        let url = it.url.as_ref().context("it has no `url`")?;
        let folder = files::temp_dir(None, "botstrap-flatpak")?;
        let file = folder.path().join("remote.flatpakrepo");
        files::write_atomic(&file, &http::get(cx.host, url, MAX_REMOTE_FILE_BYTES, cx.log)?, None)?;
        announce(None)?;
        cx.run(flatpak("remote-add").args(["--from", "--", &it.name]).arg(file)).map(drop)
    }

    fn remove_repository(&self, cx: &Context<'_>, name: &str, _: Option<&str>) -> Result<Option<String>> {
        if !remotes(cx, Some("--show-disabled"))?.iter().any(|remote| remote == name) {
            return Ok(None);
        }
        let users = || Ok::<_, anyhow::Error>(list(cx)?.into_iter().filter(|it| it.is_users));
        // The runtimes that its apps brought go with it. `--unused` cannot be kept to one remote.
        if users()?.all(|it| (it.remote == name) != it.is_app) {
            cx.run(change("uninstall").arg("--unused"))?;
        }
        if let Some(left) = users()?.filter(|it| it.remote == name).max_by_key(|it| it.is_app) {
            return Ok(Some(format!("{} is installed from it", left.id)));
        }
        cx.run(flatpak("remote-delete").args(["--", name])).map(|_| None)
    }

    fn has_transactions(&self) -> bool {
        false
    }

    fn install(&self, cx: &Context<'_>, names: &[String]) -> Result<()> {
        for (id, place) in names.iter().zip(locate(cx, names)?) {
            let (remote, reference) = place.ok_or_else(|| anyhow!("flatpak has no package {id}"))?;
            let output =
                cx.run_unchecked(change("install").args(["--or-update", "--", &remote, &reference]))?;
            // It asks there for parental controls, and does not say so.
            if !output.success() && output.mentions("Could not connect: No such file") {
                return Err(failure(output, "it needs the system's D-Bus, which is not running"));
            }
            output.checked()?;
        }
        Ok(())
    }

    fn reinstall(&self, cx: &Context<'_>, names: &[String]) -> Result<()> {
        let all = list(cx)?;
        names.iter().try_for_each(|id| match find(&all, id) {
            Some(it) => {
                cx.run(change("install").args(["--reinstall", "--", &it.remote, &it.reference])).map(drop)
            }
            None => self.install(cx, std::slice::from_ref(id)),
        })
    }

    fn upgrade(&self, cx: &Context<'_>, names: &[String]) -> Result<()> {
        let all = list(cx)?;
        for it in names.iter().filter_map(|id| find(&all, id)) {
            // With its remote out of reach, `update` warns, finds nothing to do, and exits 0.
            cx.run(flatpak("remote-info").args(["--show-commit", "--", &it.remote, &it.reference]))?;
            cx.run(change("update").args(["--", &it.reference]))?;
        }
        Ok(())
    }

    /// The app's data stays.
    fn remove(&self, cx: &Context<'_>, names: &[String]) -> Result<()> {
        let all = list(cx)?;
        let references = names.iter().filter_map(|id| find(&all, id)).map(|it| &it.reference);
        cx.run(change("uninstall").arg("--").args(references)).map(drop)
    }
}

fn flatpak(action: &str) -> Command {
    Command::new("flatpak").args([action, "--user"]).env("LC_ALL", "C.UTF-8").env("LANGUAGE", "")
}

fn change(action: &str) -> Command {
    flatpak(action).args(["--noninteractive", "--assumeyes"])
}

fn installation(host: &Host) -> PathBuf {
    host.env.path("FLATPAK_USER_DIR").unwrap_or_else(|| host.dirs.xdg_data.join("flatpak"))
}

/// Any question about the user's installation would create it.
fn has_installation(host: &Host) -> bool {
    installation(host).join("repo").is_dir()
}

fn remotes(cx: &Context<'_>, option: Option<&str>) -> Result<Vec<String>> {
    let listing = cx.run(flatpak("remotes").arg("--columns=name").args(option).capture())?.stdout;
    Ok(listing.split_whitespace().map(str::to_owned).collect())
}

/// For each of `ids`, the first of the user's remotes that has it, and its reference there. A remote
/// that does not answer is an error only if no other has them all.
fn locate(cx: &Context<'_>, ids: &[String]) -> Result<Vec<Option<(String, String)>>> {
    let (mut places, mut failure) = (vec![None; ids.len()], None);
    for remote in remotes(cx, None)? {
        match cx.run(flatpak("remote-ls").args(["--columns=ref", "--", &remote]).capture()) {
            Ok(output) => {
                for (id, place) in ids.iter().zip(&mut places).filter(|(_, place)| place.is_none()) {
                    // A reference is `app/ID/PROCESSOR/BRANCH`.
                    let branches = output.stdout.lines().filter(|it| it.split('/').nth(1) == Some(id));
                    let best = branches.max_by_key(|it| (it.ends_with("/stable"), *it));
                    *place = best.map(|reference| (remote.clone(), reference.to_owned()));
                }
            }
            Err(error) => failure = Some(error.context(format!("cannot tell what the remote {remote} has"))),
        }
        if places.iter().all(Option::is_some) {
            return Ok(places);
        }
    }
    failure.map_or(Ok(places), Err)
}

struct Installed {
    id: String,
    /// `ID/PROCESSOR/BRANCH`.
    reference: String,
    version: String,
    commit: String,
    remote: String,
    is_users: bool,
    is_app: bool,
}

fn list(cx: &Context<'_>) -> Result<Vec<Installed>> {
    let command = Command::new("flatpak").args([
        "list",
        "--all",
        "--columns=ref,origin,installation,options,active,version",
    ]);
    let only_system = (!has_installation(cx.host)).then_some("--system");
    let listing = cx.run(command.args(only_system).env("LC_ALL", "C.UTF-8").capture())?.stdout;
    let installed = |line: &str| {
        let mut fields = line.split('\t');
        let [reference, remote, installation, options, commit] = [(); 5].map(|()| fields.next());
        Some(Installed {
            id: reference?.split('/').next()?.to_owned(),
            reference: reference?.to_owned(),
            version: fields.next().filter(|version| !version.is_empty()).or(commit)?.to_owned(),
            commit: commit?.to_owned(),
            remote: remote?.to_owned(),
            is_users: installation? == USER,
            is_app: !options?.split(',').any(|option| option == "runtime"),
        })
    };
    Ok(listing.lines().filter_map(installed).collect())
}

fn find<'a>(all: &'a [Installed], id: &str) -> Option<&'a Installed> {
    all.iter().filter(|it| it.id == id).max_by_key(|it| (it.is_users, it.reference.ends_with("/stable")))
}
