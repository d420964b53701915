//! Zoi extension packages, each of which stands for some git registries.

use anyhow::Result;

use crate::base::{bad_input, decode, read_text, walk};
use crate::formats;
use crate::formats::zoi::{self, Extension};
use crate::ops::Context;
use crate::team::{Fetched, RelativeTo, Store, Wanted};

const ENDINGS: [&str; 2] = [".pkg.yaml", ".pkg.yml"];

/// The registries of the extension at `location`: a file, a URL, or a name in an accepted registry.
/// `None` if that is no extension. They are called `name`, or what the extension calls itself.
pub(super) fn registries(
    cx: &Context,
    teams: &Store,
    name: Option<&str>,
    location: &str,
) -> Result<Option<Vec<Wanted>>> {
    let Some(text) = read(cx, teams, location, name.is_none())? else { return Ok(None) };
    let mut warnings = Vec::new();
    let extension = zoi::extension(location, &formats::parse(location, &text)?, &mut warnings).transpose();
    cx.warn_of(&warnings);
    let Some(Extension { name: own_name, registries }) = extension? else { return Ok(None) };
    if registries.is_empty() {
        return Err(bad_input(format!("the extension {own_name} names no git repository")));
    }
    let (name, base) = (name.unwrap_or(&own_name), RelativeTo::beside(location.as_ref()));
    let wanted = |(index, source): (usize, &String)| {
        let numbered = if index == 0 { name.to_owned() } else { format!("{name}-{}", index + 1) };
        let wanted = Wanted::parse(&cx.host.dirs, &base, &numbered, source)?;
        Ok(Wanted { is_git: true, extension: Some(name.to_owned()), ..wanted })
    };
    registries.iter().enumerate().map(wanted).collect::<Result<_>>().map(Some)
}

fn read(cx: &Context, teams: &Store, location: &str, may_be_a_name: bool) -> Result<Option<String>> {
    if ENDINGS.iter().any(|ending| location.ends_with(ending)) {
        let wanted = Wanted::parse(&cx.host.dirs, &RelativeTo::current_folder(), "extension", location)?;
        let file = Fetched::get(&cx.host, &wanted)?.contents.0.into_values().next();
        return Ok(file.map(|file| decode(location, &file.bytes)).transpose()?);
    }
    if !may_be_a_name {
        return Ok(None);
    }
    let known = teams.folders()?.into_iter().flat_map(|(_, folder)| walk(&folder));
    let found =
        known.rev().find(|path| ENDINGS.iter().any(|ending| path.ends_with(format!("{location}{ending}"))));
    Ok(found.map(|path| read_text(&path)).transpose()?.flatten())
}
