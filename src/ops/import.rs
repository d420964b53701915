//! `import`: other programs' lists, or this machine, as a preset. Changes nothing.

use std::io::Read;
use std::path::Path;
use std::time::Duration;

use anyhow::Result;

use super::{Context, Session};
use crate::base::{MAX_INPUT_BYTES, Manager, Problem, Url, bad_input, decode, printable, read_text};
use crate::catalog::Catalog;
use crate::catalog::variables::GIT_IDENTITY;
use crate::formats::lists::{Entry, Imported, Matcher, Reader};
use crate::host::{Interrupted, Log, git, http};
use crate::selection::Selection;
use crate::sources;

pub const STANDARD_INPUT: &str = "-";
pub const KINDS: &str = "a Brewfile, mise's configuration, .tool-versions, an export of winget or scoop, \
                         a list of apt's or pacman's packages, or a devcontainer.json";
const QUERY_LIMIT: Duration = Duration::from_secs(120);

pub struct Import {
    pub preset: String,
    pub entries: Vec<Imported>,
}

pub fn files(cx: &Context, places: &[String]) -> Result<Import> {
    let mut lists = Vec::new();
    for place in places.iter().map(Url::new) {
        let (name, text) = (place.to_string(), text_at(cx, &place)?);
        let unknown = || Problem::in_file(&name, format!("no list of tools\nhelp: `import` reads {KINDS}"));
        let entries = reader(cx).read(&name, &text)?.ok_or_else(unknown)?;
        lists.extend(entries.into_iter().map(|entry| (name.clone(), entry)));
    }
    let Session { catalog, .. } = Session::open(cx)?;
    Ok(Import::of(&catalog, Selection::empty(&catalog), lists))
}

/// What the user asked the managers for, beside botstrap's own selection and the git identity.
pub fn this_machine(cx: &Context) -> Result<Import> {
    let (session, host) = (Session::open(cx)?, &*cx.host);
    let effects = session.setup()?.effects;
    // The selection has these already, under names that work on every system.
    let is_ours =
        |manager, name: &str| effects.values().flatten().any(|it| it.thing.is_package(manager, name));
    let (mut lists, mut unasked) = (Vec::new(), Vec::new());
    let query = sources::Context { host, log: &Log::default(), time_limit: QUERY_LIMIT };
    let is_here = |manager: &Manager| {
        manager.traits().systems.contains(&host.platform.os)
            && (manager.traits().key.is_none() || host.platform.family == Some(*manager))
            && sources::obstacle(*manager, host).is_none()
    };
    for manager in Manager::EVERY.iter().copied().filter(is_here) {
        let Some(names) = sources::manager(manager).requested(&query)? else {
            unasked.push(manager.name());
            continue;
        };
        let entries = (1..).zip(names.iter().filter(|name| !is_ours(manager, name)));
        lists.extend(
            entries.map(|(line, name)| (manager.prefix().to_owned(), Entry::package(line, manager, name))),
        );
    }
    unasked.dedup();
    if !unasked.is_empty() {
        cx.user.warn(&format!("what you installed yourself through {} is not captured", unasked.join(", ")));
    }
    let (mut selection, _) = crate::export::portable(&session.catalog, &session.saved_selection()?, true);
    let selected = selection.tools(&session.catalog).into_iter().map(|id| &session.catalog.tools[id]);
    let own = selected.filter(|tool| tool.named.is_none() && tool.origin.label.is_some());
    for file in own.map(|tool| &tool.origin.file).collect::<std::collections::BTreeSet<_>>() {
        cx.user.warn(&format!(
            "the other machine needs its own copy of {file}, which defines some of these tools"
        ));
    }
    for (variable, value) in GIT_IDENTITY.into_iter().zip(git::identity(host)) {
        if !value.is_empty() {
            selection.set(variable, value);
        }
    }
    Ok(Import::of(&session.catalog, selection, lists))
}

impl Import {
    fn of(catalog: &Catalog, mut selection: Selection, lists: Vec<(String, Entry)>) -> Self {
        let entries = Matcher::new(catalog).all(lists);
        for tool in entries.iter().filter_map(|entry| entry.tool.as_ref()) {
            selection.include(catalog, tool);
        }
        let comments = remarks(&entries).map(|remark| format!("# {remark}\n"));
        Self { preset: selection.to_preset() + &comments.collect::<String>(), entries }
    }
}

/// A line for each of `entries` that does not carry over whole.
pub fn remarks(entries: &[Imported]) -> impl Iterator<Item = String> {
    entries.iter().filter_map(|Imported { file, line, entry, tool, reason }| {
        let fate = tool.as_ref().map_or("is left out:".to_owned(), |tool| format!("is {tool},"));
        let remark = format!("{file}:{line}: {entry} {fate} {}", reason.as_ref()?);
        Some(printable(&remark.replace(['\n', '\r'], " ")).to_string())
    })
}

pub(super) fn reader(cx: &Context) -> Reader {
    Reader { os: cx.platform().os, distribution: cx.platform().family }
}

/// The text of a file, a URL or standard input.
pub(super) fn text_at(cx: &Context, place: &Url) -> Result<String> {
    let shown = place.to_string();
    let bytes = if shown == STANDARD_INPUT {
        let read = || {
            let mut bytes = Vec::new();
            std::io::stdin().take(MAX_INPUT_BYTES + 1).read_to_end(&mut bytes).map(|_| bytes)
        };
        cx.host.interrupt.listen()?;
        cx.host.interrupt.wait_for(read).map_err(|_| Interrupted)??
    } else if http::is_web(&shown) {
        let bytes = http::get(&cx.host, place.expose(), MAX_INPUT_BYTES, &Log::default());
        bytes.map_err(|error| bad_input(format!("{error:#}")))?
    } else {
        let text = read_text(&std::path::absolute(Path::new(place.expose()))?)?;
        return Ok(text.ok_or_else(|| Problem::in_file(&shown, "no such file"))?);
    };
    Ok(decode(&shown, &bytes)?)
}
