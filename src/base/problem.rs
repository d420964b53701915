use std::fmt;

use super::scrub_urls;

/// Something wrong at a place in an input file. URLs in it are in their public form.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Problem {
    pub file: String,
    pub line: Option<u32>,
    pub message: String,
}

impl Problem {
    pub fn at(file: &str, line: u32, message: impl Into<String>) -> Self {
        Self { line: Some(line), ..Self::in_file(file, message) }
    }

    pub fn in_file(file: &str, message: impl Into<String>) -> Self {
        Self { file: scrub_urls(file), line: None, message: scrub_urls(&message.into()) }
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.line {
            Some(line) => write!(f, "{}:{line}: {}", self.file, self.message),
            None => write!(f, "{}: {}", self.file, self.message),
        }
    }
}

impl std::error::Error for Problem {}

/// Bad usage or bad input, found before anything changed. Like a [`Problem`], it means exit 2.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct BadInput(pub String);

pub fn bad_input(message: impl fmt::Display) -> anyhow::Error {
    BadInput(scrub_urls(&message.to_string())).into()
}
