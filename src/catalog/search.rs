//! Fuzzy search over names, commands and descriptions.

use std::cell::RefCell;
use std::cmp::Reverse;

use nucleo_matcher::pattern::{AtomKind, CaseMatching, Normalization, Pattern};
use nucleo_matcher::{Config, Matcher, Utf32Str};

use super::Tool;

/// Letters strewn over a text score less than this for each, and are no match to a reader.
const LEAST_PER_LETTER: u32 = 16;

/// How a tool matches, best first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Match {
    Name,
    Command,
    InName,
    InDescription,
    /// The letters are in its name, far apart.
    Strewn,
}

pub struct Search {
    query: String,
    pattern: Pattern,
    matcher: RefCell<Matcher>,
}

impl Search {
    pub fn new(query: &str) -> Self {
        Self {
            query: query.trim().to_lowercase(),
            pattern: Pattern::new(query, CaseMatching::Ignore, Normalization::Smart, AtomKind::Fuzzy),
            matcher: Matcher::new(Config::DEFAULT).into(),
        }
    }

    /// Lower is better.
    pub fn rank(&self, tool: &Tool) -> Option<(Match, Reverse<u32>)> {
        let (mut matcher, mut letters) = (self.matcher.borrow_mut(), Vec::new());
        let mut score = |text: &str| self.pattern.score(Utf32Str::new(text, &mut letters), &mut matcher);
        let least = LEAST_PER_LETTER * self.query.chars().filter(|c| !c.is_whitespace()).count() as u32;
        let name = tool.named.as_ref().map_or(&tool.name, |named| &named.package);
        let (kind, score) = if *name == self.query {
            (Match::Name, 0)
        } else if tool.bins.contains(&self.query) {
            (Match::Command, 0)
        } else if let Some(score) = score(&tool.name) {
            (if score >= least { Match::InName } else { Match::Strewn }, score)
        } else {
            let both = format!("{} {}", tool.name, tool.description);
            (Match::InDescription, score(&both).filter(|score| *score >= least)?)
        };
        Some((kind, Reverse(score)))
    }

    /// The places of the letters of `text` that match, if it matches.
    pub fn hits(&self, text: &str) -> Option<Vec<u32>> {
        let (mut letters, mut hits) = (Vec::new(), Vec::new());
        self.pattern.indices(Utf32Str::new(text, &mut letters), &mut self.matcher.borrow_mut(), &mut hits)?;
        Some(hits)
    }
}
