//! Reads what a command prints, in bounded memory and without the secrets of its URLs.

use std::io::{self, BufRead, BufReader, Read};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use super::transcript::Transcript;
use super::{Log, locked};
use crate::base::{Tail, scrub_urls};

const MAX_CAPTURE: usize = 16 << 20;
const LONGEST_URL: usize = 8 << 10;

/// What the threads that read a command have got so far.
#[derive(Default)]
pub(super) struct Printed {
    pub tail: Mutex<Tail>,
    pub transcript: Option<Arc<Mutex<Transcript>>>,
    pub stdout: Mutex<Vec<u8>>,
    pub in_transaction: AtomicBool,
}

impl Printed {
    pub fn capture(&self, pipe: impl Read) {
        read_chunks(pipe, |bytes| {
            let mut stdout = locked(&self.stdout);
            let room = MAX_CAPTURE - stdout.len();
            stdout.extend_from_slice(&bytes[..bytes.len().min(room)]);
        });
    }

    /// Any of `markers` shows that a package transaction has begun.
    pub fn log(&self, pipe: impl Read, markers: &[&str], log: &Log) {
        let pass_on = |bytes: &[u8]| {
            if markers.iter().any(|marker| String::from_utf8_lossy(bytes).contains(marker)) {
                self.in_transaction.store(true, Ordering::SeqCst);
            }
            let bytes = scrubbed(bytes);
            locked(&self.tail).push(&bytes);
            if let Some(transcript) = &self.transcript {
                locked(transcript).push(&bytes);
            }
            log.output(&bytes);
        };
        let mut pending = Vec::new();
        read_chunks(pipe, |bytes| {
            pending.extend_from_slice(bytes);
            // The last word may be a URL whose rest comes with the next read.
            let word = pending.rsplit(u8::is_ascii_whitespace).next().unwrap_or_default();
            let held = if word.len() < LONGEST_URL && word.contains(&b':') { word.len() } else { 0 };
            let rest = pending.split_off(pending.len() - held);
            pass_on(&std::mem::replace(&mut pending, rest));
        });
        if !pending.is_empty() {
            pass_on(&pending);
        }
    }
}

fn scrubbed(bytes: &[u8]) -> Vec<u8> {
    if !bytes.contains(&b':') {
        return bytes.to_vec();
    }
    let scrub =
        |part: std::str::Utf8Chunk<'_>| [scrub_urls(part.valid()).as_bytes(), part.invalid()].concat();
    bytes.utf8_chunks().map(scrub).collect::<Vec<_>>().concat()
}

pub(super) fn read_lines(pipe: impl Read, take: &dyn Fn(&str)) {
    let (mut pipe, mut line) = (BufReader::new(pipe), Vec::new());
    while let Ok(1..) = pipe.by_ref().take(LONGEST_URL as u64).read_until(b'\n', &mut line) {
        take(String::from_utf8_lossy(&line).trim_end());
        line.clear();
    }
}

fn read_chunks(mut pipe: impl Read, mut take: impl FnMut(&[u8])) {
    let mut buffer = vec![0; 64 << 10];
    loop {
        match pipe.read(&mut buffer) {
            Ok(length @ 1..) => take(&buffer[..length]),
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            _ => break,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_url_loses_its_secrets_wherever_a_read_splits_it() {
        let text = b"\xff from https://me:SECRET@example.org/a?key=SECRET";
        for (first, second) in (0..text.len()).map(|at| text.split_at(at)) {
            let printed = Printed::default();
            printed.log(first.chain(second), &[], &Log::default());
            assert_eq!(locked(&printed.tail).lines(1), ["\u{fffd} from https://example.org/a"]);
        }
    }
}
