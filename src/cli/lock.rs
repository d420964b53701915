//! `lock`.

use anyhow::Result;
use serde_json::{Value, json};

use super::console::Tone;
use super::show::{ShowPlan, ShowReport};
use super::{App, Exit};
use crate::base::printable;
use crate::catalog::lock::LockedTool;
use crate::ops::lock::{self, Locking, Request};

#[derive(clap::Args)]
pub struct Args {
    /// Move these tools or team registries to their newest version; all else stays as it is locked
    #[arg(value_name = "NAME")]
    names: Vec<String>,
    /// Move everything to its newest version
    #[arg(long, conflicts_with = "names")]
    update: bool,
    /// The platforms to lock for, such as linux-x86_64,darwin-aarch64 [default: those in the lock, or the usual five]
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    platform: Vec<String>,
}

pub(super) fn run(app: &App, Args { names, update, platform }: Args) -> Result<Exit> {
    let request = Request { names, update_all: update, platforms: platform };
    app.carry_out(lock::request(&app.context(), &request)?)
}

fn versions(tool: &LockedTool) -> Option<String> {
    Some(Vec::from_iter(tool.versions()).join(", ")).filter(|text| !text.is_empty())
}

fn is_fixed(tool: &LockedTool) -> bool {
    !tool.downloads.is_empty() || !tool.packages.is_empty()
}

impl Locking {
    fn previous_version(&self, name: &str) -> Option<String> {
        let before = versions(self.before.as_ref()?.tools.get(name)?);
        before.filter(|before| versions(&self.lock.tools[name]).as_ref() != Some(before))
    }

    fn line(&self, app: &App, name: &str, tool: &LockedTool) -> String {
        let fixed = is_fixed(tool).then(|| versions(tool).unwrap_or_else(|| "by its digest".to_owned()));
        let was = self.previous_version(name).map(|version| format!("(was {version})"));
        let without = tool.downloads.values().flat_map(|it| it.no_file.keys()).map(|it| it.name());
        let lists = [
            ("no file for", Vec::from_iter(without)),
            ("not locked:", tool.not_locked.iter().map(String::as_str).collect()),
        ];
        let remarks = lists.into_iter().filter(|(_, list)| !list.is_empty());
        let remarks =
            remarks.map(|(what, list)| app.paint(Tone::Faint, &format!("{what} {}", list.join(", "))));
        let parts: Vec<String> = fixed.into_iter().chain(was).chain(remarks).collect();
        let about = if parts.is_empty() { "nothing to lock".to_owned() } else { parts.join("  ") };
        format!("  {:24} {about}", printable(name))
    }
}

impl ShowPlan for Locking {
    fn text(&self, app: &App, _: bool) -> String {
        let platforms: Vec<&str> = self.lock.platforms.iter().map(|it| it.name()).collect();
        let mut lines = vec![app.paint(Tone::Strong, &format!("Lock for {}", platforms.join(", ")))];
        let registries = self.lock.registries.iter();
        lines.extend(registries.map(|(name, it)| format!("  {:24} {}", format!("registry {name}"), it.pin)));
        lines.extend(self.lock.tools.iter().map(|(name, tool)| self.line(app, name, tool)));
        lines.join("\n")
    }

    fn conclude(&self, app: &App) -> Exit {
        let tool = |(name, tool): (&String, &LockedTool)| {
            json!({
                "name": name, "locked": is_fixed(tool), "version": versions(tool),
                "previous_version": self.previous_version(name), "not_locked": tool.not_locked,
            })
        };
        let tools: Vec<Value> = self.lock.tools.iter().map(tool).collect();
        let fields = json!({
            "lock": self.path.to_string_lossy(), "changed": self.before.as_ref() != Some(&self.lock),
            "platforms": self.lock.platforms, "registries": self.lock.registries, "tools": tools,
        });
        app.conclude(true, fields)
    }
}

impl ShowReport for Locking {
    fn show(&self, app: &App) -> Exit {
        app.inform(&self.text(app, false));
        let path = self.path.display();
        app.inform(&if self.before.as_ref() == Some(&self.lock) {
            format!("{path} is unchanged. Name a tool, or pass --update, to look for newer versions.")
        } else {
            format!("Wrote {path}. `install --locked` with the same preset installs these versions.")
        });
        self.conclude(app)
    }
}
