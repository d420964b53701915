//! Search over names, commands and descriptions. Only names match fuzzily: any sentence holds most letters.

use std::cell::RefCell;
use std::cmp::Reverse;

use nucleo_matcher::pattern::{AtomKind, CaseMatching, Normalization, Pattern};
use nucleo_matcher::{Config, Matcher, Utf32Str};

use super::Tool;

/// How a tool matches, best first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Match {
    Name,
    Command,
    InName,
    InDescription,
    /// The letters are in its name, with others between them.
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
        let name = tool.named.as_ref().map_or(&tool.name, |named| &named.package).to_lowercase();
        let score =
            self.pattern.score(Utf32Str::new(&tool.name, &mut Vec::new()), &mut self.matcher.borrow_mut());
        let holds = |text: &str| self.query.split_whitespace().all(|word| text.contains(word));
        let kind = if name == self.query {
            Match::Name
        } else if tool.bins.contains(&self.query) {
            Match::Command
        } else if holds(&tool.name.to_lowercase()) {
            Match::InName
        } else if holds(&format!("{name} {}", tool.description.to_lowercase())) {
            Match::InDescription
        } else {
            score.map(|_| Match::Strewn)?
        };
        Some((kind, Reverse(score.unwrap_or(0))))
    }

    /// The places of the letters of `text` that match, if it matches.
    pub fn hits(&self, text: &str) -> Option<Vec<u32>> {
        let (mut letters, mut hits) = (Vec::new(), Vec::new());
        self.pattern.indices(Utf32Str::new(text, &mut letters), &mut self.matcher.borrow_mut(), &mut hits)?;
        Some(hits)
    }
}
