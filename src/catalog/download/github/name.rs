//! What the name of a release's file says of it.

use super::words::{Libc, Meaning, PHRASES, Processor, meanings};
use crate::base::{Arch, Os};

/// What can be unpacked, best first.
const PACKINGS: [&str; 15] = [
    ".tar.gz", ".tgz", ".tar.xz", ".txz", ".tar.zst", ".tzst", ".tar.bz2", ".tbz", ".tbz2", ".zip", ".tar",
    ".gz", ".xz", ".zst", ".bz2",
];
/// Endings that a program may have, and that its command lacks.
const PROGRAM_ENDINGS: [&str; 10] =
    [".exe", ".appimage", ".bin", ".sh", ".bash", ".py", ".pyz", ".pl", ".rb", ".phar"];

#[derive(Debug, Default)]
pub struct FileName<'a> {
    pub text: &'a str,
    /// `None` among them is a system that botstrap does not run on.
    pub systems: Vec<Option<Os>>,
    pub processors: Vec<Processor>,
    pub libraries: Vec<Libc>,
    /// A signature, a package, an installer, sources and so on.
    pub is_accessory: bool,
    /// Which of the expected names it holds.
    pub expected: Option<usize>,
    pub has_version: bool,
    /// Whatever else it says, such as `server`.
    pub other_words: Vec<String>,
    /// Lower is better.
    pub packing: usize,
}

impl<'a> FileName<'a> {
    /// Nothing is read into the `expected` names of the program, which may be `darwin-tools`, or into `version`.
    pub fn read(text: &'a str, expected: &[&str], version: &str) -> Self {
        let lower = text.to_lowercase();
        let (packing, stem) = without_packing(&lower);
        let mut name = Self { text, packing, ..Self::default() };
        let mut stem = stem.to_owned();
        let found = expected.iter().enumerate().filter_map(|(index, it)| Some((index, without(&stem, it)?)));
        if let Some((index, rest)) = found.min_by_key(|(_, rest)| rest.len()) {
            (name.expected, stem) = (Some(index), rest);
        }
        name.is_accessory = has_unknown_ending(&stem);
        name.packing += usize::from(stem.ends_with(".appimage")) * PACKINGS.len();
        let versions = [format!("v{version}"), version.to_owned()];
        stem = PHRASES.iter().fold(stem, |stem, (phrase, word)| stem.replace(phrase, word));
        if let Some(rest) = versions.iter().find_map(|it| without(&stem, it)) {
            (name.has_version, stem) = (true, rest);
        }
        let mut follows_a_system = false;
        for word in stem.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()) {
            let said = meanings(word);
            let is_number = word.bytes().all(|it| it.is_ascii_digit());
            // As in `ubuntu-22.04` and `glibc-2.32`.
            if is_number && follows_a_system && (said.is_empty() || stem.contains(&format!(".{word}"))) {
                continue;
            }
            follows_a_system = said.iter().any(|it| matches!(it, Meaning::System(_) | Meaning::Library(_)));
            let is_unknown = said.is_empty() && !PROGRAM_ENDINGS.iter().any(|ending| ending[1..] == *word);
            if is_unknown || said.contains(&Meaning::Edition) {
                name.other_words.push(word.to_owned());
            }
            said.into_iter().for_each(|meaning| name.note(meaning));
        }
        name
    }

    fn note(&mut self, meaning: Meaning) {
        match meaning {
            Meaning::System(system) => self.systems.push(system),
            Meaning::Processor(processor) => self.processors.push(processor),
            Meaning::Library(library) => self.libraries.push(library),
            Meaning::Accessory => self.is_accessory = true,
            Meaning::Edition | Meaning::Filler => {}
        }
    }

    pub fn is_archive(&self) -> bool {
        PACKINGS.get(self.packing).is_some_and(|it| it.starts_with(".t") || *it == ".zip")
    }

    /// The processors that it is for when it runs on `os`. Empty if it does not say.
    pub fn processors_on(&self, os: Os) -> Vec<Arch> {
        let has = |processor| self.processors.contains(&processor);
        let mut named: Vec<Arch> = Vec::new();
        for processor in &self.processors {
            match *processor {
                Processor::Exactly(arch) => named.push(arch),
                Processor::Family(arch) if os == Os::Darwin || has(Processor::Bits64) => named.push(arch),
                Processor::Family(arch) if !has(Processor::Exactly(arch)) => named.push(Arch::Other),
                _ => {}
            }
        }
        if named.is_empty() && has(Processor::Any) {
            named.extend([Arch::X86_64, Arch::Aarch64]);
        } else if named.is_empty() && has(Processor::Bits64) {
            named.push(Arch::X86_64);
        }
        named.dedup();
        named
    }
}

/// The command for a program in a file of this name: `yq` for `yq_linux_amd64.gz`. It may be empty.
pub fn command_in<'a>(file: &'a str, expected: &[&str]) -> &'a str {
    let lower = file.to_ascii_lowercase();
    let (_, stem) = without_packing(&lower);
    let stem = PROGRAM_ENDINGS.iter().find_map(|ending| stem.strip_suffix(ending)).unwrap_or(stem);
    let kept = expected.iter().filter(|it| stem.starts_with(&it.to_ascii_lowercase())).map(|it| it.len());
    let kept = kept.max().unwrap_or(0);
    let starts = stem.match_indices(['-', '_', '.']).map(|(at, _)| at + 1);
    let mut starts = [0].into_iter().chain(starts).filter(|at| *at >= kept);
    let end = starts.find(|&at| {
        let word = stem[at..].split(['-', '_', '.']).next().unwrap_or_default();
        let number = word.trim_prefix('v');
        let is_version = !number.is_empty() && number.bytes().all(|it| it.is_ascii_digit());
        let marks = |it: &Meaning| !matches!(it, Meaning::Accessory | Meaning::Filler);
        is_version || word == "apple" || meanings(word).iter().any(marks)
    });
    &file[..end.map_or(stem.len(), |at| at.saturating_sub(1))]
}

fn without_packing(name: &str) -> (usize, &str) {
    let mut packed = PACKINGS.iter().enumerate();
    packed
        .find_map(|(rank, ending)| Some((rank, name.strip_suffix(ending)?)))
        .unwrap_or((PACKINGS.len(), name))
}

/// `text` with a gap in place of the whole words `part`, whichever separators it spells them with.
fn without(text: &str, part: &str) -> Option<String> {
    let even = |text: &str| text.to_lowercase().replace(['_', '.'], "-");
    let (evened, part) = (even(text), even(part));
    let is_edge = |next: Option<char>| next.is_none_or(|it| !it.is_alphanumeric());
    let (start, _) = evened.match_indices(&part).find(|(at, _)| {
        let (before, after) = (&evened[..*at], &evened[at + part.len()..]);
        !part.is_empty() && is_edge(before.chars().next_back()) && is_edge(after.chars().next())
    })?;
    Some(format!("{} {}", text.get(..start)?, text.get(start + part.len()..)?))
}

/// Signatures, lists and packages have too many endings to list, so those of programs are listed instead.
fn has_unknown_ending(stem: &str) -> bool {
    stem.rsplit_once('.').is_some_and(|(_, ending)| {
        let is_one_word = ending.chars().all(char::is_alphanumeric);
        let is_version = ending.trim_start_matches('v').starts_with(|c: char| c.is_ascii_digit());
        is_one_word
            && (!is_version || ending == "7z")
            && meanings(ending).is_empty()
            && !PROGRAM_ENDINGS.iter().any(|known| known[1..] == *ending)
    })
}
