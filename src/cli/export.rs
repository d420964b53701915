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
