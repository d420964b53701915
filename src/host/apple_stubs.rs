//! Until Apple's command line tools are installed, some programs in `/usr/bin` only open a dialog that
//! offers them. Neither botstrap nor anything that it runs should find those.

use std::io;
use std::path::{Path, PathBuf};

use super::{Host, files};
use crate::base::Os;

const STUBS: [&str; 7] = ["git", "python3", "pip3", "make", "cc", "gcc", "clang"];
/// Where the stubs look for the real programs.
const DEVELOPER_DIRS: [&str; 3] = [
    "/var/db/xcode_select_link",
    "/Applications/Xcode.app/Contents/Developer",
    "/Library/Developer/CommandLineTools",
];
const REFUSAL: &str = "#!/bin/sh\necho \"${0##*/} needs Apple's command line tools\" >&2\nexit 127\n";

impl Host {
    /// Whether the stubs are in `folder`, with nothing behind them.
    fn has_bare_stubs(&self, folder: &Path) -> bool {
        if self.platform.os != Os::Darwin || !folder.join("xcode-select").exists() {
            return false;
        }
        let mut places = self.env.path("DEVELOPER_DIR").into_iter().chain(DEVELOPER_DIRS.map(PathBuf::from));
        !places.any(|place| place.join("usr/bin").join(STUBS[0]).exists())
    }

    pub(super) fn is_apple_stub(&self, program: &Path) -> bool {
        STUBS.iter().any(|stub| program.ends_with(stub))
            && program.parent().is_some_and(|folder| self.has_bare_stubs(folder))
    }

    /// Puts scripts that fail ahead of the stubs in `path`.
    pub(super) fn hide_apple_stubs(&self, path: &mut Vec<PathBuf>) {
        if let Some(place) = path.iter().position(|folder| self.has_bare_stubs(folder))
            && let Ok(folder) = self.stub_refusals.get_or_init(write_refusals)
        {
            path.insert(place, folder.path().to_owned());
        }
    }
}

fn write_refusals() -> io::Result<files::TempDir> {
    let folder = files::temp_dir(None, "botstrap-stubs")?;
    for name in STUBS {
        files::write_atomic(&folder.path().join(name), REFUSAL.as_bytes(), Some(0o700))?;
    }
    Ok(folder)
}
