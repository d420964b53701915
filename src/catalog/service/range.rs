//! Versions of one to four numbers, and ranges of them, in the notation of emver.

use std::cmp::Ordering::{self, Equal, Greater, Less};
use std::fmt;

use serde::Deserialize;

use crate::base::version::Version;

const MAX_RANGE_BYTES: usize = 500;
const SIGNS: [(&str, &[Ordering]); 6] = [
    (">=", &[Greater, Equal]),
    ("<=", &[Less, Equal]),
    ("!=", &[Less, Greater]),
    (">", &[Greater]),
    ("<", &[Less]),
    ("=", &[Equal]),
];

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

/// As it was written, and known to be well formed.
#[derive(Debug, Clone, Deserialize)]
#[serde(try_from = "String")]
pub struct Range(String);

impl Range {
    pub fn allows_all(&self) -> bool {
        self.0.trim() == "*"
    }

    pub fn allows(&self, version: Version) -> bool {
        Matcher { rest: &self.0, version }.whole() == Ok(true)
    }
}

impl fmt::Display for Range {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl TryFrom<String> for Range {
    type Error = String;

    fn try_from(written: String) -> Result<Self, String> {
        if written.len() > MAX_RANGE_BYTES {
            return Err(format!("a version range may have at most {MAX_RANGE_BYTES} characters"));
        }
        match (Matcher { rest: &written, version: Version::of("0") }).whole() {
            Ok(_) => Ok(Self(written)),
            Err(why) => Err(format!("`{written}` is not a version range: {why}")),
        }
    }
}

/// Reads a range to its end, and tells of each part whether `version` is within it.
struct Matcher<'a> {
    rest: &'a str,
    version: Version,
}

impl<'a> Matcher<'a> {
    fn take(&mut self, token: &str) -> bool {
        self.rest.trim_start().strip_prefix(token).map(|rest| self.rest = rest).is_some()
    }

    fn word(&mut self) -> Result<&'a str, String> {
        let text = self.rest.trim_start();
        let (word, rest) = text.split_at(text.find([' ', '(', ')', '|', '&', '-']).unwrap_or(text.len()));
        self.rest = rest;
        if word.is_empty() { Err("a version is missing".to_owned()) } else { Ok(word) }
    }

    fn whole(mut self) -> Result<bool, String> {
        let is_within = self.alternatives()?;
        let rest = self.rest.trim();
        if rest.is_empty() { Ok(is_within) } else { Err(format!("unexpected `{rest}`")) }
    }

    fn alternatives(&mut self) -> Result<bool, String> {
        let mut is_within = self.term()?;
        while self.take("&&") || self.rest.trim_start().starts_with(|c| c != ')' && c != '|') {
            is_within &= self.term()?;
        }
        if self.take("||") {
            is_within |= self.alternatives()?;
        }
        Ok(is_within)
    }

    fn term(&mut self) -> Result<bool, String> {
        if self.take("(") {
            let inner = self.alternatives()?;
            return if self.take(")") { Ok(inner) } else { Err("a bracket is not closed".to_owned()) };
        } else if let Some((_, accepted)) = SIGNS.iter().find(|(sign, _)| self.take(sign)) {
            let bound = self.word()?.parse()?;
            return Ok(accepted.contains(&self.version.cmp(&bound)));
        } else if self.take("^") {
            let low = numbers(self.word()?)?;
            let leading = low.iter().position(|&number| number != 0).unwrap_or(low.len() - 1);
            return Ok(self.is_before_rise(&low, leading));
        } else if self.take("~") {
            let low = numbers(self.word()?)?;
            return Ok(self.is_before_rise(&low, if low.len() == 4 { 2 } else { (low.len() - 1).min(1) }));
        }
        let word = self.word()?;
        let fixed = word.trim_end_matches(['x', 'X', '*', '.']);
        Ok(if fixed.is_empty() {
            true
        } else if fixed != word {
            self.is_before_rise(&numbers(fixed)?, fixed.matches('.').count())
        } else {
            let low: Version = fixed.parse()?;
            let high = if self.take("-") { self.word()?.parse()? } else { low.clone() };
            (low..=high).contains(&self.version)
        })
    }

    /// From `low` up to where its number at `place` rises.
    fn is_before_rise(&self, low: &[u64], place: usize) -> bool {
        let high = [&low[..place], &[low[place] + 1]].concat();
        (Version::from_numbers(low.to_vec())..Version::from_numbers(high)).contains(&self.version)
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
