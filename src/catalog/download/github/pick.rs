//! Chooses among a release's files by their names.

use super::name::FileName;
use super::words::Libc;
use crate::base::{Arch, Os, Platform};

/// What is sought in a release.
#[derive(Debug, Clone, Copy)]
pub struct Sought<'a> {
    pub platform: &'a Platform,
    /// What the program may be called, likeliest first.
    pub names: &'a [&'a str],
    pub version: &'a str,
}

#[derive(Debug, PartialEq, Eq)]
pub enum Pick<'a> {
    One(&'a str),
    /// The best file of each of several programs or editions.
    Unclear(Vec<&'a str>),
    Nothing,
}

pub fn pick<'a>(files: &[&'a str], sought: Sought<'_>) -> Pick<'a> {
    let mut files: Vec<FileName<'a>> = files.iter().map(|file| sought.read(file)).collect();
    files.retain(|file| !file.is_accessory);
    let os = sought.platform.os;
    if files.iter().any(|file| is_for(file, os)) {
        files.retain(|file| is_for(file, os));
    } else {
        files = unmarked_for(os, files);
    }
    files.retain(|file| sought.rank(file).is_some());
    files.sort_by_key(|file| (sought.rank(file), file.packing, file.text.len(), file.text));
    let plainest = files.iter().filter_map(plainness).min();
    files.retain(|file| plainness(file) == plainest);

    // An edition such as `tool-extended` gives way to `tool`, but `tool-server` not to `tool-client`.
    let says_no_more = |left: &FileName<'_>, right: &FileName<'_>| {
        (left.expected == right.expected || plainest.is_some())
            && left.other_words.iter().all(|word| right.other_words.contains(word))
    };
    let beats = |(at, left): (usize, &FileName<'_>), (other, right): (usize, &FileName<'_>)| {
        says_no_more(left, right) && (at < other || !says_no_more(right, left))
    };
    let numbered = || files.iter().enumerate();
    let best = numbered().filter(|file| !numbered().any(|rival| beats(rival, *file)));
    match best.map(|(_, file)| file.text).collect::<Vec<_>>()[..] {
        [] => Pick::Nothing,
        [file] => Pick::One(file),
        ref several => Pick::Unclear(several.to_vec()),
    }
}

fn is_for(file: &FileName<'_>, os: Os) -> bool {
    // An earlier word may be a part of the program's name. Android's files say `linux` too.
    file.systems.last() == Some(&Some(os)) && !file.systems.contains(&None)
}

/// The files that name no system and may be for `os`, which no file names. Only their contents can tell for sure.
fn unmarked_for(os: Os, mut files: Vec<FileName<'_>>) -> Vec<FileName<'_>> {
    let systems: Vec<Option<Os>> = files.iter().flat_map(|file| file.systems.clone()).collect();
    let is_build = |file: &FileName<'_>| !file.is_archive() || !file.processors.is_empty();
    let has_builds = !systems.is_empty() || files.iter().any(is_build);
    let has_processors = files.iter().any(|file| file.systems.is_empty() && !file.processors.is_empty());
    files.retain(|file| {
        let is_source = has_builds && !is_build(file) && file.has_version;
        // Those who name a processor or a C library, and no system, mean Linux.
        let is_linux = has_processors || !file.libraries.is_empty();
        let fits = match os {
            Os::Linux => true,
            Os::Darwin if systems.contains(&Some(Os::Linux)) => {
                !file.is_archive() && file.libraries.is_empty()
            }
            Os::Darwin => !is_linux,
            Os::Windows => !is_linux && !has_builds,
        };
        file.systems.is_empty() && !is_source && fits
    });
    files
}

/// `Some` for a file that has just an expected name, perhaps with `cli`. Lower is better.
fn plainness(file: &FileName<'_>) -> Option<(usize, usize)> {
    let words: Vec<&String> = file.other_words.iter().filter(|it| it.contains(char::is_alphabetic)).collect();
    let is_plain = words.iter().all(|word| *word == "cli");
    is_plain.then_some((file.expected.unwrap_or(usize::MAX), words.len()))
}

impl Sought<'_> {
    pub fn read<'a>(&self, file: &'a str) -> FileName<'a> {
        FileName::read(file, self.names, self.version)
    }

    /// Whether nothing in the name of `file` is against this platform.
    pub fn allows(&self, file: &FileName<'_>) -> bool {
        let os = self.platform.os;
        (file.systems.is_empty() || is_for(file, os))
            && (file.processors_on(os).is_empty() || self.processor_rank(file).is_some())
            && self.library_rank(file).is_some()
    }

    /// Lower is better, and `None` does not run here.
    pub fn rank(&self, file: &FileName<'_>) -> Option<(u8, u8)> {
        self.processor_rank(file).zip(self.library_rank(file))
    }

    fn processor_rank(&self, file: &FileName<'_>) -> Option<u8> {
        let Platform { os, arch, .. } = *self.platform;
        let named = file.processors_on(os);
        let emulates_x86_64 = arch == Arch::Aarch64 && os != Os::Linux;
        match named[..] {
            // A build that names no processor is for x86_64, but a script is for any.
            [] => (arch == Arch::X86_64 || emulates_x86_64 || file.systems.is_empty()).then_some(2),
            _ if arch == Arch::Other || named.contains(&Arch::Other) => None,
            [only] if only == arch => Some(0),
            _ if named.contains(&arch) => Some(1),
            _ => emulates_x86_64.then_some(3),
        }
    }

    fn library_rank(&self, file: &FileName<'_>) -> Option<u8> {
        let has = |library| file.libraries.contains(&library);
        match self.platform.os {
            Os::Linux if self.platform.has_musl => match () {
                () if has(Libc::Musl) => Some(0),
                () if has(Libc::Static) => Some(1),
                () => (!has(Libc::Gnu)).then_some(2),
            },
            // Most musl builds are static, but not all.
            Os::Linux if has(Libc::Musl) => Some(2),
            Os::Linux => Some(u8::from(has(Libc::Static))),
            Os::Darwin | Os::Windows => Some(u8::from(!file.libraries.is_empty())),
        }
    }
}
