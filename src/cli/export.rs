//! `export`: gathers what the selection depends on, for `crate::export` to print.

use std::path::Path;

use anyhow::Result;
use clap::ValueEnum;
use serde_json::json;

use super::{App, Exit, Session};
use crate::base::{Os, bad_input};
use crate::catalog::variables::REGISTRIES;
use crate::export::{self, Bundle, FOLDER, Format};
use crate::host::{Dirs, Env, http};
use crate::release::{self, URL_VARIABLE};
use crate::team::{Contents, Pin, Registry};

/// The most that an export carries of one registry or folder.
const CARRIED_BYTES: usize = 256 << 10;
/// The least that a common cloud allows.
const USER_DATA_BYTES: usize = 16 << 10;

#[derive(clap::Args)]
pub struct Args {
    format: Format,
    /// Include the git name and email
    #[arg(long)]
    git_identity: bool,
    /// The base image, for dockerfile and devcontainer
    #[arg(long, default_value = "debian:13", value_parser = plain_word)]
    image: String,
    /// Who is set up, for cloud-init [default: the first ordinary user, or root]
    #[arg(long, value_parser = plain_word)]
    user: Option<String>,
}

fn plain_word(text: &str) -> Result<String, &'static str> {
    let is_plain = text.chars().all(|c| c.is_ascii_alphanumeric() || "._-/:@".contains(c));
    if is_plain && !text.is_empty() {
        Ok(text.to_owned())
    } else {
        Err("it may hold letters, digits and ._-/:@")
    }
}

pub(super) fn run(app: &App, args: Args) -> Result<Exit> {
    let (session, format) = (Session::open(&app.context())?, args.format);
    let (mut selection, dropped) = export::portable(&session.catalog, &session.selection, args.git_identity);
    let mut luggage = Luggage { can_carry: format != Format::Preset, ..Luggage::default() };
    if !dropped.is_empty() {
        luggage
            .notes
            .push(format!("left out, since the registry no longer has them: {}", dropped.join(", ")));
    }
    let teams = session.teams.folders()?;
    let entries = teams.iter().map(|(registry, folder)| luggage.registry(registry, folder));
    let entries = entries.collect::<Result<Vec<_>>>()?;
    if !entries.is_empty() {
        selection.set(REGISTRIES, entries.join(","));
    }
    let root = session.catalog.assets.root().map(|root| luggage.root(root)).transpose()?.flatten();
    luggage.own_files(&app.host.dirs)?;

    let Luggage { files, mut notes, .. } = luggage;
    let release_url = release::url(&app.host).map(|url| http::without_credentials(&url));
    notes.extend(release_url.is_none().then(|| without_a_release(format)).flatten());
    let bundle = Bundle {
        preset: selection.to_preset(),
        own_binary: (
            release::running_program()?.display().to_string(),
            release::build_name(&app.host.platform),
        ),
        container_path: container_path(&session)?,
        image: args.image,
        user: args.user,
        files,
        root,
        release_url,
        notes,
    };
    let (text, mut notes) = (bundle.render(format), bundle.notes);
    if format == Format::CloudInit && text.len() > USER_DATA_BYTES {
        notes
            .push(format!("this is over {} KiB, more than some clouds take; gzip it", USER_DATA_BYTES >> 10));
    }
    notes.iter().for_each(|note| app.console.warn(note));
    let name = format.to_possible_value().map(|value| value.get_name().to_owned());
    app.console.result(
        || json!({"schema": 1, "ok": true, "format": name, "text": text, "notes": notes}),
        || text.trim_end().to_owned(),
    );
    Ok(Exit::Ok)
}

fn without_a_release(format: Format) -> Option<String> {
    let consequence = match format {
        Format::Preset => return None,
        Format::Ansible => {
            "the playbook copies this machine's binary, which fits only hosts like it".to_owned()
        }
        Format::Dockerfile => format!("build with --build-arg {URL_VARIABLE}=URL"),
        Format::Devcontainer | Format::CloudInit => format!("set {URL_VARIABLE} and export again"),
    };
    Some(format!("no release URL is known; {consequence}"))
}

