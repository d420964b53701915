//! A block's `sources` and `tools`, as ways to install.

use std::path::PathBuf;

use super::block::{self, Runtime};
use super::{Reader, builds};
use crate::base::yaml::{List, Located};
use crate::base::{Problem, placeholder, sh_quote};
use crate::catalog::download::{Bins, ByArch};
use crate::catalog::{Download, Keyed, Manager, Method, Packages, Repository, Source, Stored, Tool};
use crate::formats::tools::{absent_dependency, everywhere, hidden};

/// Where systems keep a server's programs off `PATH`. `{stem}` is the start of a package's name.
const SERVER_FOLDERS: [&str; 5] = [
    "/usr/lib/{stem}*/*/bin",
    "/opt/homebrew/opt/{stem}*/bin",
    "/usr/local/opt/{stem}*/bin",
    "/home/linuxbrew/.linuxbrew/opt/{stem}*/bin",
    "/usr/sbin",
];

/// An archive that holds one folder is installed in that folder, here as when the service runs.
const ENTER_LONE_FOLDER: &str =
    r#"set -- *; if [ $# = 1 ] && [ -d "$1" ] && [ "$1" != bin ]; then cd "./$1"; fi"#;

#[derive(Default)]
pub(super) struct Installation {
    pub sources: Vec<Source>,
    pub uninstall: Keyed,
    /// The `after_install` commands of sources that a package manager installs.
    pub post_install: Option<String>,
    /// The names of those packages.
    pub packages: Vec<String>,
}

impl Installation {
    pub fn search(&self) -> List {
        let stems = self.packages.iter().filter_map(|name| name.split(['@', '-', '/']).next());
        let stems = stems.filter(|stem| stem.len() > 2 && stem.chars().all(|c| c.is_ascii_alphanumeric()));
        let folders =
            stems.flat_map(|stem| SERVER_FOLDERS.map(|folder| placeholder::fill(folder, &[("stem", stem)])));
        List(folders.collect::<indexmap::IndexSet<_>>().into_iter().collect())
    }
}

/// The folders that the store and a `pip` source install to, from botstrap's data folder.
pub(super) fn install_folders(name: &str) -> Vec<PathBuf> {
    [format!("tools/{name}/current/files"), format!("venvs/{name}")].map(PathBuf::from).into()
}

