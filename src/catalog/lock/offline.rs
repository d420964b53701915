//! Rules out the sources that a bundle cannot hold.

use std::path::PathBuf;

use super::File;
use crate::base::Platform;
use crate::catalog::download::Installer;
use crate::catalog::{Catalog, Key, Manager, Method, Source, Stored};

impl Catalog {
    /// Leaves only apt's packages, downloads, and sources with nothing to fetch.
    pub fn rule_out_the_network(&mut self, platform: &Platform) {
        for (key, sources) in self.tools.iter_mut().flat_map(|tool| &mut tool.install.0) {
            for source in &mut sources.0 {
                if let Some(what) = needs_the_network(source, *key, platform) {
                    source.unavailable = Some(format!("{what} cannot be bundled"));
                }
            }
        }
    }

    /// Takes each download from where `copy_of` says, and rules out those that have no copy.
    pub fn use_copies(&mut self, copy_of: impl Fn(&File) -> Option<PathBuf>) {
        let keyed = self.tools.iter_mut().flat_map(|tool| tool.install.0.values_mut());
        for source in keyed.flat_map(|sources| &mut sources.0) {
            let Method::Stored(stored) = &mut source.method else { continue };
            let Stored::Download(download) = &mut **stored else { continue };
            download.exact.iter_mut().for_each(|exact| exact.copy = copy_of(&exact.file));
            if download.exact.as_ref().is_none_or(|exact| exact.copy.is_none()) {
                source.unavailable.get_or_insert_with(|| "its download is not in the bundle".to_owned());
            }
        }
    }
}

fn needs_the_network(source: &Source, key: Key, platform: &Platform) -> Option<String> {
    let of_another = |manager: Option<Manager>| {
        manager.filter(|it| *it != Manager::Apt).map(|it| format!("a package of {}", it.name()))
    };
    let own = match &source.method {
        Method::Snippet(_) => Some("a snippet".to_owned()),
        Method::Packages(packages) => of_another(packages.manager.or(key.manager(platform)))
            .or_else(|| packages.repository.as_ref().map(|_| "a vendor's repository".to_owned())),
        Method::Stored(stored) => match &**stored {
            Stored::Build(_) => Some("a build".to_owned()),
            Stored::Download(download) => {
                (download.installer == Some(Installer::Script)).then(|| "an install script".to_owned())
            }
        },
        Method::Configure | Method::Collection => None,
    };
    if source.needs.is_empty() { own } else { own.or_else(|| of_another(Key::All.manager(platform))) }
}
