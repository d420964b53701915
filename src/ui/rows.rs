//! The lines of the tool list.

use ratatui::style::Style;
use ratatui::text::Span;

use super::draw::{self, Spans, gap, span};
use super::look::{ACCENT, BORDER, CAUTION, FAINT, GOOD, PLAIN, STRONG, TAG, TITLE};
use super::{Choices, Item, Tick, search};
use crate::catalog::{Group, Search, Select};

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

/// With the registry that it comes from.
pub(super) fn group_name(group: &Group, style: Style) -> Spans {
    let origin = group.origin.as_ref().map(|origin| format!(" @{origin}"));
    vec![span(&group.name, style), span(origin.unwrap_or_default(), TAG)]
}

pub(super) fn heading(group: &Group) -> Spans {
    let rule = if group.select == Select::Single { " pick one" } else { "" };
    [group_name(group, TITLE), vec![span(rule, FAINT)]].concat()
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
    let marked = |text: &str, style| search::marked(search?, text, style);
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
    if let Some(origin) = &tool.origin.label {
        line.push(span(format!("@{origin} "), TAG));
    }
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
