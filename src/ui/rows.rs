//! The lines of the tool list.

use ratatui::text::Span;

use super::draw::{self, Spans, gap, span};
use super::look::{ACCENT, BORDER, CAUTION, FAINT, GOOD, PLAIN, STRONG, TAG, TITLE};
use super::{Choices, Item, Search, Tick};
use crate::catalog::Select;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Row {
    Heading(usize),
    Tool(Item),
    Gap,
}

impl Row {
    pub fn item(self) -> Option<Item> {
        if let Self::Tool(item) = self { Some(item) } else { None }
    }
}

pub(super) fn mark(select: Select, tick: Tick) -> Span<'static> {
    match (tick, select) {
        (Tick::Off, Select::Single) => span("( ) ", FAINT),
        (Tick::Off, Select::Multiple) => span("[ ] ", FAINT),
        (Tick::Chosen, Select::Single) => span("(●) ", GOOD),
        (Tick::Chosen, Select::Multiple) => span("[✓] ", GOOD),
        (Tick::RequiredBy(_), Select::Single) => span("(+) ", ACCENT),
        (Tick::RequiredBy(_), Select::Multiple) => span("[+] ", ACCENT),
    }
}

pub(super) fn heading(choices: &Choices, group: usize, columns: usize) -> Spans {
    let group = choices.group(group);
    let mut line = vec![span(&group.name, TITLE)];
    line.extend(group.origin.as_ref().map(|origin| span(format!(" @{origin}"), TAG)));
    if group.select == Select::Single {
        line.push(span(" pick one", FAINT));
    }
    draw::rule(line, columns)
}

pub(super) fn tool(
    choices: &Choices,
    item: Item,
    search: Option<&Search>,
    names: usize,
    columns: usize,
) -> Spans {
    let (tool, group, tick) = (choices.tool(item.tool), choices.group(item.group), choices.tick(item));
    let obstacle = choices.obstacle(item.tool);
    let name_style = match tick {
        _ if obstacle.is_some() => FAINT,
        Tick::Off => PLAIN,
        _ => STRONG,
    };
    let marked = |text: &str, style| search?.marked(text, style);
    let name = marked(&tool.name, name_style);
    let plain = vec![span(obstacle.as_ref().unwrap_or(&tool.description), FAINT)];
    let description =
        if obstacle.is_none() && name.is_none() { marked(&tool.description, FAINT) } else { None };
    let mut line = vec![mark(group.select, tick)];
    if obstacle.is_some() {
        line[0].style = FAINT;
    }
    let name = name.unwrap_or_else(|| vec![span(&tool.name, name_style)]);
    // One long name must not crowd every description, so it runs over its column.
    let room = names.min(columns / 5 + 1).max(draw::width(&name)).min(columns / 2);
    line.extend(draw::column(name, room));
    line.push(gap(2));
    if let Tick::RequiredBy(other) = tick {
        line.push(span(format!("for {} ", choices.tool(other).name), ACCENT));
    }
    line.extend(tool.origin.label.as_ref().map(|origin| span(format!("@{origin} "), TAG)));
    line.extend(description.unwrap_or(plain));

    let state = match choices.facts().presence.get(&item.tool) {
        Some(presence) if presence.present => {
            span(format!("✓ {}", presence.version.as_deref().unwrap_or("present")), GOOD)
        }
        None => span("…", BORDER),
        Some(_) if obstacle.is_some() => span("n/a", CAUTION),
        Some(_) if tick == Tick::Off => gap(0),
        Some(_) => span("new", ACCENT),
    };
    let mut right = draw::clip(vec![state], 12);
    if search.is_some() && columns >= 70 {
        right = [vec![span(&group.name, FAINT), gap(13 - draw::width(&right).min(12))], right].concat();
    }
    draw::spread(line, right, columns)
}
