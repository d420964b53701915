//! A machine for one test: a temporary home, a registry, and the real binary.

#![expect(clippy::disallowed_methods, reason = "tests start the binary themselves")]

#[cfg(target_os = "linux")]
pub mod brew;
pub mod pty;
pub mod server;
pub mod tree;

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};
use std::time::{Duration, Instant};

use serde_json::Value;

pub const BINARY: &str = env!("CARGO_BIN_EXE_botstrap");

pub struct Machine {
    dir: tempfile::TempDir,
    pub home: PathBuf,
    /// What `BOTSTRAP_ROOT` names.
    pub root: PathBuf,
    /// The whole environment of each run.
    pub env: BTreeMap<String, OsString>,
}

impl Machine {
    /// A machine with an empty registry.
    pub fn new() -> Self {
        let dir = tempfile::tempdir().unwrap();
        let base = dir.path().canonicalize().unwrap();
        let (home, root) = (base.join("home"), base.join("root"));
        for folder in [&home, &root.join("registry"), &base.join("stand-ins")] {
            fs::create_dir_all(folder).unwrap();
        }
        let env = [
            ("HOME", home.clone().into()),
            ("BOTSTRAP_ROOT", root.clone().into()),
            ("PATH", format!("{}:/usr/bin:/bin", base.join("stand-ins").display()).into()),
            ("LANG", "C.UTF-8".into()),
            ("SHELL", "/bin/bash".into()),
            // Nothing listens there, so a download that no test serves fails at once.
            ("BOTSTRAP_MIRROR", "http://127.0.0.1:9".into()),
            // Or a picker would have this machine's apt call its own mirror.
            ("BOTSTRAP_PREFETCH", "0".into()),
        ];
        let machine = Self { dir, home, root, env: env.map(|(name, value)| (name.to_owned(), value)).into() };
        // No test may reach the real machine's packages, even as root.
        for manager in ["apt-get", "dnf", "pacman", "zypper", "apk", "sudo"] {
            machine.stand_in(manager, "echo \"$0 is off limits in tests\" >&2; exit 99");
        }
        machine
    }

    /// A machine whose `core.yaml` lists `tools`, each a YAML list entry such as [`tool`] gives.
    pub fn with_core(tools: &[String]) -> Self {
        let machine = Self::new();
        machine.registry("core.yaml", &format!("tools:\n{}", tools.concat()));
        machine
    }

    /// A machine that uses the compiled-in registry and configs. Only plan with it, or select nothing.
    pub fn built_in() -> Self {
        let mut machine = Self::new();
        machine.env.remove("BOTSTRAP_ROOT");
        machine
    }

    pub fn set(&mut self, name: &str, value: impl Into<OsString>) -> &mut Self {
        self.env.insert(name.to_owned(), value.into());
        self
    }

    pub fn registry(&self, file: &str, text: &str) {
        write(&self.root.join("registry").join(file), text);
    }

    /// A path outside the home, for presets and the like.
    pub fn scratch(&self, name: &str) -> PathBuf {
        self.home.with_file_name(name)
    }

    /// Puts a shell script first on `PATH`.
    pub fn stand_in(&self, name: &str, script: &str) {
        let path = self.dir.path().join("stand-ins").join(name);
        // Written by another process: a file that one of our threads has open cannot be executed.
        let text = format!("#!/bin/sh\n{script}\n");
        assert!(
            Command::new("/bin/sh")
                .args(["-c", "printf %s \"$1\" >\"$0\""])
                .arg(&path)
                .arg(text)
                .status()
                .unwrap()
                .success()
        );
        fs::set_permissions(path, fs::Permissions::from_mode(0o755)).unwrap();
    }

    /// Writes a file in the home, and returns its whole path.
    pub fn write(&self, path: &str, contents: impl AsRef<[u8]>) -> String {
        write(&self.home.join(path), contents);
        self.home.join(path).display().to_string()
    }

    /// A file in the home; empty if there is none.
    pub fn read(&self, path: &str) -> String {
        String::from_utf8_lossy_owned(fs::read(self.home.join(path)).unwrap_or_default())
    }

