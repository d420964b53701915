//! Runs the picker: keys and findings in, frames and requests out.

use std::sync::mpsc;
use std::time::{Duration, Instant};

use anyhow::Result;

use super::display::Display;
use super::inputs;
use super::probe::{self, Background, Question};
use crate::ops::{Session, export};
use crate::run::{self, Job, Prefetch, Preview, Setup};
use crate::ui::{Picker, Request};

/// How many wanted tools that are out of view the survey is told of at a time.
const LOOK_AHEAD: usize = 128;
/// Findings can come far faster than this, and keys should not queue behind their frames.
const FACTS_EVERY: Duration = Duration::from_millis(100);

/// Leaves the confirmed selection in `session`. `None` if the user quits.
pub(super) fn run(
    session: &mut Session,
    display: &Display,
    background: &mut Background,
) -> Result<Option<Picker>> {
    let mut picker = Picker::new(inputs::choices(session), inputs::themes(&session.catalog));
    display.draw(picker.theme().copied(), |frame| picker.draw(frame));

    let (host, setup, (request, requests)) = (session.cx.host.clone(), session.setup()?, mpsc::channel());
    let (wake, (arrived, new_lists)) = (display.waker(), mpsc::channel());
    let prefetch = Prefetch::start(&setup, move || {
        let _ = arrived.send(());
        wake();
    });
    let findings =
        background.spawn(display, move |limit, tell| probe::survey(&setup, &requests, limit, tell));
    let git_host = host.clone();
    let identity = background.spawn(display, move |_, tell| tell(inputs::identity(&git_host)));

    let (search_host, (query, queries), mut asked) = (host.clone(), mpsc::channel(), String::new());
    let packages =
        background.spawn(display, move |limit, tell| probe::search(&search_host, &queries, limit, tell));

    // Only the latest proposal is listened for, so one that is out of date never shows.
    let (mut proposal, mut facts, mut learnt) = (None, None, Instant::now());
    let _ = request.send(Question::About(picker.tools_to_probe(LOOK_AHEAD)));
    while !host.interrupt.is_raised() {
        let until_facts = FACTS_EVERY.saturating_sub(learnt.elapsed());
        let keys = display.wait(if facts.is_some() { until_facts } else { Duration::MAX });
        let mut changed = !keys.is_empty() || display.is_stale();
        let (mut proposes, selection) = (false, picker.choices.selection().clone());
        for key in keys {
            match picker.key(key) {
                None => {}
                Some(Request::Quit) => return Ok(None),
                Some(Request::Install) => return Ok(Some(picker)),
                Some(Request::SavePreset { path, replace }) => {
                    save_preset(session, &mut picker, &path, replace)
                }
                Some(Request::Propose) => proposes = true,
            }
        }
        let has_new_lists = new_lists.try_recv().is_ok();
        if has_new_lists {
            let _ = request.send(Question::AgainWithNewLists);
            (proposes, changed) = (proposes || (proposal.is_some() && !picker.is_choosing_tools()), true);
        }
        if proposes {
            session.selection = picker.choices.selection().clone();
            let setup = session.setup()?;
            proposal = Some(background.spawn(display, move |limit, tell| {
                let _permit = limit.acquire();
                tell(propose(&setup).map_err(|error| format!("{error:#}")));
            }));
        }
        if picker.query() != asked {
            asked = picker.query().to_owned();
            let _ = query.send(asked.clone());
        }
        // The review and the run rest on the catalogue as it was when the tools were left.
        for found in packages.try_iter() {
            if picker.is_choosing_tools() {
                picker.add_found(found);
                (session.catalog, changed) = (picker.choices.catalog.clone(), true);
            }
        }
        if let Ok(found) = identity.try_recv() {
            (picker.choices.identity, changed) = (found, true);
        }
        if let Some(Ok(found)) = proposal.as_ref().map(mpsc::Receiver::try_recv) {
            if let (Some(prefetch), Ok(preview)) = (&prefetch, &found) {
                prefetch.follow(&preview.catalog, &session.selection, &preview.facts);
            }
            picker.review.show(found);
            changed = true;
        }
        facts = findings.try_iter().last().or(facts);
        let mut wants_others = has_new_lists || selection != *picker.choices.selection();
        if learnt.elapsed() >= FACTS_EVERY
            && let Some(facts) = facts.take()
        {
            picker.choices.learn(facts);
            (learnt, changed, wants_others) = (Instant::now(), true, true);
        }
        if changed {
            display.draw(picker.theme().copied(), |frame| picker.draw(frame));
            let _ = request.send(Question::About(picker.tools_to_probe(LOOK_AHEAD)));
        }
        if let (Some(prefetch), true) = (&prefetch, wants_others) {
            prefetch.follow(&picker.choices.catalog, picker.choices.selection(), picker.choices.facts());
        }
    }
    Ok(None)
}

fn propose(setup: &Setup) -> Result<Preview> {
    let mut preview = run::preview(setup, &Job::install(&setup.catalog, &setup.selection))?;
    preview.files.iter_mut().for_each(|file| file.path = setup.host.dirs.pretty(&file.path).into());
    Ok(preview)
}

fn save_preset(session: &Session, picker: &mut Picker, typed: &str, replace: bool) {
    let dirs = &session.cx.host.dirs;
    let path = dirs.expand(typed);
    let path = std::path::absolute(&path).unwrap_or(path);
    if path.is_file() && !replace {
        return picker.review.ask_before_replacing(typed);
    }
    picker.tell(match export::save_preset(session, picker.choices.selection().clone(), &path) {
        Ok(()) => format!("Saved {}", dirs.pretty(&path)),
        Err(error) => format!("Cannot write {typed}: {error:#}"),
    });
}
