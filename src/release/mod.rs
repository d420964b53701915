//! Published releases of botstrap, and replacing the running copy with one.

mod manager;
mod signature;

use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, ensure};

pub use manager::how_to_update;

use crate::base::{Arch, Checksum, Os, Platform, Url, read_text, version};
use crate::host::http::{self, Expected};
use crate::host::{Command, Host, Log, files};

pub const VERSION: &str = env!("CARGO_PKG_VERSION");
pub const URL_VARIABLE: &str = "BOTSTRAP_RELEASE_URL";
const MAX_LISTING_BYTES: u64 = 1 << 20;
const START_LIMIT: Duration = Duration::from_secs(30);

/// Where releases are: by the environment, by the boot script's record, or by the build's.
pub fn url(host: &Host) -> Option<Url> {
    let recorded = read_text(&host.dirs.state.join("release-url")).ok().flatten();
    let known = [host.env.get(URL_VARIABLE), recorded.as_deref(), option_env!("BOTSTRAP_BUILT_FOR_URL")];
    let mut urls = known.into_iter().flatten().map(|url| url.trim().trim_end_matches('/'));
    urls.find(|url| !url.is_empty()).map(Url::new)
}

pub fn running_program() -> Result<PathBuf> {
    std::env::current_exe().and_then(dunce::canonicalize).context("cannot find botstrap's own file")
}

/// The name of a platform's binary in a release.
pub fn build_name(platform: &Platform) -> String {
    let arch = match platform.arch {
        Arch::X86_64 => "amd64",
        Arch::Aarch64 => "arm64",
        other => other.name(),
    };
    let ending = if platform.os == Os::Windows { ".exe" } else { "" };
    format!("botstrap-{}-{arch}{ending}", platform.os.name())
}

fn is_version(text: &str) -> bool {
    text.len() < 64
        && text.starts_with(|c: char| c.is_ascii_digit())
        && text.chars().all(|c| c.is_ascii_alphanumeric() || ".-+".contains(c))
}

/// What a release offers this machine.
pub struct Release {
    pub version: String,
    binary: Url,
    checksum: Checksum,
}

impl Release {
    pub fn at(host: &Host, url: &Url) -> Result<Self> {
        let get = |file: &str| http::get(host, url.join(file).expose(), MAX_LISTING_BYTES, &Log::default());
        let (key, version_file) = (signature::key(&host.env)?, get("VERSION")?);
        let version = String::from_utf8_lossy(&version_file).trim().to_owned();
        ensure!(is_version(&version), "the release's VERSION file holds no version");
        let (checksums, build) = (get("SHA256SUMS")?, build_name(&host.platform));
        if let Some(key) = key {
            let signed = get(signature::FILE)
                .context("only a signed release is taken, and no signature can be had")?;
            signature::check(&key, &signed, &checksums, &version_file)?;
        }
        let checksum = Checksum::listed(&String::from_utf8_lossy(&checksums), &build)
            .with_context(|| format!("the release's SHA256SUMS does not list {build}"))?;
        Ok(Self { version, binary: url.join(&build), checksum })
    }

    /// Puts this release in place of the running `program`, once it is verified and has been seen
    /// to start. Returns the version that it reports. The caller holds the run lock.
    pub fn install(&self, host: &Host, program: &Path) -> Result<String> {
        // Beside the program: /tmp may be noexec, and a rename is atomic only within a file system.
        let staging = files::staging_path(program);
        let _ = files::remove_tree(&staging);
        files::create_dir(&staging).with_context(|| {
            format!("cannot write beside {}, so its owner must update it", program.display())
        })?;
        let staged = staging.join(program.file_name().unwrap_or_default());
        let installed = self.stage(host, &staged, program).and_then(|version| {
            files::replace_running_program(&staged, program)
                .with_context(|| format!("cannot replace {}", program.display()))?;
            Ok(version)
        });
        let _ = files::remove_tree(&staging);
        installed
    }

    fn stage(&self, host: &Host, staged: &Path, program: &Path) -> Result<String> {
        let expected = Expected { checksum: self.checksum.clone(), pinned: false };
        http::download(host, self.binary.expose(), staged, Some(&expected), &Log::default())?;
        files::sync(staged)?;
        files::set_mode(staged, files::mode_of(program).unwrap_or(0o755))?;
        let ask = Command::new(staged).arg("version").capture().timeout(START_LIMIT);
        let answer = host.run(&ask, &Log::default()).context("the new binary does not start")?.stdout;
        let version = answer.trim().strip_prefix("botstrap ").filter(|version| is_version(version));
        let version = version.context("the new binary does not start as botstrap does")?;
        // VERSION alone must not be able to bring an older binary in.
        ensure!(
            version::compare(version, VERSION).is_ge() || version == self.version,
            "the release claims to be {}, but its binary is {version}",
            self.version
        );
        Ok(version.to_owned())
    }
}
