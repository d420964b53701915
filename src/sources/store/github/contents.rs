//! A file's name may leave out its system or its processor. Then only the programs in it can tell.

use std::path::Path;

use super::header::Program;
use super::{Chosen, NoBuild, system_of};
use crate::base::{Platform, printable, walk};
use crate::catalog::download::github::Sought;

impl Chosen {
    /// Whether its name says both that it is for the system of `platform` and for which processor.
    pub fn names_its_platform(&self, platform: &Platform) -> bool {
        let names: Vec<&str> = self.names.iter().map(String::as_str).collect();
        let name = Sought { platform, names: &names, version: &self.version }.read(&self.name);
        !name.systems.is_empty() && !name.processors.is_empty()
    }

    /// Passes the file over if its programs, unpacked in `folder`, are all for other platforms.
    pub fn check_contents(&self, folder: &Path, platform: &Platform) -> Result<(), NoBuild> {
        let mut foreign = None;
        for path in walk(folder) {
            let Some(program) = Program::at(&path) else { continue };
            let stem = path.file_stem().unwrap_or_default();
            let is_expected = self.names.iter().any(|name| stem.eq_ignore_ascii_case(name));
            // Completions and install scripts run anywhere.
            if program.is_script() && path.extension().is_some() && !is_expected {
                continue;
            }
            let Some(what) = program.mismatch(platform) else { return Ok(()) };
            foreign.get_or_insert(format!("{} is {what}", stem.display()));
        }
        let Some(detail) = foreign else { return Ok(()) };
        Err(NoBuild(printable(&format!(
            "{} has no program for {}: {detail}",
            self.name,
            system_of(platform)
        ))))
    }
}
