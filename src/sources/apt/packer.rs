//! Fetches packages for a bundle, without root, as a machine that has none at all would.

use std::collections::HashMap;
use std::path::Path;

use anyhow::{Context as _, Result, bail};

use super::bundled::offers_among;
use super::resolution::{Deb, Resolution};
use super::rootless::Rootless;
use super::{candidates, options};
use crate::host::{Command, files};
use crate::plan::Offer;
use crate::sources::Context;
use crate::sources::common::query;

/// Fresh lists of this machine's sources, in a temporary folder.
pub struct Packer {
    apt: Rootless,
    folder: files::TempDir,
}

impl Packer {
    pub fn new(cx: &Context<'_>) -> Result<Self> {
        let folder = files::temp_dir(None, "botstrap-apt.")?;
        let packer = Self { apt: Rootless::at(folder.path().to_owned()), folder };
        packer.apt.create()?;
        files::write_atomic(&packer.folder.path().join("status"), b"", None)?;
        let update = packer.command("apt-get").args(["update", "-q"]);
        let output =
            cx.run_unchecked(update.args(options(&["Acquire::Languages=none", "Acquire::Retries=2"])))?;
        // With a list missing, another version or another source would be chosen unnoticed.
        if let Some(problem) =
            output.find_line(|line| line.starts_with("E: ") || line.contains("Failed to fetch"))
        {
            bail!(problem);
        }
        output.checked().map(|_| packer)
    }

    fn command(&self, program: &str) -> Command {
        let place = |setting, file| format!("{setting}={}", self.folder.path().join(file).display());
        let (status, marks) =
            (place("Dir::State::status", "status"), place("Dir::State::extended_states", "marks"));
        self.apt.command(program).args(options(&[&status, &marks, "APT::Cmd::Pattern-Only=true"]))
    }

    pub fn offers(&self, cx: &Context<'_>, names: &[String]) -> Result<HashMap<String, Offer>> {
        let policy = cx.run(self.command("apt-cache").arg("policy").args(names))?.stdout;
        Ok(offers_among(&candidates(&policy), names))
    }

    /// Puts `names` and all that they depend on in `folder`, and returns apt's list of those files.
    pub fn pack(&self, cx: &Context<'_>, names: &[String], folder: &Path) -> Result<String> {
        // A newer library may need the base system's packages that use it to be as new.
        let processor = cx.run(query("dpkg").arg("--print-architecture"))?.stdout;
        let base = format!("?and(?architecture({}),?or(?essential,?priority(required)))", processor.trim());
        let debs = Resolution::of(cx, self.command("apt-get"), &[names, &[base]].concat())?.debs;
        files::create_dir_all(folder)?;
        cx.run(self.command("apt-get").args(["download", "-q"]).args(debs.iter().map(exactly)).dir(folder))?;
        debs.iter().map(|deb| record(cx, deb, folder).with_context(|| deb.file.clone())).collect()
    }
}

/// `NAME:PROCESSOR=VERSION`, from `NAME_VERSION_PROCESSOR.deb`.
fn exactly(deb: &Deb) -> String {
    match deb.file.trim_end_matches(".deb").split('_').collect::<Vec<_>>()[..] {
        [name, version, processor] => format!("{name}:{processor}={}", version.replace("%3a", ":")),
        _ => deb.package().to_owned(),
    }
}

fn record(cx: &Context<'_>, deb: &Deb, folder: &Path) -> Result<String> {
    // apt would read the escape of an epoch's colon as one, and not every disk takes the colon itself.
    let name = deb.file.replace("%3a", "_");
    files::rename(folder.join(&deb.file), folder.join(&name))?;
    let fields = cx.run(query("dpkg-deb").arg("--field").arg(folder.join(&name)))?.stdout;
    Ok(format!("{}\nFilename: {name}\nSize: {}\nSHA256: {}\n\n", fields.trim_end(), deb.size, deb.sha256))
}
