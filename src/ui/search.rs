//! What a search finds, and how it is shown.

use ratatui::style::{Modifier, Style};
use ratatui::text::Span;

use super::draw::{Spans, span};
use super::look::{PLAIN, TITLE};
use super::{Choices, Item};
use crate::catalog::{Match, Search};

/// The items that match, best first, and the catalogue's before a package manager's unless they are far-fetched.
pub(super) fn matches(search: &Search, choices: &Choices) -> Vec<Item> {
    let rank = |item: Item| {
        let (kind, score) = search.rank(choices.tool(item.tool))?;
        Some((kind == Match::Strewn, choices.is_found(item.tool), kind, score))
    };
    let mut found: Vec<_> = choices.every_item().filter_map(|item| Some((rank(item)?, item))).collect();
    found.sort_by_key(|(rank, _)| *rank);
    found.into_iter().map(|(_, item)| item).collect()
}

/// `text` with the letters that match marked, if it matches.
pub(super) fn marked(search: &Search, text: &str, style: Style) -> Option<Spans> {
    let whole = span(text, style);
    let hits = search.hits(&whole.content)?;
    let marked = whole.styled_graphemes(PLAIN).zip(0..).map(|(grapheme, index)| {
        let style = if hits.contains(&index) { TITLE.add_modifier(Modifier::UNDERLINED) } else { style };
        Span::styled(grapheme.symbol.to_owned(), style)
    });
    Some(marked.collect())
}
