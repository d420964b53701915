//! Keeps text text in each language.

/// Characters that every format here takes as they are.
fn is_plain(c: char) -> bool {
    matches!(c, ' '..='~') || c.is_alphanumeric()
}

/// A double-quoted YAML string on one line.
pub(super) fn yaml(text: &str) -> String {
    let escaped = |c: char| match c {
        '"' | '\\' => format!("\\{c}"),
        '\n' => "\\n".to_owned(),
        c if is_plain(c) => c.to_string(),
        c => format!("\\U{:08x}", u32::from(c)),
    };
    format!("\"{}\"", text.chars().map(escaped).collect::<String>())
}

/// A YAML string that Ansible never reads as Jinja.
pub(super) fn ansible(text: &str) -> String {
    format!("!unsafe {}", yaml(text))
}

/// A shell word on one line, which `printf %b` turns back into `text`. It holds no `${`, which a
/// dev container would fill in, and no `<<`, which a Dockerfile could take for a here-document.
pub(super) fn printf(text: &str) -> String {
    let (mut word, mut previous) = (String::new(), ' ');
    for c in text.chars() {
        match c {
            '\\' => word.push_str("\\\\"),
            '\n' => word.push_str("\\n"),
            '\'' => word.push_str("'\\''"),
            c if is_plain(c) && !matches!((previous, c), ('$', '{') | ('<', '<')) => word.push(c),
            c => word.extend(c.to_string().bytes().map(|byte| format!("\\0{byte:03o}"))),
        }
        previous = c;
    }
    format!("'{word}'")
}

/// A shell word that is `text`, with the same promises as [`printf`].
pub(super) fn word(text: &str) -> String {
    let (quoted, encoded) = (crate::base::sh_quote(text), printf(text));
    if quoted == text || quoted == encoded { quoted } else { format!("\"$(printf %b {encoded})\"") }
}

/// A value for a Dockerfile's `ARG` or `ENV`. A line break has no form there.
pub(super) fn dockerfile(text: &str) -> String {
    format!("\"{}\"", comment(text).replace('\\', "\\\\").replace('"', "\\\"").replace('$', "\\$"))
}

pub(super) fn comment(text: &str) -> String {
    text.replace(|c: char| !is_plain(c), " ")
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::testing::seeded(256))]

        #[test]
        fn any_text_survives_yaml(text in r#"(?s)(.|["\\\n\u{85}\u{2028}{}#:])*"#) {
            let read = crate::base::yaml::parse("f", &format!("key: {}", yaml(&text))).unwrap();
            prop_assert_eq!(read.get("key").unwrap().text(), Some(text.as_str()));
        }

        #[test]
        fn a_printf_word_is_one_word_with_nothing_to_fill_in(text in r#"(?s)(.|['\\\n$<{])*"#) {
            let word = printf(&text);
            prop_assert_eq!(shlex::split(&word).map(|words| words.len()), Some(1));
            prop_assert!(["\n", "${", "<<"].iter().all(|part| !word.contains(part)), "{}", word);
        }
    }
}
