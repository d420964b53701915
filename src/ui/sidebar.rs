//! The groups with their counts, and what the ticks add up to.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;

use super::draw::{self, Spans, span};
use super::look::{ACCENT, BORDER, FAINT, GOOD, PLAIN, STRONG, TITLE};
use super::{Choices, Item, Pager, Tick, rows};
use crate::catalog::ToolId;

const TOTALS_HEIGHT: u16 = 6;
const NAME_COLUMN: usize = 13;

/// A row below the groups, which stands for a key.
#[derive(Clone, Copy)]
pub(super) struct Offer {
    pub key: char,
    label: &'static str,
    number: usize,
}

pub(super) fn offers(choices: &Choices) -> Vec<Offer> {
    let offers = [
        Offer { key: 'm', label: "More tools", number: choices.unlisted() },
        Offer { key: 'p', label: "Presets", number: choices.starting_points.len() },
    ];
    offers.into_iter().filter(|offer| offer.number > 0).collect()
}

/// The totals take `below` rows, to line up with the panel beside them.
pub(super) fn draw(
    frame: &mut Buffer,
    area: Rect,
    below: u16,
    pager: &mut Pager,
    choices: &Choices,
    current: Option<Item>,
) {
    let below = if area.height >= 16 { below.max(TOTALS_HEIGHT) } else { 0 };
    let (upper, lower) = draw::split_top(area, area.height - below);
    let inside = draw::panel(frame, upper, BORDER, vec![span("Groups", STRONG)], vec![]);
    let (groups, columns) = (choices.groups(), usize::from(inside.width));
    let at = current.and_then(|item| groups.iter().position(|&group| group == item.group));
    pager.top = at.unwrap_or(0).saturating_sub(usize::from(inside.height) / 2);
    let offers = offers(choices);
    pager.draw(frame, inside, groups.len() + offers.len(), |row| match groups.get(row) {
        Some(&group) => line(choices, group, Some(row) == at, columns),
        None => {
            let Offer { key, label, number } = offers[row - groups.len()];
            let label = vec![span(format!("{key} "), TITLE), span(label, PLAIN)];
            draw::spread(label, vec![span(number.to_string(), FAINT)], columns)
        }
    });
    if let Some(row) = at {
        pager.point_at(frame, row, PLAIN);
    }
    let inside = draw::panel(frame, lower, BORDER, vec![span("This machine", STRONG)], vec![]);
    draw::put_lines(frame, inside, totals(choices, columns));
}

/// The wanted tools that are absent and can be had, in columns.
pub(super) fn to_install(frame: &mut Buffer, area: Rect, choices: &Choices) {
    let inside = draw::panel(frame, area, BORDER, vec![span("To install", STRONG)], vec![]);
    let (across, down) = (usize::from(inside.width) / NAME_COLUMN, usize::from(inside.height));
    let is_absent = |id: &ToolId| choices.facts().presence.get(id).is_some_and(|presence| !presence.present);
    let absent = choices.wanted().filter(is_absent).filter(|&id| choices.obstacle(id).is_none());
    let cell = |id: ToolId| vec![span("+ ", GOOD), span(&choices.tool(id).name, PLAIN)];
    let mut cells: Vec<Spans> = absent.take(across * down + 1).map(cell).collect();
    if cells.len() > across * down {
        cells.truncate((across * down).saturating_sub(1));
        cells.push(vec![span("  and more", FAINT)]);
    }
    let columns = usize::from(inside.width) / across.max(1);
    let line = |cells: &[Spans]| {
        cells
            .iter()
            .flat_map(|cell| draw::column(draw::clip(cell.clone(), columns.saturating_sub(1)), columns))
            .collect()
    };
    draw::put_lines(frame, inside, cells.chunks(across.max(1)).map(line));
}

fn line(choices: &Choices, group: usize, is_current: bool, columns: usize) -> Spans {
    let ticked = choices.items(group).filter(|&item| choices.tick(item) != Tick::Off).count();
    let name = rows::group_name(choices.group(group), if is_current { TITLE } else { PLAIN });
    let count = vec![
        span(ticked.to_string(), if ticked > 0 { GOOD } else { FAINT }),
        span(format!("/{}", choices.items(group).count()), FAINT),
    ];
    draw::spread(name, count, columns)
}

fn totals(choices: &Choices, columns: usize) -> Vec<Spans> {
    let (mut wanted, mut present, mut unknown) = (0, 0, 0);
    for id in choices.wanted() {
        wanted += 1;
        match choices.facts().presence.get(&id) {
            Some(presence) => present += u64::from(presence.present),
            None => unknown += 1,
        }
    }
    let line = |what: &str, number: u64, style| {
        draw::spread(vec![span(what, FAINT)], vec![span(number.to_string(), style)], columns)
    };
    vec![
        line("Wanted", wanted, STRONG),
        line("Present", present, GOOD),
        if unknown > 0 {
            line("Checking…", unknown, FAINT)
        } else {
            line("Missing", wanted - present, ACCENT)
        },
        draw::bar(present, wanted, columns, GOOD),
        vec![span(&choices.facts().platform.distro, FAINT)],
    ]
}
