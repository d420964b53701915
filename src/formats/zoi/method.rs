//! Turns an installation method into a `download:` or a `build:`.

use std::collections::BTreeMap;

use super::file::{Checksums, File, Kind, Method, MethodKind};
use super::target;
use crate::base::yaml::{List, Located};
use crate::base::{Checksum, Os, Platform, Problem, placeholder};
use crate::catalog::download::{Bins, ByArch, ByFile, Installer, Latest, Library, Release};
use crate::catalog::{Build, Download, Stored};
use crate::formats::Input;

const FORGES: [(&str, &str); 3] =
    [("github.com", "github"), ("gitlab.com", "gitlab"), ("codeberg.org", "codeberg")];
const BINARY_TYPES: [&str; 3] = ["appimage", "dmg", "msi"];

pub(super) fn script_ending(os: Os) -> &'static str {
    if os == Os::Windows { "ps1" } else { "sh" }
}

/// A package on one platform.
pub(super) struct Context<'a> {
    pub written: &'a File,
    pub platform: &'a Platform,
    pub release: Release,
}

impl<'a> Context<'a> {
    pub fn new(input: &Input<'a>, written: &'a File) -> Result<Self, Problem> {
        let mut context = Self { written, platform: input.platform, release: Release::default() };
        let resolve = |version: &Located<String>| {
            context.version_source(&version.value).map_err(|cause| input.problem(version.line, cause))
        };
        let main = written.version.as_ref().map(resolve).transpose()?.flatten();
        let mut channels = BTreeMap::new();
        for (name, version) in &written.versions {
            channels.extend(resolve(version)?.map(|source| (name.clone(), source)));
        }
        let first = written.versions.keys().find_map(|name| channels.get(name));
        let main = channels.get(Release::DEFAULT_CHANNEL).or(first).cloned().or(main);
        let is_from_tags = main.is_some() && main == context.forge();
        let (latest, version) =
            main.into_iter().partition::<Vec<_>, _>(|source| Latest::parse(source).is_some());
        // Zoi drops the `v` of a tag. It stays where the package may need the whole tag, as in a release's URL.
        let has = |part: &str| context.templates().any(|text| text.contains(part));
        let needs_tag = has("/{version}/") || context.templates().any(|text| text == "{version}");
        let drops_v = has("v{version}") || (is_from_tags && !needs_tag);
        context.release = Release {
            within: None,
            version: version.into_iter().next(),
            latest: latest.into_iter().next().or(Some("none".to_owned())),
            tag: Some(if drops_v { "v{version}" } else { "{version}" }.to_owned()),
            channels,
        };
        Ok(context)
    }

    fn templates(&self) -> impl Iterator<Item = &String> {
        let methods = self.written.installation.iter().map(|method| &method.value);
        methods.flat_map(|method| [&method.url].into_iter().chain(&method.tag).chain(&method.branch))
    }

    /// A literal version or the place that announces one; `None` for whatever the URL serves.
    fn version_source(&self, version: &str) -> Result<Option<String>, String> {
        let forge = self.forge();
        match version {
            "{git}" => {
                forge.map(Some).ok_or("`{git}` needs `git` to be on GitHub, GitLab or Codeberg".to_owned())
            }
            "latest" if self.templates().any(|text| text.contains("{version}")) => Ok(forge),
            "latest" => Ok(None),
            url if url.contains("://") => Ok(Some(self.fill_address(url))),
            literal => crate::catalog::download::check_version(literal).map(|()| Some(literal.to_owned())),
        }
    }

    fn forge(&self) -> Option<String> {
        let (host, path) = self.repository()?.split_once("://")?.1.split_once('/')?;
        FORGES.iter().find(|(known, _)| *known == host).map(|(_, forge)| format!("{forge}:{path}"))
    }

    fn repository(&self) -> Option<&str> {
        Some(self.written.git.as_deref()?.trim_end_matches('/').trim_end_matches(".git"))
    }

    fn fill_address(&self, text: &str) -> String {
        let values = [
            ("git", self.repository().unwrap_or("{git}")),
            ("website", self.written.website.as_deref().map_or("{website}", |it| it.trim_end_matches('/'))),
            ("name", &self.written.name.value),
            ("platform", &target::name(self.platform)),
            ("platformExt", script_ending(self.platform.os)),
        ];
        placeholder::fill(text, &values)
    }

    /// Fills in every placeholder but a `{version}` that is known only when installing.
    pub fn fill(&self, text: &str) -> String {
        let text = self.fill_address(text);
        if self.release.gives_a_version() { text } else { placeholder::fill(&text, &[("version", "latest")]) }
    }

