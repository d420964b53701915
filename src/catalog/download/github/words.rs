//! The words by which publishers mark what a file is for.

use crate::base::{Arch, Os};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Meaning {
    /// `None` is a system that botstrap does not run on.
    System(Option<Os>),
    Processor(Processor),
    Library(Libc),
    /// The file is not the program.
    Accessory,
    /// It sets a build apart from the plain one, as `amd64v3` does.
    Edition,
    /// It tells no two programs apart.
    Filler,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Processor {
    Exactly(Arch),
    /// `x86` and `arm`, which mean 32 bits except on a Mac.
    Family(Arch),
    /// `64`, which means x86_64 unless another word says more.
    Bits64,
    Any,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Libc {
    Gnu,
    Musl,
    Static,
}

/// Spellings with a separator inside, and the one word that each stands for.
pub const PHRASES: [(&str, &str); 12] = [
    ("x86_64", "amd64"),
    ("x86-64", "amd64"),
    ("x86.64", "amd64"),
    ("x86_32", "i386"),
    ("aarch_64", "arm64"),
    ("64-bit", "64bit"),
    ("32-bit", "32bit"),
    ("mac_os", "macos"),
    ("mac-os", "macos"),
    ("os-x", "osx"),
    ("os_x", "osx"),
    ("no-cgo", "nocgo"),
];

const VOCABULARY: [(Meaning, &str); 16] = [
    (
        Meaning::System(Some(Os::Linux)),
        "linux lin lnx manylinux ubuntu debian centos rhel fedora alpine musllinux appimage",
    ),
    (Meaning::System(Some(Os::Darwin)), "darwin macos macosx mac osx"),
    (Meaning::System(Some(Os::Windows)), "windows win win32 mingw msvc exe"),
    (
        Meaning::System(None),
        "freebsd netbsd openbsd dragonfly dragonflybsd bsd solaris sunos illumos omnios aix zos plan9 haiku \
         redox android androideabi termux ios tvos ohos wasm wasi wasip cygwin",
    ),
    (Meaning::Processor(Processor::Exactly(Arch::X86_64)), "amd64 x64 x8664 intel intel64 amd"),
    (Meaning::Processor(Processor::Exactly(Arch::Aarch64)), "arm64 aarch64 aarch arm64v8 armv8 silicon m1"),
    (
        Meaning::Processor(Processor::Exactly(Arch::Other)),
        "386 i386 i486 i586 i686 ia32 x32 32 32bit arm32 arm5 arm6 arm7 armv5 armv6 armv7 armv5l armv6l armv7l \
         armv7a armv5te armhf armel eabi eabihf hf ppc ppcle ppc64le ppc64el powerpc powerpc64le s390 s390x riscv \
         riscv64gc mips mipsle mipsel mips64le mips64el loong loongarch sparc sparcv9",
    ),
    (Meaning::Processor(Processor::Family(Arch::X86_64)), "x86"),
    (Meaning::Processor(Processor::Family(Arch::Aarch64)), "arm"),
    (Meaning::Processor(Processor::Bits64), "64 64bit"),
    (Meaning::Processor(Processor::Any), "universal all any noarch fat"),
    (Meaning::Library(Libc::Gnu), "gnu glibc manylinux mingw"),
    (Meaning::Library(Libc::Musl), "musl musllinux alpine"),
    (Meaning::Library(Libc::Static), "static nocgo"),
    (
        Meaning::Accessory,
        "src source sources vendor vendored debug debuginfo dbg dbgsym dsym pdb symbols setup install installer \
         uninstall deb rpm apk msi dmg pkg sbom checksum checksums shasums sha256 sha256sum sha256sums sha512 \
         sha512sum sha512sums md5sums docs man manpages completion completions license licenses readme changelog",
    ),
    (
        Meaning::Filler,
        "unknown pc apple v v1 bin binary binaries release stable latest portable standalone signed dist build",
    ),
];

/// What `word`, in lowercase, says. It may join several, as `linux64` does. Empty if it is not known.
pub fn meanings(word: &str) -> Vec<Meaning> {
    let listed = |word: &str| -> Vec<Meaning> {
        let rows = VOCABULARY.iter().filter(|(_, words)| words.split_whitespace().any(|it| it == word));
        rows.map(|(meaning, _)| *meaning).collect()
    };
    let whole = listed(word);
    if !whole.is_empty() {
        return whole;
    }
    if word.ends_with("setup") || word.ends_with("installer") {
        return vec![Meaning::Accessory];
    }
    let joined = (3..word.len()).rev().find_map(|at| {
        let (first, rest) = word.split_at_checked(at)?;
        let first = listed(first);
        let is_platform = |it: &Meaning| !matches!(it, Meaning::Accessory | Meaning::Filler);
        if !first.iter().any(is_platform) {
            return None;
        }
        let after = meanings(rest);
        if rest.bytes().all(|it| it.is_ascii_digit()) || after.iter().any(is_platform) {
            return Some([first, after].concat());
        }
        // With a digit in it, the first part is no chance beginning of another word.
        let is_unmistakable =
            word[..at].contains(char::is_alphabetic) && word[..at].contains(char::is_numeric);
        is_unmistakable.then(|| [first, vec![Meaning::Edition]].concat())
    });
    joined.unwrap_or_default()
}
