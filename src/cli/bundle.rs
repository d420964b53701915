//! `bundle`.

use std::path::PathBuf;

use anyhow::Result;
use serde_json::{Value, json};

use super::console::Tone;
use super::show::{ShowPlan, ShowReport};
use super::{App, Exit};
use crate::base::{count, printable};
use crate::catalog::Key;
use crate::ops::bundle::{self, Packed, Packing};

#[derive(clap::Args)]
pub struct Args {
    /// The folder to fill: a new or empty one, or an earlier bundle
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
}

pub(super) fn run(app: &App, args: &Args) -> Result<Exit> {
    app.carry_out(bundle::request(&app.context(), &args.out)?)
}

impl Packing {
    fn fields(&self, app: &App, status: &str) -> Value {
        let bundled =
            self.tools.iter().map(|(name, how)| json!({"name": name, "status": status, "source": how}));
        let left_out =
            self.left_out.iter().map(|(name, why)| json!({"name": name, "status": "skipped", "reason": why}));
        json!({
            "platform": Key::of(&app.host.platform), "system": self.system,
            "bundle": self.out.to_string_lossy(), "tools": Vec::from_iter(bundled.chain(left_out)),
        })
    }
}

impl ShowPlan for Packing {
    fn text(&self, app: &App, _: bool) -> String {
        let mut lines = vec![app.paint(Tone::Strong, &format!("Bundle for {}", self.system))];
        let line = |(name, how): &(String, String)| {
            printable(&format!("  {name:20} {}", how.lines().next().unwrap_or_default()))
        };
        lines.extend(self.tools.iter().map(line));
        lines.join("\n")
    }

    fn conclude(&self, app: &App) -> Exit {
        app.conclude(true, self.fields(app, "planned"))
    }
}

impl ShowReport for Packed {
    fn show(&self, app: &App) -> Exit {
        let Packing { out, tools, left_out, .. } = &self.packing;
        let without = match Vec::from_iter(left_out.keys().map(String::as_str)).join(", ") {
            names if names.is_empty() => names,
            names => format!(", without {names}"),
        };
        app.inform(&format!(
            "{} holds {}{without}: {}, {}.\n\
             Copy the folder to the other machine, and in it run `./botstrap install --bundle .`",
            out.display(),
            count(tools.len(), "tool"),
            count(self.files, "file"),
            indicatif::HumanBytes(self.bytes),
        ));
        let mut fields = self.packing.fields(app, "bundled");
        fields["bytes"] = json!(self.bytes);
        app.conclude(true, fields)
    }
}