    pub fn has(&self, path: &str) -> bool {
        self.home.join(path).symlink_metadata().is_ok()
    }

    /// Every file and link in the home, with its contents or target.
    pub fn snapshot(&self) -> BTreeMap<PathBuf, Vec<u8>> {
        let (mut pending, mut files) = (vec![self.home.clone()], BTreeMap::new());
        while let Some(path) = pending.pop() {
            let inside = path.strip_prefix(&self.home).unwrap().to_owned();
            if let Ok(target) = fs::read_link(&path) {
                files.insert(inside, target.into_os_string().into_encoded_bytes());
            } else if path.is_dir() {
                pending.extend(fs::read_dir(&path).unwrap().map(|entry| entry.unwrap().path()));
            } else if path.is_file() {
                files.insert(inside, fs::read(&path).unwrap());
            }
        }
        files
    }

    /// `program` as this machine would run it, in the home and with no standard input.
    pub fn program(&self, program: impl AsRef<std::ffi::OsStr>) -> Command {
        let mut command = Command::new(program);
        command.env_clear().envs(&self.env).current_dir(&self.home).stdin(Stdio::null());
        command
    }

    pub fn command(&self, args: &[&str]) -> Command {
        let mut command = self.program(BINARY);
        command.args(args);
        command
    }

    pub fn run(&self, args: &[&str]) -> Ran {
        self.command(args).output().unwrap().into()
    }
}

fn write(path: &Path, contents: impl AsRef<[u8]>) {
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    fs::write(path, contents).unwrap();
}

/// A list entry for a tool whose snippet makes `~/NAME.installed` and appends its name to `~/order`.
/// `fields` are further YAML lines, which win over the usual ones.
pub fn tool(name: &str, fields: &[&str]) -> String {
    let usual = format!(
        "{{name: {name}, description: The {name} tool, category: test, verify: test -e ~/{name}.installed, \
         install: {{all: 'touch ~/{name}.installed; echo {name} >> ~/order'}}}}"
    );
    format!(
        "      - <<: {usual}\n{}",
        fields.iter().map(|field| format!("        {field}\n")).collect::<String>()
    )
}

/// Waits for something that another process is about to do.
#[track_caller]
pub fn eventually(what: &str, mut happened: impl FnMut() -> bool) {
    let started = Instant::now();
    while !happened() {
        assert!(started.elapsed() < Duration::from_secs(60), "never happened: {what}");
        std::thread::sleep(Duration::from_millis(20));
    }
}

#[derive(Debug)]
pub struct Ran {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl From<Output> for Ran {
    fn from(output: Output) -> Self {
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Self { code: output.status.code(), stdout: text(&output.stdout), stderr: text(&output.stderr) }
    }
}

impl Ran {
    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "\n{}{}", self.stdout, self.stderr);
        self
    }

    /// Asserts that either stream holds `text`.
    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        assert!(
            self.stdout.contains(text) || self.stderr.contains(text),
            "no `{text}` in:\n{}{}",
            self.stdout,
            self.stderr
        );
        self
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout)
            .unwrap_or_else(|error| panic!("{error}:\n{}{}", self.stdout, self.stderr))
    }

    /// One entry of the JSON document's `tools`.
    #[track_caller]
    pub fn tool(&self, name: &str) -> Value {
        let tools = self.json()["tools"].as_array().cloned().unwrap_or_default();
        tools
            .into_iter()
            .find(|tool| tool["name"] == name)
            .unwrap_or_else(|| panic!("no `{name}` in:\n{}", self.stdout))
    }

    /// The JSON document's tools as `name:status`, separated by spaces.
    #[track_caller]
    pub fn statuses(&self) -> String {
        let pair =
            |tool: &Value| format!("{}:{}", tool["name"].as_str().unwrap(), tool["status"].as_str().unwrap());
        self.json()["tools"].as_array().unwrap().iter().map(pair).collect::<Vec<_>>().join(" ")
    }
}
