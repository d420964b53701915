//! Placeholders in commands. A value travels in a variable, so that a shell never reads it as code.

use crate::base::Os;

/// `command` with each `placeholder` replaced by the environment variable `name`, as one word,
/// whatever quotes it stands in.
pub fn refer_to_variable(command: &str, placeholder: &str, name: &str, os: Os) -> String {
    let (mut text, mut rest) = (String::new(), command);
    let escape = if os == Os::Windows { '`' } else { '\\' };
    // The open quote at each depth of `$(…)`, and where the innermost began.
    let (mut quotes, mut opened_at) = (vec![None], 0);
    let (mut escaped, mut reopen) = (false, false);
    while let Some(c) = rest.chars().next() {
        let quote = quotes.last().copied().flatten();
        if let Some(after) = rest.strip_prefix(placeholder) {
            let reference = match (os, quote) {
                (Os::Windows, Some('\'')) => {
                    // PowerShell joins strings only within an expression.
                    if !std::mem::replace(&mut reopen, true) {
                        text.insert(opened_at, '(');
                    }
                    format!("' + $env:{name} + '")
                }
                (Os::Windows, _) => format!("${{env:{name}}}"),
                (_, Some('\'')) => format!("'\"${{{name}}}\"'"),
                (_, Some(_)) => format!("${{{name}}}"),
                (_, None) => format!("\"${{{name}}}\""),
            };
            text.push_str(&reference);
            (rest, escaped) = (after, false);
            continue;
        }
        let depth = quotes.len() - 1;
        match (c, quote) {
            _ if std::mem::take(&mut escaped) => {}
            ('\'' | '"', None) => (quotes[depth], opened_at) = (Some(c), text.len()),
            (_, Some(open)) if c == open => quotes[depth] = None,
            (_, Some('\'')) => {}
            ('(', _) if quote.is_none() || text.ends_with('$') => quotes.push(None),
            (')', None) if depth > 0 => drop(quotes.pop()),
            _ => escaped = c == escape,
        }
        text.push(c);
        if c == '\'' && std::mem::take(&mut reopen) {
            text.push(')');
        }
        rest = &rest[c.len_utf8()..];
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_placeholder_stays_one_word_in_any_quotes() {
        let unix = |command| refer_to_variable(command, "{x}", "X", Os::Linux);
        assert_eq!(unix(r#"mv {x}/a "{x}/b" '{x}' \"{x}"#), r#"mv "${X}"/a "${X}/b" ''"${X}"'' \""${X}""#);
        assert_eq!(unix(r#"echo "it's $(ls {x}) {x}""#), r#"echo "it's $(ls "${X}") ${X}""#);
        let windows = refer_to_variable(r#"cp {x}\a "{x}\b" 'c{x}'"#, "{x}", "X", Os::Windows);
        assert_eq!(windows, r#"cp ${env:X}\a "${env:X}\b" ('c' + $env:X + '')"#);
    }
}
