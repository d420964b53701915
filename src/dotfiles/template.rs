//! Templates in `configs/`, with a filter for each language that a value may be put into.

use anyhow::{Result, anyhow};
use minijinja::syntax::SyntaxConfig;
use minijinja::value::Serde;
use minijinja::{AutoEscape, Environment};
use serde_json::Value;

use super::gitconfig;
use crate::base::{powershell_quote, sh_quote};

/// Only a file with this ending is a template, and it loses the ending when it is placed.
pub const ENDING: &str = ".j2";

pub struct Templates(Environment<'static>);

impl Templates {
    pub fn new() -> Result<Self> {
        let mut engine = Environment::new();
        let mut syntax = SyntaxConfig::builder();
        engine.set_syntax(syntax.trim_blocks(true).lstrip_blocks(true).keep_trailing_newline(true).build()?);
        engine.set_auto_escape_callback(|_| AutoEscape::None);
        engine.add_filter("sh", |text: &str| sh_quote(text));
        engine
            .add_filter("fish", |text: &str| format!("'{}'", text.replace('\\', r"\\").replace('\'', r"\'")));
        engine.add_filter("powershell", powershell_quote);
        engine.add_filter("git", |text: &str| gitconfig::quote(text));
        engine.add_filter("json", |text: &str| Value::from(text).to_string());
        engine.add_filter("blend", blend);
        Ok(Self(engine))
    }

    pub fn render(&self, name: &str, source: &str, values: &Value) -> Result<String> {
        // Most of the registry's fields are plain text, and compiling them all takes milliseconds.
        if !source.contains('{') {
            return Ok(source.to_owned());
        }
        self.0.render_named_str(name, source, Serde(values)).map_err(|error| anyhow!("{error}"))
    }

    /// Whether a condition such as `os == "linux"` holds.
    pub fn holds(&self, condition: &str, values: &Value) -> Result<bool> {
        Ok(self.0.compile_expression(condition)?.eval(Serde(values))?.is_true())
    }
}

/// `percent` of one `#rrggbb` colour over another.
fn blend(colour: &str, ground: &str, percent: u32) -> String {
    let channel = |colour: &str, at: usize| {
        colour.get(at..at + 2).and_then(|digits| u32::from_str_radix(digits, 16).ok()).unwrap_or(0)
    };
    let share = percent.min(100);
    let [red, green, blue] =
        [1, 3, 5].map(|at| (channel(colour, at) * share + channel(ground, at) * (100 - share)) / 100);
    format!("#{red:02x}{green:02x}{blue:02x}")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_filter_keeps_text_as_text() {
        let source = "{{ v | sh }} {{ v | fish }} {{ v | powershell }} {{ v | json }} {{ '#ff0000' | blend('#000064', 20) }}";
        let rendered =
            Templates::new().unwrap().render("a.json", source, &serde_json::json!({"v": r"$a'\’"}));
        assert_eq!(rendered.unwrap(), r#"'$a'\''\’' '$a\'\\’' '$a''\’’' "$a'\\’" #330050"#);
    }
}
