//! All that a command printed, kept for searching. Long output goes to a file with no name.

use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom, Write};

use tempfile::SpooledTempFile;

use crate::base::printable;

const IN_MEMORY: usize = 256 << 10;
/// Keeps a command that prints without end from filling the disk.
const ON_DISK: u64 = 256 << 20;
/// A longer line is searched in pieces, which overlap by more than any message.
const PIECE: u64 = 64 << 10;
const OVERLAP: usize = 1 << 10;

#[derive(Debug)]
pub(super) struct Transcript(SpooledTempFile);

impl Default for Transcript {
    fn default() -> Self {
        Self(SpooledTempFile::new(IN_MEMORY))
    }
}

impl Transcript {
    /// A full disk must not stop the command.
    pub fn push(&mut self, bytes: &[u8]) {
        if self.0.seek(SeekFrom::End(0)).is_ok_and(|length| length < ON_DISK) {
            let _ = self.0.write_all(bytes);
        }
    }

    /// The first line that `is_wanted`, safe to print.
    pub fn find(&mut self, is_wanted: impl Fn(&str) -> bool) -> io::Result<Option<String>> {
        self.0.rewind()?;
        let (mut reader, mut bytes) = (BufReader::new(&mut self.0), Vec::new());
        while reader.by_ref().take(PIECE).read_until(b'\n', &mut bytes)? > 0 {
            let line = printable(String::from_utf8_lossy(&bytes).trim_end());
            if is_wanted(&line) {
                return Ok(Some(line));
            }
            let kept = if bytes.ends_with(b"\n") { 0 } else { OVERLAP };
            bytes.drain(..bytes.len().saturating_sub(kept));
        }
        Ok(None)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_message_is_found_across_pieces_and_beyond_memory() {
        let mut transcript = Transcript::default();
        transcript.push(&vec![b'x'; PIECE as usize - 3]);
        transcript.push(b"needle");
        transcript.push(&vec![b'x'; 2 * IN_MEMORY]);
        assert!(transcript.0.is_rolled());
        assert!(transcript.find(|line| line.contains("needle")).unwrap().is_some());
        assert_eq!(transcript.find(|line| line.contains("thread")).unwrap(), None);
    }
}