impl Reader<'_> {
    pub(super) fn installation(&self) -> Result<Installation, Problem> {
        let Self { input, name, block } = *self;
        let mut all = Installation::default();
        for (kind, Located { line, value: written }) in &block.sources {
            if kind == "supercache"
                || written.cache
                || written.ecosystem.is_some()
                || written.platform_specific.is_some()
            {
                input.warn(*line, "Stackie's CDN (supercache) is not available; nothing is fetched from it");
            }
            if written.source_url.is_some() {
                input.warn(*line, "`source_url` is not used: nothing is compiled as a fallback");
            }
            let given =
                written.version.as_deref().or(block.tool_versions.first().map(|it| it.alias.as_str()));
            let aliased = block.tool_versions.iter().find(|it| Some(it.alias.as_str()) == given);
            let version = aliased
                .and_then(|it| it.version.on(self.input.platform))
                .or(given)
                .filter(|it| !["latest", "*"].contains(it));
            let commands = self.after_install(written)?;
            let package = written.name.as_deref().unwrap_or(name);
            let at_its_line = |why| input.problem(*line, why);
            let source: Source = match kind.as_str() {
                "system" | "brew" | "scoop" => {
                    if written.version.is_some()
                        && let Some(version) = version
                    {
                        let message =
                            format!("`{kind}` installs the version that it has, which may not be {version}");
                        input.warn(*line, message);
                    }
                    let manager = Manager::EVERY.iter().copied().find(|manager| manager.name() == kind);
                    match (manager, builds::packages(package, self.input.platform)) {
                        (None, [preferred @ .., last]) => {
                            all.sources.extend_from_slice(preferred);
                            last.clone()
                        }
                        (Some(Manager::Brew), _) => from_manager(manager, package, written.tap.clone()),
                        _ => from_manager(manager, package, None),
                    }
                }
                "npm" => {
                    let spec = version.map_or(package.to_owned(), |version| format!("{package}@{version}"));
                    from_manager(Some(Manager::Npm), &spec, None)
                }
                "pip" => {
                    let removal = format!("{}\nrm -rf \"$folder\"", self.set_venv_folder());
                    all.uninstall = everywhere(Method::Snippet(removal));
                    self.pip(package, version, &commands).map_err(at_its_line)?
                }
                "web" | "github-releases" | "github_releases" | "github" => {
                    let download = self.download(kind == "web", written, version, &commands);
                    let Some(download) = download.map_err(at_its_line)? else {
                        continue;
                    };
                    Method::Stored(Box::new(Stored::Download(download))).into()
                }
                "supercache" => continue,
                _ => {
                    input.warn(*line, format!("the source `{kind}` is not supported"));
                    continue;
                }
            };
            source.validate().map_err(at_its_line)?;
            if source.packages().is_some() {
                all.packages.push(package.to_owned());
                if !commands.is_empty() {
                    all.post_install.get_or_insert_default().push_str(&once_after(name, kind, &commands));
                }
            }
            all.sources.push(source);
        }
        Ok(all)
    }

    fn after_install(&self, written: &block::Source) -> Result<Vec<String>, Problem> {
        let text = |command| {
            let (procedure, _) = self.command(command)?;
            let words = procedure.words.iter().map(|word| sh_quote(word));
            Ok(procedure.script.unwrap_or_else(|| words.collect::<Vec<_>>().join(" ")))
        };
        written.after_install.iter().map(text).collect()
    }

    fn set_venv_folder(&self) -> String {
        format!("folder={}", data_folder(&format!("venvs/{}", self.name)))
    }

    fn pip(&self, package: &str, version: Option<&str>, commands: &[String]) -> Result<Source, String> {
        if !package.starts_with(|c: char| c.is_ascii_alphanumeric()) {
            return Err(format!("`{package}` is not a package name"));
        }
        let wanted = match version.map(|version| version.replace('^', "~=")) {
            Some(version) if version.starts_with(|c: char| c.is_ascii_digit()) => {
                format!("{package}=={version}")
            }
            version => format!("{package}{}", version.unwrap_or_default()),
        };
        let folder = self.set_venv_folder();
        let snippet = format!(
            "set -e\n{folder}\npython3 -m venv \"$folder\"\ncd \"$folder\"\nPATH=$folder/bin:$PATH\npython -m pip install {}\n{}",
            sh_quote(&wanted),
            commands.join("\n")
        );
        let mut source = Source::from(Method::Snippet(snippet));
        // Debian splits this part of the standard library off.
        if self.input.platform.family == Some(Manager::Apt) {
            source.needs.push("python3-venv".to_owned());
        }
        Ok(source)
    }

    /// `None` if there is no file for this platform.
    fn download(
        &self,
        is_web: bool,
        written: &block::Source,
        version: Option<&str>,
        commands: &[String],
    ) -> Result<Option<Download>, String> {
        let platform = self.input.platform;
        let url = if is_web {
            written.url.as_ref().ok_or("a `web` source needs a `url`")?.on(platform).map(str::to_owned)
        } else if let block::Source {
            repo: Some(repo),
            archive_pattern: Some(pattern),
            sha256: Some(_),
            ..
        } = written
        {
            let tag = version.ok_or("a `github-releases` source needs a `version`")?;
            Some(format!("https://github.com/{repo}/releases/download/{tag}/{pattern}"))
        } else {
            return Err("a `github-releases` source needs `repo`, `archive_pattern` and `sha256`".to_owned());
        };
        let sha256 = written.sha256.as_ref().map(|hashes| hashes.on(platform));
        let (Some(url), None | Some(Some(_))) = (url, sha256) else { return Ok(None) };
        let values = [
            ("platform", platform.os.common_name()),
            ("arch", platform.arch.name()),
            ("version", version.unwrap_or("latest")),
        ];

        let download = Download {
            url: ByArch::Text(placeholder::fill(&url, &values)),
            version: version.map(str::to_owned),
            sha256: sha256.flatten().map(|digest| ByArch::Text(digest.to_owned())),
            latest: Some("none".to_owned()),
            commands: List(
                commands.iter().map(|command| format!("{ENTER_LONE_FOLDER}\n{command}")).collect(),
            ),
            bin: Some(Bins::List(Vec::new())),
            ..Download::default()
        };
        download.validate().map(|()| Some(download))
    }

    /// Each of `tools` as mise names it, with the hidden tools that install them.
    pub(super) fn runtimes(&self) -> Result<(Vec<String>, Vec<Tool>), Problem> {
        let (mut specs, mut tools, manager) = (Vec::new(), Vec::new(), Manager::Mise.name());
        for Located { line, value } in &self.block.tools {
            let wanted: Vec<(&String, Option<&String>)> = match value {
                Runtime::Text(name) => vec![(name, None)],
                Runtime::Map(each) => each.iter().map(|(name, version)| (name, version.as_ref())).collect(),
            };
            for (name, version) in wanted {
                let spec = format!("{name}@{}", version.map_or("latest", String::as_str));
                let mut source = from_manager(Some(Manager::Mise), &spec, None);
                source.requires.push(manager.to_owned());
                source.validate().map_err(|why| self.input.problem(*line, why))?;
                let name = spec.replace(|c: char| !c.is_ascii_alphanumeric(), "-").to_lowercase();
                let tool =
                    hidden(&name, &format!("{spec}, through {manager}"), Keyed::everywhere(vec![source]));
                tools.push(Tool { verify: Some(format!("{manager} where {}", sh_quote(&spec))), ..tool });
                specs.push(spec);
            }
        }
        if !tools.is_empty() {
            tools.push(Tool {
                verify: Some(format!("command -v {manager}")),
                ..absent_dependency(manager, "install it first")
            });
        }
        Ok((specs, tools))
    }
}

fn from_manager(manager: Option<Manager>, package: &str, tap: Option<String>) -> Source {
    let repository = tap.map(|name| Repository { name, ..Repository::default() });
    let packages = Packages { manager, names: vec![package.to_owned()], repository, min_version: None };
    Method::Packages(Box::new(packages)).into()
}

/// A hook for a manager's package. Hooks run at every install, so it leaves a mark and runs only once.
fn once_after(name: &str, manager: &str, commands: &[String]) -> String {
    let is_here =
        if manager == "system" { "true".to_owned() } else { format!("command -v {manager} >/dev/null") };
    let (folder, commands) = (data_folder(&format!("after-install/{name}")), commands.join("\n"));
    let mark = &crate::base::digest(commands.as_bytes())[..8];
    format!(
        "set -e\nfolder={folder}\nif [ ! -e \"$folder/{mark}\" ] && {is_here}; then\n\
         mkdir -p \"$folder\"; cd \"$folder\"\n{commands}\ntouch \"$folder/{mark}\"\nfi\n"
    )
}

/// A place in botstrap's data folder, for the shell.
pub(super) fn data_folder(within: &str) -> String {
    format!("${{XDG_DATA_HOME:-$HOME/.local/share}}/botstrap/{within}")
}
