//! A temporary folder that only root can change, for what apt will believe.

use std::ffi::OsString;

use anyhow::Result;

use super::unattended;
use crate::host::Log;
use crate::sources::Context;

const PREFIX: &str = "/var/tmp/botstrap-apt.";

/// First clears away the folders of runs that were killed.
const MAKE: &str = r#"
set -e
for old in "$prefix"*.????????; do
  pid=${old#"$prefix"}
  pid=${pid%.*}
  case $pid in '' | *[!0-9]*) continue ;; esac
  if [ -d "$old" ] && [ -O "$old" ] && [ ! -e "/proc/$pid" ]; then rm -rf -- "$old"; fi
done
folder=$(mktemp -d "$prefix$owner.XXXXXXXX")
echo "$folder""#;

/// Removed when it is dropped.
pub(super) struct RootsFolder<'a> {
    cx: &'a Context<'a>,
    pub path: String,
}

impl<'a> RootsFolder<'a> {
    /// Makes it, and has `script` fill it as root. The script knows it as `$folder`.
    pub fn make(
        cx: &'a Context<'a>,
        script: &str,
        arguments: impl IntoIterator<Item = impl Into<OsString>>,
        input: String,
    ) -> Result<Self> {
        let script = format!("prefix={PREFIX} owner={}{MAKE}{script}", std::process::id());
        let command = unattended("sh").args(["-c", &script, "sh"]).args(arguments).input(input).capture();
        // An interrupt lets it finish, since a folder whose name was not heard could not be removed.
        let output = cx.run_unchecked(command.transaction(&[]))?;
        let Some(path) = output.stdout.lines().find(|line| line.starts_with(PREFIX)) else {
            return Err(output.into_error().into());
        };
        let folder = Self { cx, path: path.to_owned() };
        output.checked().map(|_| folder)
    }
}

impl Drop for RootsFolder<'_> {
    fn drop(&mut self) {
        let (host, remove) = (self.cx.host, unattended("rm").args(["-rf", "--", &self.path]));
        let _ = host.interrupt.despite(|| host.run(&remove, &Log::default()));
    }
}