    fn archive_ending<'m>(&self, method: &'m Method) -> &'m str {
        let endings =
            method.archive_endings.iter().filter_map(|(target, it)| Some((target.fit(self.platform)?, it)));
        let default = if self.platform.os == Os::Windows { "zip" } else { "tar.zst" };
        endings.max().map_or(default, |(_, ending)| ending.as_str())
    }

    pub fn serves(&self, method: &Method) -> bool {
        target::includes(&method.platforms, self.platform)
    }

    pub fn source(&self, method: &Method) -> Result<Stored, String> {
        if method.url.contains("{website}") && self.written.website.is_none() {
            return Err("the URL uses `{website}`, so `website` is needed".to_owned());
        }
        if method.url.contains("{git}") && self.written.git.is_none() {
            return Err("the URL uses `{git}`, so `git` is needed".to_owned());
        }
        let ending = [("platformComExt", self.archive_ending(method))];
        let fill = |text: &str| placeholder::fill(&self.fill(text), &ending);
        let Release { version, latest, tag, channels, .. } = self.release.clone();
        let (bin, library) = (self.bins(method, fill), self.library());
        if method.kind == MethodKind::Source {
            let build = Build {
                git: if method.url == "{git}" { self.written.git.clone() } else { Some(fill(&method.url)) },
                tag: method.tag.as_deref().map(fill),
                branch: method.branch.as_deref().map(fill),
                commands: List(method.commands.iter().map(|command| fill(command)).collect()),
                folder: None,
                within: None,
                version,
                latest,
                channels,
                bin,
                library,
            };
            return build.validate().map(|()| Stored::Build(build));
        }
        let installer = self.installer(method)?;
        let signatures = method.sigs.iter().map(|entry| (fill(&entry.file), fill(&entry.sig)));
        let download = Download {
            url: ByArch::Text(self.with_type_ending(method, fill(&method.url))),
            checksums: method.checksums.as_ref().map(|checksums| by_file(checksums, fill)).transpose()?,
            signature: (!method.sigs.is_empty()).then(|| ByFile::Map(signatures.collect())),
            keys: List(self.written.keys().map(|key| fill(&key.value)).collect()),
            bin: if installer.is_none() { bin } else { None },
            version,
            latest,
            tag,
            channels,
            library,
            installer,
            ..Download::default()
        };
        download.validate().map(|()| Stored::Download(download))
    }

    /// One URL serves all of `binary_types`, since it is given the ending of the type for this system.
    fn with_type_ending(&self, method: &Method, url: String) -> String {
        let own = match self.platform.os {
            Os::Darwin => "dmg",
            Os::Windows => "msi",
            Os::Linux => "appimage",
        };
        let is_listed = method.binary_types.iter().any(|name| name.eq_ignore_ascii_case(own));
        let is_complete = url.to_lowercase().ends_with(own) || url.contains('?');
        if method.kind == MethodKind::Binary && is_listed && !is_complete {
            format!("{url}.{own}")
        } else {
            url
        }
    }

    fn installer(&self, method: &Method) -> Result<Option<Installer>, String> {
        let types: Vec<String> = method.binary_types.iter().map(|name| name.to_lowercase()).collect();
        if let Some(unknown) = types.iter().find(|name| !BINARY_TYPES.contains(&name.as_str())) {
            let known = BINARY_TYPES.join("` or `");
            return Err(format!("`binary_types`: expected `{known}`, found `{unknown}`"));
        }
        let lists = |name| types.iter().any(|listed| listed == name);
        Ok(match (method.kind, self.platform.os) {
            (MethodKind::Script, _) => Some(Installer::Script),
            (MethodKind::Binary, Os::Darwin) if lists("dmg") => Some(Installer::Dmg),
            (MethodKind::Binary, Os::Windows) if lists("msi") => Some(Installer::Msi),
            // An AppImage is a program like any other.
            _ => None,
        })
    }

    fn library(&self) -> Option<Library> {
        if self.written.kind != Kind::Library {
            return None;
        }
        let mut library = self.written.pkg_config.clone().unwrap_or_default();
        if library.description.is_empty() {
            library.description.clone_from(&self.written.description);
        }
        Some(library)
    }

    /// Each of `bins` is the file of its own name, or else another name for the main program.
    fn bins(&self, method: &Method, fill: impl Fn(&str) -> String) -> Option<Bins> {
        let (name, path) = (&self.written.name.value, method.binary_path.as_deref().map(fill));
        let mut commands = self.written.bins.0.clone();
        let is_the_tools_name = *name == super::tool_name(name) || self.written.kind == Kind::Library;
        if commands.is_empty() && path.is_none() && is_the_tools_name {
            return None;
        }
        if commands.is_empty() {
            commands.push(name.clone());
        }
        let main = path.clone().unwrap_or(name.clone());
        let files = |command: &String| {
            let is_main = path.is_some() && (commands.len() == 1 || main.rsplit('/').next() == Some(command));
            let mut files = if is_main { vec![main.clone()] } else { vec![command.clone(), main.clone()] };
            files.dedup();
            (command.clone(), List(files))
        };
        Some(Bins::Map(commands.iter().map(files).collect()))
    }
}

fn by_file(written: &Checksums, fill: impl Fn(&str) -> String) -> Result<ByFile, String> {
    let algorithm = written.algorithm.as_deref().map(str::to_lowercase);
    if let Some(other) = algorithm.as_deref().filter(|name| !["sha256", "sha512"].contains(name)) {
        return Err(format!("`checksums`: expected the type `sha256` or `sha512`, found `{other}`"));
    }
    let mut entries = BTreeMap::new();
    for entry in &written.list {
        let is_digest = Checksum::parse(&entry.checksum)
            .is_some_and(|it| algorithm.as_ref().is_none_or(|name| name == it.algorithm()));
        let checksum = fill(&entry.checksum);
        if !is_digest && !checksum.contains("://") {
            let algorithm = algorithm.as_deref().unwrap_or("sha256 or sha512");
            return Err(format!("`{checksum}` is neither a {algorithm} digest nor a URL"));
        }
        entries.insert(fill(&entry.file), checksum);
    }
    if let Some(url) = &written.url {
        entries.insert(ByFile::ANY.to_owned(), fill(url));
    }
    if entries.is_empty() {
        Err("`checksums` needs `url` or `list`".to_owned())
    } else {
        Ok(ByFile::Map(entries))
    }
}
