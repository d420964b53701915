//! Env files: parsed as `sh` would read them, more forgivingly, and never executed.

use std::iter::Peekable;
use std::str::Chars;

use crate::base::{Problem, sh_quote};

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Assignment {
    pub name: String,
    pub value: String,
    pub line: u32,
}

pub fn parse(file: &str, text: &str) -> Result<Vec<Assignment>, Problem> {
    let mut input = Input { chars: text.chars().peekable(), line: 1 };
    let mut assignments = Vec::new();
    loop {
        input.take_while(char::is_whitespace);
        let line = input.line;
        match input.chars.peek() {
            None => return Ok(assignments),
            Some('#') => drop(input.take_while(|c| c != '\n')),
            Some(_) => {
                let (name, value) = input.assignment().map_err(|message| Problem::at(file, line, message))?;
                assignments.push(Assignment { name, value, line });
            }
        }
    }
}

/// Lines that [`parse`] and `sh` both read back as these values.
pub fn render<'a>(variables: impl IntoIterator<Item = (&'a str, &'a str)>) -> String {
    let line = |(name, value): (&str, &str)| match value {
        "" => format!("{name}=\n"),
        _ => format!("{name}={}\n", sh_quote(value)),
    };
    variables.into_iter().map(line).collect()
}

struct Input<'a> {
    chars: Peekable<Chars<'a>>,
    line: u32,
}

impl Input<'_> {
    fn next_if(&mut self, wanted: impl Fn(char) -> bool) -> Option<char> {
        self.chars.next_if(|&c| wanted(c)).inspect(|&c| self.line += u32::from(c == '\n'))
    }

    fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> String {
        std::iter::from_fn(|| self.next_if(&wanted)).collect()
    }

    fn assignment(&mut self) -> Result<(String, String), String> {
        let left = self.take_while(|c| c != '=' && c != '\n');
        let is_name = |name: &str| {
            !name.starts_with(|c: char| c.is_ascii_digit())
                && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
        };
        let name = match left.split_whitespace().collect::<Vec<_>>()[..] {
            [name] => Some(name),
            [keyword, name] if keyword.eq_ignore_ascii_case("export") => Some(name),
            _ => None,
        };
        match (name.filter(|name| is_name(name)), self.next_if(|c| c == '=')) {
            (Some(name), Some(_)) => Ok((name.to_uppercase(), self.value()?)),
            _ => Err(format!(
                "expected NAME=value, found `{}`",
                left.trim().chars().take(60).collect::<String>()
            )),
        }
    }

    fn value(&mut self) -> Result<String, String> {
        let is_blank = |c: char| c.is_whitespace() && c != '\n';
        let mut after_blank = !self.take_while(is_blank).is_empty();
        let (mut value, mut blanks) = (String::new(), String::new());
        // In a value with no quotes so far, as in O'Brien, a quote is only a character.
        let mut quoting = true;
        while let Some(c) = self.next_if(|c| c != '\n') {
            if c == '#' && after_blank {
                self.take_while(|c| c != '\n');
                break;
            }
            value.push_str(&blanks);
            match c {
                '\'' if quoting => value.push_str(&self.quoted('\'', false)?),
                '"' if quoting => value.push_str(&self.quoted('"', true)?),
                '“' if quoting => value.push_str(&self.quoted('”', false)?),
                '‘' if quoting => value.push_str(&self.quoted('’', false)?),
                '\\' => self.escape(&mut value, " '\"$`\\#,"),
                _ => {
                    quoting &= !value.is_empty();
                    value.push(c);
                }
            }
            blanks = self.take_while(is_blank);
            after_blank = !blanks.is_empty();
        }
        Ok(value)
    }

    fn quoted(&mut self, closing: char, escapes: bool) -> Result<String, String> {
        let mut text = String::new();
        loop {
            match self.next_if(|_| true) {
                None => return Err(format!("the closing quote ({closing}) is missing")),
                Some(c) if c == closing => return Ok(text),
                Some('\\') if escapes => self.escape(&mut text, "\"$`\\"),
                Some(c) => text.push(c),
            }
        }
    }

    /// Reads on after a backslash, which stays unless it joins lines or escapes one of `special`.
    fn escape(&mut self, text: &mut String, special: &str) {
        if self.next_if(|c| c == '\n').is_none() {
            text.push(self.next_if(|c| special.contains(c)).unwrap_or('\\'));
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn values_are_read_as_people_write_them() {
        for (line, value) in [
            ("A=x,y", "x,y"),
            ("  export a = \"x, y\"  # why", "x, y"),
            ("A=Ada O'Brien ", "Ada O'Brien"),
            ("A='it'\\''s $(not run)'", "it's $(not run)"),
            ("A=\"a \\\"b\\\" \\n\"", "a \"b\" \\n"),
            ("A=x,\\\ny", "x,y"),
            ("A=“x”", "x"),
            ("A=a#b", "a#b"),
            ("A= # nothing", ""),
        ] {
            assert_eq!(
                parse("f", line).unwrap(),
                [Assignment { name: "A".into(), value: value.into(), line: 1 }],
                "{line}"
            );
        }
    }

    #[test]
    fn a_bad_line_is_named() {
        let error = |text| parse("f", text).unwrap_err().to_string();
        assert_eq!(error("A='two\nlines'\nrm -rf x\n"), "f:3: expected NAME=value, found `rm -rf x`");
        assert_eq!(error("\nA=\"x\nB=y\n"), "f:2: the closing quote (\") is missing");
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(512))]

        #[test]
        fn any_value_survives_saving(value in r#"(?s)(.|['"\\$#\n ])*"#) {
            let read = parse("f", &render([("A", value.as_str()), ("B", "x")])).unwrap();
            prop_assert_eq!(read.iter().map(|one| one.value.as_str()).collect::<Vec<_>>(), [value.as_str(), "x"]);
        }

        #[test]
        fn any_text_is_read_or_refused_at_a_real_line(text in r#"(?s)(.|A=|export |['"\\#\n =])*"#) {
            if let Err(problem) = parse("f", &text) {
                prop_assert!(problem.line.is_some_and(|line| line as usize <= text.split('\n').count()));
            }
        }
    }
}
