//! Which sources a lock can fix, and how it narrows them. The resolver then works as it always does.

use super::{Exact, Lock, LockedTool, Target};
use crate::base::{Url, split_version};
use crate::catalog::{Catalog, Download, Key, Manager, Method, Source, Stored, Tool};

/// What a lock can say of one source.
pub enum Lockable<'a> {
    Download(&'a Download),
    /// Of a manager that can be asked for a version.
    Packages(Manager, &'a [String]),
    /// With what it is called.
    No(&'static str),
}

impl Tool {
    /// Its sources that can serve on some machine of the kind `target`.
    pub fn lockable(&self, target: Target) -> impl Iterator<Item = Lockable<'_>> {
        let keyed = self.install.0.iter().filter(move |(key, _)| target.has(**key));
        keyed.flat_map(move |(key, all)| all.0.iter().filter_map(move |it| lockable(it, *key, target)))
    }
}

fn lockable(source: &Source, key: Key, target: Target) -> Option<Lockable<'_>> {
    let platform = target.platform();
    if source.wrong_libc(&platform).is_some() {
        return None;
    }
    Some(match &source.method {
        Method::Snippet(_) => Lockable::No("a snippet"),
        Method::Packages(packages) => match packages.manager.or(key.manager(&platform))? {
            manager if manager.traits().is_lockable() => Lockable::Packages(manager, &packages.names),
            manager if manager.traits().key.is_some() => Lockable::No("the distribution's package"),
            manager => Lockable::No(manager.name()),
        },
        Method::Stored(stored) => {
            let gives = |pin: &crate::catalog::Pin| stored.version().is_some_and(|it| pin.accepts(it));
            if stored.obstacle(&platform).is_some() || !source.only_at.as_ref().is_none_or(gives) {
                return None;
            }
            match &**stored {
                Stored::Download(download) => Lockable::Download(download),
                Stored::Build(_) => Lockable::No("a build"),
            }
        }
        Method::Configure | Method::Collection => return None,
    })
}

/// How a lock calls a download: by its repository or its URL, which stay the same from version to version.
pub fn download_name(download: &Download, target: Target) -> String {
    match &download.github {
        Some(repository) => {
            let details = download.tag.iter().chain(&download.file);
            details.fold(format!("github:{repository}"), |name, detail| format!("{name} {detail}"))
        }
        None => Url::new(download.url.on(target.platform().arch).unwrap_or_default()).to_string(),
    }
}

/// How a lock calls a package, with any version that was asked of it.
pub fn package_name(manager: Manager, spec: &str) -> String {
    format!("{}:{spec}", manager.prefix())
}

impl Lock {
    /// Holds the sources of each of its tools to what it says for `target`.
    pub fn apply(&self, catalog: &mut Catalog, target: Target) {
        for tool in &mut catalog.tools {
            let Some(locked) = self.tools.get(&tool.name) else { continue };
            tool.is_locked = true;
            for source in tool.install.0.values_mut().flat_map(|sources| &mut sources.0) {
                locked.narrow(source, target);
            }
        }
    }
}

impl LockedTool {
    fn narrow(&self, source: &mut Source, target: Target) {
        match &mut source.method {
            Method::Packages(packages) => {
                let Some(manager) = packages.manager else { return };
                for spec in &mut packages.names {
                    if let Some(version) = self.packages.get(&package_name(manager, spec)) {
                        *spec = format!("{}@{version}", split_version(spec).0);
                    }
                }
            }
            Method::Stored(stored) => {
                let Stored::Download(download) = &mut **stored else { return };
                let Some(locked) = self.downloads.get(&download_name(download, target)) else { return };
                source.unavailable = locked.no_file.get(&target).cloned();
                let exact = |file| Exact { version: locked.version.clone(), file, copy: None };
                download.exact = locked.files.get(&target).cloned().map(exact);
            }
            Method::Snippet(_) | Method::Configure | Method::Collection => {}
        }
    }
}
