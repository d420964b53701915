//! The registry: tools that share packages and files.

use std::fmt;

/// Something that must be on the machine for a tool to work.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Part {
    Package(&'static str),
    /// A file in the home, which a snippet makes.
    Mark(&'static str),
    /// A command in `~/.local/bin`.
    Program(&'static str),
}

impl Part {
    pub fn name(self) -> &'static str {
        let (Self::Package(name) | Self::Mark(name) | Self::Program(name)) = self;
        name
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Packages,
    Snippet,
    SnippetWithoutUninstall,
    Download,
    Installer,
}

pub struct Tool {
    pub name: &'static str,
    pub kind: Kind,
    pub parts: &'static [Part],
    /// The files that it places in the home.
    pub files: &'static [&'static str],
    pub requires: Option<&'static str>,
}

pub const FILES: [&str; 3] = [".shared", ".left", ".config/saw/rc"];

pub static TOOLS: [Tool; 8] = [
    tool("left", Kind::Packages, &[Part::Package("left"), Part::Package("common")], &[".left"]),
    tool("right", Kind::Packages, &[Part::Package("right"), Part::Package("common")], &[".shared"]),
    tool("common", Kind::Packages, &[Part::Package("common")], &[]),
    tool("saw", Kind::Snippet, &[Part::Mark("saw")], &[".shared", ".config/saw/rc"]),
    Tool { requires: Some("common"), ..tool("drill", Kind::Snippet, &[Part::Mark("drill")], &[]) },
    tool("glue", Kind::SnippetWithoutUninstall, &[Part::Mark("glue")], &[]),
    tool("fetched", Kind::Download, &[Part::Program("fetched")], &[".shared"]),
    tool("scripted", Kind::Installer, &[Part::Program("scripted")], &[]),
];

const fn tool(
    name: &'static str,
    kind: Kind,
    parts: &'static [Part],
    files: &'static [&'static str],
) -> Tool {
    Tool { name, kind, parts, files, requires: None }
}

pub fn named(name: &str) -> &'static Tool {
    TOOLS.iter().find(|tool| tool.name == name).unwrap_or_else(|| panic!("no tool is called {name}"))
}

/// The name in `configs/` of a placed file.
pub fn source_of(file: &str) -> String {
    file.replace(['.', '/'], "")
}

/// `optional.yaml`, so that nothing is selected by default.
pub fn registry() -> String {
    let items: String = TOOLS.iter().map(|tool| format!("      - {}\n", tool.entry())).collect();
    format!("groups:\n  - name: Tools\n    select: multiple\n    items:\n{items}")
}

impl Tool {
    /// Snippets fail by the same switches as the stand-in's packages.
    fn entry(&self) -> serde_json::Value {
        let name = self.name;
        let mut entry = serde_json::json!({"name": name, "description": "d"});
        let names: Vec<_> = self.parts.iter().map(|part| part.name()).collect();
        let unless = |switch: &str, script: &str| format!("test ! -e $SHELF/{switch}/{name} && {script}");
        match self.kind {
            Kind::Packages => {
                entry["install"]["linux-brew"]["package"] = names.clone().into();
                entry["verify"] = format!("cd $SHELF/installed && cat {}", names.join(" ")).into();
            }
            Kind::Snippet | Kind::SnippetWithoutUninstall => {
                entry["install"]["all"] = unless("broken", &format!("echo installed >~/{name}")).into();
                entry["verify"] = format!("test -e ~/{name}").into();
            }
            Kind::Download => {
                let url = "https://example.test/fetched-{version}";
                entry["install"]["all"]["download"] =
                    serde_json::json!({"url": url, "latest": "https://example.test/latest"});
                entry["verify"] = format!("sh ~/.local/bin/{name}").into();
            }
            Kind::Installer => {
                let url = "https://example.test/install.sh";
                entry["install"]["all"]["download"] =
                    serde_json::json!({"url": url, "version": "1.0", "installer": "script"});
                entry["verify"] = format!("sh ~/.local/bin/{name}").into();
            }
        }
        if self.kind == Kind::Snippet {
            entry["update"]["all"] = unless("broken", "true").into();
            entry["uninstall"]["all"] = unless("stuck", &format!("rm -f ~/{name}")).into();
        }
        entry["configure"] =
            self.files.iter().map(|file| format!("configs/{} -> ~/{file}", source_of(file))).collect();
        entry["requires"] = self.requires.into_iter().collect();
        entry
    }
}

impl fmt::Debug for Tool {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.name)
    }
}
