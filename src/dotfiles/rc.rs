//! Where the blocks go among the user's lines in an rc file: `PATH` early, and the hooks last.

use regex_lite::Regex;
use serde::Deserialize;

use super::block::{self, Edited, Kind, Position};

/// A regular expression for one line. An absent one matches nothing.
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(try_from = "String")]
pub struct Pattern(Option<Regex>);

impl TryFrom<String> for Pattern {
    type Error = regex_lite::Error;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        Ok(Self(Some(Regex::new(&text)?)))
    }
}

impl Pattern {
    pub fn matches(&self, line: &str) -> bool {
        self.0.as_ref().is_some_and(|regex| regex.is_match(line))
    }

    /// What the first group holds.
    pub fn capture<'a>(&self, line: &'a str) -> Option<&'a str> {
        Some(self.0.as_ref()?.captures(line)?.get(1)?.as_str())
    }
}

/// The kinds of line that decide a block's place. `configs/shell/shells.yaml` explains each.
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default)]
pub struct LineKinds {
    inert: Pattern,
    ends: Pattern,
    last: Pattern,
    opens: Pattern,
    closes: Pattern,
    signature: Pattern,
    pub undoes: Pattern,
    pub stops: Pattern,
    pub sources: Pattern,
}

/// A line of the user's that is neither blank nor a comment.
pub struct Line {
    pub index: usize,
    pub text: String,
}

pub fn code(text: &[u8]) -> Vec<Line> {
    let is_code = |text: &str| !text.is_empty() && !text.trim_start().starts_with('#');
    let lines = block::lines(text).into_iter().enumerate();
    let lines = lines.filter(|(_, (kind, text))| kind.is_none() && is_code(text));
    lines.map(|(index, (_, text))| Line { index, text }).collect()
}

/// The files in the home that an rc file loads for what belongs to one machine, such as `.bashrc.local`.
pub fn local_files(text: &[u8]) -> Vec<String> {
    let pattern = r#"(?:^|[\s;&|])(?:source|\.)\s+"?(?:~|\$HOME|\$\{HOME\})"?/([\w./-]*(?:[._-]local|\.local\.\w+|localrc|\.extra|\.bash_aliases))(?:["\s;]|$)"#;
    let pattern = Pattern::try_from(pattern.to_owned()).unwrap_or_default();
    code(text).iter().filter_map(|line| Some(pattern.capture(&line.text)?.to_owned())).collect()
}

/// How one rc file gets its blocks.
pub struct Layout {
    pub kinds: LineKinds,
    /// The body of the block for `PATH`.
    pub early: Option<String>,
    /// The main block goes first too.
    pub is_first: bool,
}

impl Layout {
    /// `text` with `body` as its main block. One that is there moves only if it cannot work in its place.
    pub fn apply(&self, text: &[u8], body: &str) -> Result<Vec<u8>, Edited> {
        if let Some(signature) = self.kinds.signature_in(text) {
            // With a block below its signature, none of the file loads.
            let is_below = main_block(text).is_some_and(|main| main > signature);
            return Ok(if is_below { block::remove(text) } else { text.to_vec() });
        }
        let add = |text: &[u8]| {
            block::add(text, body, if self.is_first { start(text) } else { self.kinds.end(text) })
        };
        let mut text = add(text)?;
        if self.kinds.is_misplaced(&text) {
            text = add(&block::remove(&text))?;
        }
        let main = main_block(&text).unwrap_or_default();
        let needs_path = |line: &Line| line.index < main && !self.kinds.inert.matches(&line.text);
        match &self.early {
            Some(early) if code(&text).iter().any(needs_path) => {
                Ok(block::add_kind(&text, Kind::Path, early, start(&text)).unwrap_or(text))
            }
            _ => Ok(text),
        }
    }
}

fn main_block(text: &[u8]) -> Option<usize> {
    block::lines(text).iter().position(|(kind, _)| *kind == Some(Kind::Main))
}

/// The top, but below a first line that editors and linters read.
fn start(text: &[u8]) -> Position {
    let is_header = |line: &str| line.starts_with("#!") || (line.starts_with('#') && line.contains("-*-"));
    match block::lines(text).first() {
        Some((_, line)) if is_header(line) => Position::Above(1),
        _ => Position::Top,
    }
}

impl LineKinds {
    pub fn signature_in(&self, text: &[u8]) -> Option<usize> {
        block::lines(text).iter().position(|(_, line)| self.signature.matches(line))
    }

    /// Whether nothing shows that `code[at]` is part of a longer command.
    fn stands_alone(&self, code: &[Line], at: usize) -> bool {
        let pairs = |quote| code[at].text.matches(quote).count().is_multiple_of(2);
        !self.is_open(&code[..at])
            && !self.closes_more_than_it_opens(&code[at + 1..])
            && pairs('"')
            && pairs('\'')
    }

    fn is_open(&self, code: &[Line]) -> bool {
        code.last().is_some_and(|line| self.opens.matches(&line.text))
    }

    fn closes_more_than_it_opens(&self, code: &[Line]) -> bool {
        let deepen = |depth: usize, Line { text, .. }: &Line| {
            Some(depth.checked_sub(self.closes.matches(text).into())? + usize::from(self.opens.matches(text)))
        };
        code.iter().try_fold(0, deepen).is_none()
    }

    /// Which of `code` is the last that the shell reads, if the file goes on no further.
    fn ending(&self, code: &[Line]) -> Option<usize> {
        (0..code.len()).find(|&at| self.ends.matches(&code[at].text) && self.stands_alone(code, at))
    }

    /// The last place that the shell reaches, but above the lines that must come last, and their comments.
    fn end(&self, text: &[u8]) -> Position {
        let code = code(text);
        let mut at = self.ending(&code).unwrap_or(code.len());
        while at > 0 && self.last.matches(&code[at - 1].text) && self.stands_alone(&code, at - 1) {
            at -= 1;
        }
        let Some(line) = code.get(at) else { return Position::Bottom };
        let lines = block::lines(text);
        let is_comment = |(kind, text): &&(Option<Kind>, String)| {
            kind.is_none() && text.starts_with('#') && !text.starts_with("#!")
        };
        Position::Above(line.index - lines[..line.index].iter().rev().take_while(is_comment).count())
    }

    fn is_misplaced(&self, text: &[u8]) -> bool {
        let (code, main) = (code(text), main_block(text).unwrap_or_default());
        let (above, below) = code.split_at(code.partition_point(|line| line.index < main));
        // The user has put it under a condition.
        if self.is_open(above) && self.closes_more_than_it_opens(below) {
            return false;
        }
        let end = if let Position::Above(line) = self.end(text) { line } else { usize::MAX };
        self.ending(&code).is_some_and(|at| code[at].index < main)
            || code.iter().any(|line| (main..end).contains(&line.index) && self.undoes.matches(&line.text))
    }
}
