//! Runs the picker: keys and findings in, frames and requests out.

use std::sync::mpsc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};

use super::display::Display;
use super::probe::{self, Background};
use super::{Session, inquiry};
use crate::catalog::variables;
use crate::host::files;
use crate::plan::Facts;
use crate::run::{self, Job, Setup};
use crate::selection::Selection;
use crate::ui::{Identity, Palette, Picker, Proposal, Request};

/// How many wanted tools that are out of view the survey is told of at a time.
const LOOK_AHEAD: usize = 128;
/// Findings can come far faster than this, and keys should not queue behind their frames.
const FACTS_EVERY: Duration = Duration::from_millis(100);

enum Finding {
    Facts(Box<Facts>),
    Identity(Identity),
    /// With the number of the request that it answers.
    Proposal(usize, Result<Proposal, String>),
}

pub(super) struct Confirmed {
    pub theme: Option<Palette>,
}

/// Leaves the confirmed selection in `session`. `None` if the user quits.
pub(super) fn run(
    session: &mut Session,
    display: &Display,
    background: &mut Background,
) -> Result<Option<Confirmed>> {
    let mut picker = Picker::new(inquiry::choices(session), inquiry::themes(&session.catalog));
    display.draw(picker.theme().copied(), |frame| picker.draw(frame));

    let (host, setup) = (session.cx.host.clone(), session.setup()?);
    let ((found, findings), (wish, wishes), waker) = (mpsc::channel(), mpsc::channel(), display.waker());
    let tell = move |finding| {
        let _ = found.send(finding);
        waker.wake();
    };
    let (tell_facts, tell_identity, gits_host) = (tell.clone(), tell.clone(), host.clone());
    background.spawn(move |turns| {
        probe::survey(&setup, &wishes, &turns, |facts| tell_facts(Finding::Facts(facts.into())));
    });
    background.spawn(move |_| tell_identity(Finding::Identity(inquiry::identity(&gits_host))));

    let (mut proposals, mut facts, mut learnt) = (0, None::<Box<Facts>>, Instant::now());
    let _ = wish.send(picker.curiosity(LOOK_AHEAD));
    while !host.interrupt.is_raised() {
        let keys = display.wait(facts.is_some().then(|| FACTS_EVERY.saturating_sub(learnt.elapsed())));
        let mut changed = !keys.is_empty() || display.is_stale();
        for key in keys {
            match picker.key(key) {
                None => {}
                Some(Request::Quit) => return Ok(None),
                Some(Request::Install) => return Ok(Some(Confirmed { theme: picker.theme().copied() })),
                Some(Request::SavePreset { path, replace }) => {
                    save_preset(session, &mut picker, &path, replace)
                }
                Some(Request::Propose) => {
                    session.selection = picker.choices.selection().clone();
                    proposals += 1;
                    let (setup, tell) = (session.setup()?, tell.clone());
                    background.spawn(move |turns| {
                        let _turn = turns.take();
                        tell(Finding::Proposal(
                            proposals,
                            propose(&setup).map_err(|error| format!("{error:#}")),
                        ));
                    });
                }
            }
        }
        for finding in findings.try_iter() {
            changed |= !matches!(finding, Finding::Facts(_));
            match finding {
                Finding::Facts(newer) => facts = Some(newer),
                Finding::Identity(identity) => picker.choices.identity = identity,
                Finding::Proposal(number, proposal) if number == proposals => picker.propose(proposal),
                Finding::Proposal(..) => {}
            }
        }
        if let Some(facts) = facts.take_if(|_| learnt.elapsed() >= FACTS_EVERY) {
            picker.choices.learn(*facts);
            (learnt, changed) = (Instant::now(), true);
        }
        if changed {
            display.draw(picker.theme().copied(), |frame| picker.draw(frame));
            let _ = wish.send(picker.curiosity(LOOK_AHEAD));
        }
    }
    Ok(None)
}

fn propose(setup: &Setup) -> Result<Proposal> {
    let mut preview = run::preview(setup, &Job::install(&setup.catalog, &setup.selection))?;
    preview.files.iter_mut().for_each(|file| file.path = setup.host.dirs.pretty(&file.path).into());
    Ok(Proposal { plan: preview.plan, files: preview.files })
}

fn save_preset(session: &Session, picker: &mut Picker, typed: &str, replace: bool) {
    let dirs = &session.cx.host.dirs;
    let path = dirs.expand(typed);
    let path = std::path::absolute(&path).unwrap_or(path);
    if path.is_file() && !replace {
        return picker.ask_before_replacing(typed);
    }
    let written = preset(session, picker.choices.selection().clone())
        .and_then(|text| Ok(files::write_atomic(&path, text.as_bytes(), None)?));
    picker.tell(match written.with_context(|| format!("Cannot write {typed}")) {
        Ok(()) => format!("Saved {}", dirs.pretty(&path)),
        Err(error) => format!("{error:#}"),
    });
}

/// With the team registries named, so that it replays on a machine that lacks them.
fn preset(session: &Session, mut selection: Selection) -> Result<String> {
    let entries: Vec<_> = session.teams.folders()?.iter().map(|(registry, _)| registry.entry()).collect();
    if !entries.is_empty() {
        selection.set(variables::REGISTRIES, entries.join(","));
    }
    Ok(selection.to_preset())
}
