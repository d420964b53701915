//! Versions of one to four numbers, and ranges of them, in the notation of emver.

use std::cmp::Ordering::{self, Equal, Greater, Less};
use std::fmt;

use serde::Deserialize;

use crate::base::version::Version;

const MAX_RANGE_BYTES: usize = 500;

/// Takes only what ranges are about: one to four numbers. [`Version::of`] takes any text.
impl std::str::FromStr for Version {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        numbers(text.trim()).map(Self::from_numbers)
    }
}

fn numbers(text: &str) -> Result<Vec<u64>, String> {
    let parts: Option<Vec<u64>> =
        text.split('.').map(|part| part.parse::<u32>().ok().map(u64::from)).collect();
    parts
        .filter(|parts| parts.len() <= 4)
        .ok_or_else(|| format!("`{text}` is not a version of one to four numbers"))
}

#[derive(Debug, Clone, Deserialize)]
#[serde(try_from = "String")]
pub struct Range {
    written: String,
    rule: Rule,
}

#[derive(Debug, Clone)]
enum Rule {
    Compare(&'static [Ordering], Version),
    All(Vec<Rule>),
    Any(Vec<Rule>),
}

impl Range {
    pub fn allows_all(&self) -> bool {
        self.written.trim() == "*"
    }

    pub fn allows(&self, version: Version) -> bool {
        self.rule.allows(&version)
    }
}

impl Rule {
    fn allows(&self, version: &Version) -> bool {
        match self {
            Self::Compare(accepted, bound) => accepted.contains(&version.cmp(bound)),
            Self::All(rules) => rules.iter().all(|rule| rule.allows(version)),
            Self::Any(rules) => rules.iter().any(|rule| rule.allows(version)),
        }
    }

    /// From `low` up to where its number at `place` rises.
    fn until_rise(low: Vec<u64>, place: usize) -> Self {
        let high = Version::from_numbers([&low[..place], &[low[place] + 1]].concat());
        Self::All(vec![
            Self::Compare(&[Greater, Equal], Version::from_numbers(low)),
            Self::Compare(&[Less], high),
        ])
    }
}

impl fmt::Display for Range {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.written)
    }
}

impl TryFrom<String> for Range {
    type Error = String;

    fn try_from(written: String) -> Result<Self, String> {
        if written.len() > MAX_RANGE_BYTES {
            return Err(format!("a version range may have at most {MAX_RANGE_BYTES} characters"));
        }
        let mut parser = Parser(&written);
        let rule = parser.alternatives().and_then(|rule| match parser.0.trim() {
            "" => Ok(rule),
            rest => Err(format!("unexpected `{rest}`")),
        });
        Ok(Self { rule: rule.map_err(|why| format!("`{written}` is not a version range: {why}"))?, written })
    }
}

/// Holds the text that is still to read.
struct Parser<'a>(&'a str);

impl<'a> Parser<'a> {
    fn take(&mut self, token: &str) -> bool {
        self.0.trim_start().strip_prefix(token).map(|rest| self.0 = rest).is_some()
    }

    fn word(&mut self) -> Result<&'a str, String> {
        let text = self.0.trim_start();
        let (word, rest) = text.split_at(text.find([' ', '(', ')', '|', '&', '-']).unwrap_or(text.len()));
        self.0 = rest;
        if word.is_empty() { Err("a version is missing".to_owned()) } else { Ok(word) }
    }

    fn alternatives(&mut self) -> Result<Rule, String> {
        let mut any = Vec::new();
        loop {
            let mut all = vec![self.term()?];
            while self.take("&&") || self.0.trim_start().starts_with(|c| c != ')' && c != '|') {
                all.push(self.term()?);
            }
            any.push(Rule::All(all));
            if !self.take("||") {
                return Ok(Rule::Any(any));
            }
        }
    }

    fn term(&mut self) -> Result<Rule, String> {
        const SIGNS: [(&str, &[Ordering]); 6] = [
            (">=", &[Greater, Equal]),
            ("<=", &[Less, Equal]),
            ("!=", &[Less, Greater]),
            (">", &[Greater]),
            ("<", &[Less]),
            ("=", &[Equal]),
        ];
        if self.take("(") {
            let inner = self.alternatives()?;
            return if self.take(")") { Ok(inner) } else { Err("a bracket is not closed".to_owned()) };
        } else if let Some((_, accepted)) = SIGNS.iter().find(|(sign, _)| self.take(sign)) {
            return Ok(Rule::Compare(accepted, self.word()?.parse()?));
        } else if self.take("^") {
            let low = numbers(self.word()?)?;
            let leading = low.iter().position(|&number| number != 0).unwrap_or(low.len() - 1);
            return Ok(Rule::until_rise(low, leading));
        } else if self.take("~") {
            let low = numbers(self.word()?)?;
            let place = if low.len() == 4 { 2 } else { (low.len() - 1).min(1) };
            return Ok(Rule::until_rise(low, place));
        }
        let word = self.word()?;
        let fixed = word.trim_end_matches(['x', 'X', '*', '.']);
        if fixed.is_empty() {
            return Ok(Rule::All(Vec::new()));
        }
        Ok(if fixed != word {
            Rule::until_rise(numbers(fixed)?, fixed.matches('.').count())
        } else if self.take("-") {
            let low = Rule::Compare(&[Greater, Equal], fixed.parse()?);
            Rule::All(vec![low, Rule::Compare(&[Less, Equal], self.word()?.parse()?)])
        } else {
            Rule::Compare(&[Equal], fixed.parse()?)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_notation_has_its_bounds() {
        for (range, inside, outside) in [
            (">=0.21.1.2 <33.0.0", "0.21.1.2 32.9", "0.21.1.1 33"),
            ("^1.2.3", "1.2.3 1.9", "1.2.2 2"),
            ("^0.11.1.1", "0.11.1.1 0.11.9", "0.11.1 0.12"),
            ("~1.2.3", "1.2.3 1.2.9.1", "1.2.2 1.3"),
            ("~1.2.3.4", "1.2.3.5", "1.2.4"),
            ("1.2.x", "1.2 1.2.99", "1.1.9 1.3"),
            ("1.0 - 2.0", "1 2.0.0", "0.9 2.0.0.1"),
            ("(>1 <2) || =3 || (>= 5 != 6)", "1.10 3.0 5 7", "1 2 4 6"),
            ("*", "0 9.9.9.9", ""),
        ] {
            let parsed = Range::try_from(range.to_owned()).unwrap();
            for (versions, expected) in [(inside, true), (outside, false)] {
                for version in versions.split_whitespace() {
                    assert_eq!(parsed.allows(version.parse().unwrap()), expected, "{version} in {range}");
                }
            }
        }
    }

    #[test]
    fn a_malformed_range_is_refused() {
        for range in ["", ">=", "(1", "1)", "1 ||", "1 | 2", "1.2.3.4.5", "one", "1 - "] {
            assert!(Range::try_from(range.to_owned()).is_err(), "{range}");
        }
    }
}
