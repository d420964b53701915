use anyhow::Result;
use clap::ValueEnum;
use serde_json::json;

use super::{App, Exit};
use crate::export::{Bundle, Format};
use crate::ops::{self, User};

#[derive(clap::Args)]
pub struct Args {
    format: Format,
    /// Include the git name and email
    #[arg(long)]
    git_identity: bool,
    /// The base image, for dockerfile and devcontainer
    #[arg(long, default_value = "debian:13", value_parser = plain_word)]
    image: String,
    /// Who is set up, for cloud-init [default: the first ordinary user, or root]
    #[arg(long, value_parser = plain_word)]
    user: Option<String>,
}

fn plain_word(text: &str) -> Result<String, &'static str> {
    if text.is_empty() || !text.chars().all(|c| c.is_ascii_alphanumeric() || "._-/:@".contains(c)) {
        return Err("it may hold letters, digits and ._-/:@");
    }
    Ok(text.to_owned())
}

pub(super) fn run(app: &App, Args { format, git_identity, image, user }: Args) -> Result<Exit> {
    let mut bundle = Bundle { format, image, user, ..Bundle::default() };
    ops::export::gather(&app.context(), &mut bundle, git_identity)?;
    let (text, notes) = bundle.render();
    for note in &notes {
        app.warn(note);
    }
    let name = format.to_possible_value().map(|value| value.get_name().to_owned());
    Ok(app.answer(true, json!({"format": name, "text": text, "notes": notes}), text.trim_end()))
}

pub(super) fn import(app: &App, files: &[String]) -> Result<Exit> {
    let cx = app.context();
    let import =
        if files.is_empty() { ops::import::this_machine(&cx) } else { ops::import::files(&cx, files) };
    let ops::import::Import { preset, entries } = import?;
    let left_out = entries.iter().filter(|entry| entry.tool.is_none()).count();
    if left_out > 0 {
        app.warn(&format!(
            "{left_out} of {} entries are left out; the preset's comments say why",
            entries.len()
        ));
    }
    Ok(app.answer(true, json!({"text": preset, "entries": entries}), preset.trim_end()))
}
