//! Runs the picker: keys and findings in, frames and requests out.

use std::sync::mpsc;
use std::time::{Duration, Instant};

use anyhow::Result;

use super::display::Display;
use super::inputs;
use super::probe::{self, Background};
use crate::ops::{Session, export};
use crate::plan::Facts;
use crate::run::{self, Job, Setup};
use crate::ui::{Identity, Picker, Proposal, Request};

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

/// Leaves the confirmed selection in `session`. `None` if the user quits.
pub(super) fn run(
    session: &mut Session,
    display: &Display,
    background: &mut Background,
) -> Result<Option<Picker>> {
    let mut picker = Picker::new(inputs::choices(session), inputs::themes(&session.catalog));
    display.draw(picker.theme().copied(), |frame| picker.draw(frame));

    let (host, setup) = (session.cx.host.clone(), session.setup()?);
    let ((found, findings), (request, requests), wake) = (mpsc::channel(), mpsc::channel(), display.waker());
    let tell = move |finding| {
        let _ = found.send(finding);
        wake();
    };
    let (tell_facts, tell_identity, git_host) = (tell.clone(), tell.clone(), host.clone());
    background.spawn(move |limit| {
        probe::survey(&setup, &requests, &limit, |facts| tell_facts(Finding::Facts(facts.into())));
    });
    background.spawn(move |_| tell_identity(Finding::Identity(inputs::identity(&git_host))));

    let (mut proposals, mut facts, mut learnt) = (0, None::<Box<Facts>>, Instant::now());
    let _ = request.send(picker.tools_to_probe(LOOK_AHEAD));
    while !host.interrupt.is_raised() {
        let until_facts = FACTS_EVERY.saturating_sub(learnt.elapsed());
        let keys = display.wait(if facts.is_some() { until_facts } else { Duration::MAX });
        let mut changed = !keys.is_empty() || display.is_stale();
        for key in keys {
            match picker.key(key) {
                None => {}
                Some(Request::Quit) => return Ok(None),
                Some(Request::Install) => return Ok(Some(picker)),
                Some(Request::SavePreset { path, replace }) => {
                    save_preset(session, &mut picker, &path, replace)
                }
                Some(Request::Propose) => {
                    session.selection = picker.choices.selection().clone();
                    proposals += 1;
                    let (setup, tell) = (session.setup()?, tell.clone());
                    background.spawn(move |limit| {
                        let _permit = limit.acquire();
                        let proposal = propose(&setup).map_err(|error| format!("{error:#}"));
                        tell(Finding::Proposal(proposals, proposal));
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
        if learnt.elapsed() >= FACTS_EVERY
            && let Some(facts) = facts.take()
        {
            picker.choices.learn(*facts);
            (learnt, changed) = (Instant::now(), true);
        }
        if changed {
            display.draw(picker.theme().copied(), |frame| picker.draw(frame));
            let _ = request.send(picker.tools_to_probe(LOOK_AHEAD));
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
    picker.tell(match export::save_preset(session, picker.choices.selection().clone(), &path) {
        Ok(()) => format!("Saved {}", dirs.pretty(&path)),
        Err(error) => format!("Cannot write {typed}: {error:#}"),
    });
}
