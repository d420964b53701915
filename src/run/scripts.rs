//! A registry's own commands: snippets, hooks and verifies, and what they find in their environment.

use std::path::PathBuf;

use anyhow::{Context, Result, anyhow};

use super::Setup;
use super::report::Failure;
use crate::base::{Arch, Os, read_if_present, version};
use crate::catalog::{Key, Tool, ToolId};
use crate::host::{Command, Log, files};

const ROOT: &str = "BOTSTRAP_ROOT";

impl Setup {
    /// Gives every later command the selection's variables and its tools' folders.
    pub fn export_environment(&self) {
        let platform = &self.host.platform;
        let manager = Key::All.manager(platform).map_or("unknown", |manager| manager.name());
        let root = self.root().display().to_string();
        let mut own = vec![
            (ROOT, &*root),
            ("BOTSTRAP_OS", platform.os.name()),
            ("BOTSTRAP_DISTRO", &platform.distro),
            ("BOTSTRAP_PKG", manager),
            ("BOTSTRAP_ARCH", platform.arch.name()),
        ];
        let (system, machine) = match (platform.os, platform.arch) {
            (Os::Darwin, Arch::Aarch64) => ("Darwin", "arm64"),
            (Os::Darwin, arch) => ("Darwin", arch.name()),
            (Os::Linux, arch) => ("Linux", arch.name()),
            (Os::Windows, arch) => ("Windows_NT", arch.name()),
        };
        own.extend([("BOTSTRAP_UNAME_S", system), ("BOTSTRAP_UNAME_M", machine)]);
        // Linux refuses to start any program with a longer variable.
        let variables =
            own.into_iter().chain(self.selection.variables()).filter(|(_, value)| value.len() < 120 << 10);
        let accepted = self.catalog.tools.iter().enumerate().filter(|(id, _)| !self.unaccepted.contains(id));
        let folders = accepted.flat_map(|(_, tool)| tool.path.on(platform.os));
        self.host.set_step_environment(
            variables.map(|(name, value)| (name.to_owned(), value.to_owned())).collect(),
            folders.map(|folder| self.host.dirs.expand(folder)).collect(),
        );
    }

    fn root(&self) -> PathBuf {
        self.catalog.assets.root().map_or_else(|| self.host.dirs.cache.join("root"), Into::into)
    }

    fn script(&self, tool: &Tool, text: &str) -> Command {
        tool.origin.root.iter().fold(Command::script(text), |command, root| command.env(ROOT, root))
    }

    /// Runs one of `tool`'s snippets or hooks, and returns its last lines.
    pub(super) fn run_snippet(&self, tool: ToolId, text: &str, log: &Log) -> Result<Vec<String>> {
        let tool = &self.catalog.tools[tool];
        if text.contains(ROOT) && tool.origin.root.is_none() && self.catalog.assets.root().is_none() {
            self.write_out_assets()?;
        }
        if tool.root && !self.host.is_windows() {
            self.host.acquire_root()?;
        }
        let command = self.script(tool, text).timeout(tool.time_limit());
        self.host
            .run(&if tool.interactive { command.interactive() } else { command }, log)
            .map(|output| output.tail)
    }

    /// The compiled-in files exist on disk only once a snippet asks for them.
    fn write_out_assets(&self) -> Result<()> {
        let assets = &self.catalog.assets;
        for name in ["registry", "configs"].iter().flat_map(|folder| assets.files_in(folder)) {
            let (path, bytes) = (self.root().join(&name), assets.read(&name)?);
            if read_if_present(&path)? != bytes {
                files::write_atomic(&path, &bytes.unwrap_or_default(), None)
                    .with_context(|| format!("cannot write {}", path.display()))?;
            }
        }
        Ok(())
    }

    /// Runs `tool`'s verify command, if it has one that may run, and finds the version in what it prints.
    pub(super) fn verify(
        &self,
        tool: ToolId,
        search_path: &[PathBuf],
        log: &Log,
    ) -> Option<Result<Option<String>, Failure>> {
        if self.unaccepted.contains(&tool) {
            return None;
        }
        let tool = &self.catalog.tools[tool];
        let text = tool.verify_on(self.host.platform.os)?;
        let is_built_in = self.catalog.assets.root().is_none() && tool.origin.label.is_none();
        // Most of the catalogue is absent, and a shell for each would make `list` slow.
        if is_built_in
            && let Some(command) = tool.command_in(&text)
            && self.host.which_in(command, search_path).is_none()
        {
            return Some(Err(anyhow!("verify failed: {command} is not on PATH").into()));
        }
        let text = if self.host.is_windows() { failing_on_false(&text) } else { text };
        let result = self.host.run(&self.script(tool, &text).timeout(tool.verify_time_limit()), log);
        Some(
            result
                .map(|output| version::find_in(&output.tail.join("\n")))
                .context(if self.host.interrupt.is_raised() { "not verified" } else { "verify failed" })
                .map_err(Failure::from),
        )
    }
}

/// PowerShell exits 0 after a test such as `Test-Path` that merely prints `False`.
fn failing_on_false(script: &str) -> String {
    include_str!("verify.ps1").replace("# VERIFY", script)
}
