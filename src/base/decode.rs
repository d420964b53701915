use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::Problem;

pub const MAX_INPUT_BYTES: u64 = 16 << 20;

/// Turns bytes as editors save them into text with `\n` line ends.
pub fn decode(file: &str, bytes: &[u8]) -> Result<String, Problem> {
    if bytes.len() as u64 > MAX_INPUT_BYTES {
        let limit = MAX_INPUT_BYTES >> 20;
        return Err(Problem::in_file(file, format!("too large: the limit is {limit} MiB")));
    }
    let (text, _, damaged) = encoding_of(bytes).decode(bytes);
    if damaged {
        return Err(Problem::in_file(file, "damaged: not valid in the encoding that it starts in"));
    }
    if text.contains('\0') {
        return Err(Problem::in_file(file, "not UTF-8 or UTF-16 text: it holds NUL bytes"));
    }
    let text = text.trim_start_matches('\u{feff}');
    Ok(if text.contains('\n') { text.replace("\r\n", "\n") } else { text.replace('\r', "\n") })
}

fn encoding_of(bytes: &[u8]) -> &'static Encoding {
    match (Encoding::for_bom(bytes), bytes) {
        (Some((marked, _)), _) => marked,
        (None, [1..=127, 0, ..]) => UTF_16LE,
        (None, [0, 1..=127, ..]) => UTF_16BE,
        _ if std::str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_usual_encoding_gives_the_same_text() {
        let wide = |to_bytes: fn(u16) -> [u8; 2], text: &str| -> Vec<u8> {
            text.encode_utf16().flat_map(to_bytes).collect()
        };
        for bytes in [
            "a=é\n".into(),
            "\u{feff}a=é\r\n".into(),
            "a=é\r".into(),
            b"a=\xe9\r\n".to_vec(),
            wide(u16::to_le_bytes, "\u{feff}a=é\r\n"),
            wide(u16::to_be_bytes, "\u{feff}a=é\n"),
            wide(u16::to_le_bytes, "a=é\n"),
        ] {
            assert_eq!(decode("f", &bytes).unwrap(), "a=é\n", "{bytes:?}");
        }
    }

    #[test]
    fn a_binary_file_is_refused() {
        assert!(decode("f", b"\x7fELF\0\0").unwrap_err().message.contains("NUL"));
    }
}