fn container_path(session: &Session) -> Result<Vec<String>> {
    let home = "/root";
    let dirs = Dirs::from_env(&Env::from_iter([("HOME", home), ("USERPROFILE", home)]))?;
    let of_tools = session.catalog.tools.iter().flat_map(|tool| tool.path.on(Os::Linux));
    let linux_path = |folder: std::path::PathBuf| {
        let inside = folder.strip_prefix(&dirs.home).map(|inside| Path::new(home).join(inside));
        inside.unwrap_or(folder).to_string_lossy().replace('\\', "/")
    };
    let folders = [dirs.bin.clone()].into_iter().chain(of_tools.map(|folder| dirs.expand(folder)));
    Ok(folders.map(linux_path).collect::<indexmap::IndexSet<_>>().into_iter().collect())
}

/// The files that travel with an export, and notes on those that cannot.
#[derive(Default)]
struct Luggage {
    can_carry: bool,
    files: Contents,
    notes: Vec<String>,
}

impl Luggage {
    /// Gives the entry for the preset. A carried copy needs no git and no credentials over there.
    fn registry(&mut self, registry: &Registry, folder: &Path) -> Result<String> {
        let (contents, name) = (Contents::read(folder)?, &registry.name);
        let fits = contents.size() <= CARRIED_BYTES && contents.0.values().all(|file| is_text(&file.bytes));
        let is_worth_carrying = registry.is_local() || (self.can_carry && fits);
        if !is_worth_carrying {
            return Ok(registry.entry());
        }
        let Some(contents) = self.portable(&format!("the registry {name} at {}", registry.source), contents)
        else {
            return Ok(registry.entry());
        };
        let pin = Pin::Hash(contents.digest());
        // Named after its contents, so that no file of an earlier export is left in it.
        let place = format!("registries/{name}-{}", pin.short());
        self.put(&format!("{FOLDER}/{place}/"), contents);
        Ok(format!("{name}=./{place}#{pin}"))
    }

    fn root(&mut self, root: &Path) -> Result<Option<String>> {
        let contents = folders_of(root, &["registry", "configs"])?;
        let what = format!("registry/ and configs/ of --root {}", root.display());
        Ok(self.portable(&what, contents).map(|contents| {
            let place = format!("{FOLDER}/root-{}", Pin::Hash(contents.digest()).short());
            self.put(&format!("{place}/"), contents);
            place
        }))
    }

    /// The user's overlay and added package files, which have the same place on every machine.
    fn own_files(&mut self, dirs: &Dirs) -> Result<()> {
        for folder in ["registry", "configs", "packages"] {
            let mut contents = folders_of(&dirs.config, &[folder])?;
            for (_, file) in
                contents.0.iter_mut().filter(|(path, _)| folder == "packages" && path.ends_with("/origin"))
            {
                file.bytes = http::without_credentials(&String::from_utf8_lossy(&file.bytes)).into_bytes();
            }
            let what = format!("the files in {}", dirs.pretty(&dirs.config.join(folder)));
            if !contents.0.is_empty()
                && let Some(contents) = self.portable(&what, contents)
            {
                self.put("", contents);
            }
        }
        Ok(())
    }

    /// The part of `contents` that can travel, after a note on the rest.
    fn portable(&mut self, what: &str, mut contents: Contents) -> Option<Contents> {
        let binary: Vec<_> =
            contents.0.extract_if(.., |_, file| !is_text(&file.bytes)).map(|(path, _)| path).collect();
        let why = if !self.can_carry {
            "a preset carries no files".to_owned()
        } else if contents.size() > CARRIED_BYTES {
            format!("that is over {} KiB", CARRIED_BYTES >> 10)
        } else {
            let left_out =
                format!("of {what}, these are not UTF-8 text and are left out: {}", binary.join(", "));
            self.notes.extend((!binary.is_empty()).then_some(left_out));
            return Some(contents);
        };
        self.notes.push(format!("the other machine needs its own copy of {what}, since {why}"));
        None
    }

    fn put(&mut self, prefix: &str, contents: Contents) {
        self.files.0.extend(contents.0.into_iter().map(|(path, file)| (format!("{prefix}{path}"), file)));
    }
}

fn is_text(bytes: &[u8]) -> bool {
    !bytes.contains(&0) && std::str::from_utf8(bytes).is_ok()
}

fn folders_of(parent: &Path, names: &[&str]) -> Result<Contents> {
    let mut all = Contents::default();
    for name in names {
        let folder = parent.join(name);
        let files = Contents::read_all(&folder)
            .map_err(|error| bad_input(format!("cannot export {}: {error:#}", folder.display())))?;
        all.0.extend(files.0.into_iter().map(|(path, file)| (format!("{name}/{path}"), file)));
    }
    Ok(all)
}
