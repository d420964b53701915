//! Fuzzy search over names and descriptions.

use std::cmp::Reverse;

use nucleo_matcher::pattern::{AtomKind, CaseMatching, Normalization, Pattern};
use nucleo_matcher::{Config, Matcher, Utf32Str};
use ratatui::style::{Modifier, Style};
use ratatui::text::Span;

use super::draw::{Spans, span};
use super::look::{PLAIN, TITLE};
use super::{Choices, Item};

/// Letters strewn over a description score less than this for each, and are no match to a reader.
const LEAST_PER_LETTER: u32 = 16;

pub(super) struct Search {
    query: String,
    pattern: Pattern,
    matcher: std::cell::RefCell<Matcher>,
}

impl Search {
    pub fn new(query: &str) -> Self {
        Self {
            query: query.trim().to_lowercase(),
            pattern: Pattern::new(query, CaseMatching::Ignore, Normalization::Smart, AtomKind::Fuzzy),
            matcher: Matcher::new(Config::DEFAULT).into(),
        }
    }

    /// The items that match, best first: the very name, then in the name, then in the description.
    pub fn among(&self, choices: &Choices, items: impl Iterator<Item = Item>) -> Vec<Item> {
        let (mut matcher, mut letters, mut both) = (self.matcher.borrow_mut(), Vec::new(), String::new());
        let least = LEAST_PER_LETTER * self.query.chars().filter(|c| !c.is_whitespace()).count() as u32;
        let rank = |item: Item| {
            let tool = choices.tool(item.tool);
            if let Some(score) = self.pattern.score(Utf32Str::new(&tool.name, &mut letters), &mut matcher) {
                let tier = u8::from(tool.name == self.query) + u8::from(score >= least) * 2;
                return Some((Reverse((tier, score)), item));
            }
            both.clear();
            both.extend([&tool.name, " ", &tool.description]);
            let score = self.pattern.score(Utf32Str::new(&both, &mut letters), &mut matcher)?;
            (score >= least).then_some((Reverse((1, score)), item))
        };
        let mut found: Vec<_> = items.filter_map(rank).collect();
        found.sort_by_key(|(rank, _)| *rank);
        found.into_iter().map(|(_, item)| item).collect()
    }

    /// `text` with the letters that match marked, if it matches.
    pub fn marked(&self, text: &str, style: Style) -> Option<Spans> {
        let (whole, mut letters, mut hits) = (span(text, style), Vec::new(), Vec::new());
        let haystack = Utf32Str::new(&whole.content, &mut letters);
        self.pattern.indices(haystack, &mut self.matcher.borrow_mut(), &mut hits)?;
        let marked = whole.styled_graphemes(PLAIN).zip(0..).map(|(grapheme, index)| {
            let style = if hits.contains(&index) { TITLE.add_modifier(Modifier::UNDERLINED) } else { style };
            Span::styled(grapheme.symbol.to_owned(), style)
        });
        Some(marked.collect())
    }
}
