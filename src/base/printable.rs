/// Drops escape sequences and control characters, so that foreign text cannot drive the terminal.
/// Line breaks stay, and a tab becomes a space.
pub fn printable(text: &str) -> String {
    let mut clean = String::with_capacity(text.len());
    let mut chars = text.chars().peekable();
    while let Some(c) = chars.next() {
        match c {
            '\x1b' => match chars.next_if(|&c| c != '\n') {
                Some('[') => {
                    while chars.next_if(|c| (' '..'@').contains(c)).is_some() {}
                    chars.next_if(|&c| c != '\n');
                }
                Some(']' | 'P' | '_' | '^' | 'X') => {
                    while chars.next_if(|c| !matches!(c, '\x07' | '\x1b' | '\n')).is_some() {}
                }
                Some('(' | ')') => drop(chars.next_if(|&c| c != '\n')),
                _ => {}
            },
            '\t' => clean.push(' '),
            '\n' => clean.push(c),
            // Direction overrides could make a command read as another.
            '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => {}
            c if c.is_control() => {}
            c => clean.push(c),
        }
    }
    clean
}

/// The end of a stream of output, in bounded memory.
#[derive(Debug, Clone, Default)]
pub struct Tail(Vec<u8>);

impl Tail {
    const KEPT_BYTES: usize = 8192;
    const LONGEST_LINE: usize = 400;

    pub fn push(&mut self, bytes: &[u8]) {
        self.0.extend_from_slice(&bytes[bytes.len().saturating_sub(Self::KEPT_BYTES)..]);
        self.0.drain(..self.0.len().saturating_sub(Self::KEPT_BYTES));
    }

    /// The last `count` lines that are not blank, safe to print.
    pub fn lines(&self, count: usize) -> Vec<String> {
        let text = String::from_utf8_lossy(&self.0);
        // A progress meter redraws its line after a carriage return; only the last drawing counts.
        let drawn = text.lines().rev().filter_map(|line| line.rsplit('\r').find(|part| !part.is_empty()));
        let mut lines: Vec<String> = drawn
            .map(|line| printable(line).trim_end().chars().take(Self::LONGEST_LINE).collect::<String>())
            .filter(|line| !line.is_empty())
            .take(count)
            .collect();
        lines.reverse();
        lines
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn control_sequences_are_dropped_whole() {
        assert_eq!(printable("\x1b[2Ja\x1b]0;title\x07b\x1b[1;31mc\x1b(B\x08\nd"), "abc\nd");
    }

    #[test]
    fn a_tail_keeps_the_last_drawing_of_the_last_lines() {
        let mut tail = Tail::default();
        tail.push(&vec![b'x'; 100_000]);
        tail.push(b"\none\n\n10%\r100%\r\n");
        assert_eq!(tail.lines(2), ["one", "100%"]);
        assert!(tail.0.len() <= Tail::KEPT_BYTES);
    }
}
