//! What the first bytes of a file say of where it runs.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::base::{Arch, Os, Platform};

const HEADER_BYTES: u64 = 8192;

#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) enum Program {
    Script,
    Batch,
    /// A Cosmopolitan program, which is one file for every system.
    Portable,
    Native {
        /// `None` is a system that botstrap does not run on.
        os: Option<Os>,
        processors: Vec<Arch>,
        /// The dynamic loader that it names, which comes with its C library.
        loader: Option<String>,
    },
}

impl Program {
    /// `None` for data and for libraries.
    pub fn at(path: &Path) -> Option<Self> {
        let mut head = Vec::new();
        File::open(path).ok()?.take(HEADER_BYTES).read_to_end(&mut head).ok()?;
        let name = path.file_name()?.to_string_lossy().to_lowercase();
        // An ELF or a fat library has the same header as a program.
        if [".so", ".dylib", ".node", ".debug"].iter().any(|it| name.ends_with(it)) || name.contains(".so.") {
            return None;
        }
        if name.ends_with(".cmd") || name.ends_with(".bat") {
            return Some(Self::Batch);
        }
        Self::read(&head)
    }

    fn read(head: &[u8]) -> Option<Self> {
        match head {
            [b'#', b'!', ..] => Some(Self::Script),
            _ if head.starts_with(b"MZqFpD") => Some(Self::Portable),
            [0x7f, b'E', b'L', b'F', ..] => elf(head),
            [0xcf, 0xfa, 0xed, 0xfe, ..] => {
                const EXECUTABLE: usize = 2;
                let processors = vec![mach_processor(little(head, 4, 4)?)];
                (little(head, 12, 4)? == EXECUTABLE).then(|| native(Os::Darwin, processors))
            }
            // A Java class starts alike, but has its version, 45 or more, in place of the count.
            [0xca, 0xfe, 0xba, 0xbe, 0, 0, 0, count @ 1..=8, slices @ ..] => {
                let slices = slices.as_chunks::<20>().0.iter().take(usize::from(*count));
                let kinds =
                    slices.filter_map(|slice| Some(u32::from_be_bytes(*slice.first_chunk()?) as usize));
                Some(native(Os::Darwin, kinds.map(mach_processor).collect()))
            }
            [b'M', b'Z', ..] => portable_executable(head),
            _ => None,
        }
    }

    /// Why it cannot run on this machine, which is of `platform`, as the end of "it is …".
    pub fn obstacle(&self, platform: &Platform) -> Option<String> {
        self.mismatch(platform).or_else(|| match self {
            Self::Native { loader: Some(loader), .. } if !Path::new(loader).exists() => {
                Some(format!("built for another C library, whose {loader} is not here"))
            }
            _ => None,
        })
    }

    /// Likewise, why it runs on no machine of `platform`.
    pub fn mismatch(&self, platform: &Platform) -> Option<String> {
        let Self::Native { os, processors, .. } = self else {
            return match (self, platform.os) {
                (Self::Script, Os::Windows) => Some("a script for Unix".to_owned()),
                (Self::Batch, Os::Linux | Os::Darwin) => Some("a script for Windows".to_owned()),
                _ => None,
            };
        };
        let is_native = processors.contains(&platform.arch);
        if *os != Some(platform.os) {
            Some(format!("a program for {}", os.map_or("another system", Os::common_name)))
        } else if !is_native && !self.is_emulated(platform) {
            let known = processors.iter().find(|it| **it != Arch::Other);
            Some(format!("a program for {}", known.map_or("another processor", |it| it.name())))
        } else {
            None
        }
    }

    pub fn is_script(&self) -> bool {
        matches!(self, Self::Script | Self::Batch)
    }

    pub fn is_emulated(&self, platform: &Platform) -> bool {
        let lacks_arm = |all: &[Arch]| all.contains(&Arch::X86_64) && !all.contains(&Arch::Aarch64);
        platform.arch == Arch::Aarch64
            && platform.os != Os::Linux
            && matches!(self, Self::Native { processors, .. } if lacks_arm(processors))
    }
}

fn native(os: Os, processors: Vec<Arch>) -> Program {
    Program::Native { os: Some(os), processors, loader: None }
}

/// The little-endian number of `length` bytes at `at`.
fn little(bytes: &[u8], at: usize, length: usize) -> Option<usize> {
    let number =
        bytes.get(at..)?.get(..length)?.iter().rev().fold(0, |sum, byte| sum << 8 | u64::from(*byte));
    number.try_into().ok()
}

fn elf(head: &[u8]) -> Option<Program> {
    const EXECUTABLE_OR_SHARED: [usize; 2] = [2, 3];
    const SYSTEM_V_OR_GNU: [u8; 2] = [0, 3];
    const INTERPRETER: usize = 3;
    let os = SYSTEM_V_OR_GNU.contains(head.get(7)?).then_some(Os::Linux);
    let processor = match (&head[4..6], little(head, 18, 2)?) {
        ([2, 1], 62) => Arch::X86_64,
        ([2, 1], 183) => Arch::Aarch64,
        _ => return Some(Program::Native { os, processors: vec![Arch::Other], loader: None }),
    };
    let segments = head.get(little(head, 32, 8)?..).unwrap_or_default();
    let mut segments = segments.as_chunks::<56>().0.iter().take(little(head, 56, 2)?);
    let loader = segments.find(|it| little(*it, 0, 4) == Some(INTERPRETER)).and_then(|segment| {
        let text = head.get(little(segment, 8, 8)?..)?.get(..little(segment, 32, 8)?)?;
        Some(String::from_utf8_lossy(text).trim_end_matches('\0').to_owned())
    });
    let program = Program::Native { os, processors: vec![processor], loader };
    EXECUTABLE_OR_SHARED.contains(&little(head, 16, 2)?).then_some(program)
}

fn mach_processor(kind: usize) -> Arch {
    match kind {
        0x0100_0007 => Arch::X86_64,
        0x0100_000c => Arch::Aarch64,
        _ => Arch::Other,
    }
}

fn portable_executable(head: &[u8]) -> Option<Program> {
    const LIBRARY: usize = 0x2000;
    let header = head.get(little(head, 60, 4)?..)?.strip_prefix(b"PE\0\0")?;
    let processor = match little(header, 0, 2)? {
        // Every Windows runs 32-bit x86 too.
        0x8664 | 0x14c => Arch::X86_64,
        0xaa64 => Arch::Aarch64,
        _ => Arch::Other,
    };
    (little(header, 18, 2)? & LIBRARY == 0).then(|| native(Os::Windows, vec![processor]))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn with(fields: &[(usize, &[u8])]) -> Vec<u8> {
        let mut head = vec![0; 200];
        fields.iter().for_each(|(at, bytes)| head[*at..at + bytes.len()].copy_from_slice(bytes));
        head
    }

    fn obstacle(head: &[u8], os: Os, arch: Arch) -> Option<String> {
        Program::read(head).unwrap().obstacle(&Platform::generic(os, None, arch))
    }

    #[test]
    fn this_test_is_a_program_for_this_system_alone() {
        let program = Program::at(&std::env::current_exe().unwrap()).unwrap();
        let arch = Arch::from_name(std::env::consts::ARCH);
        let systems = [Os::Linux, Os::Darwin, Os::Windows].into_iter();
        let runs_on: Vec<Os> =
            systems.filter(|os| program.obstacle(&Platform::generic(*os, None, arch)).is_none()).collect();
        assert_eq!(runs_on.iter().map(|os| os.common_name()).collect::<Vec<_>>(), [std::env::consts::OS]);
    }

    #[test]
    fn an_elf_needs_its_processor_its_kernel_and_its_loader() {
        let start: [(usize, &[u8]); 2] = [(0, b"\x7fELF\x02\x01"), (16, &[3, 0, 62])];
        let elf = |more: &[(usize, &[u8])]| with(&[&start, more].concat());
        assert_eq!(obstacle(&elf(&[]), Os::Linux, Arch::X86_64), None);
        assert_eq!(obstacle(&elf(&[]), Os::Linux, Arch::Aarch64).unwrap(), "a program for x86_64");
        assert_eq!(
            obstacle(&elf(&[(7, &[9])]), Os::Linux, Arch::X86_64).unwrap(),
            "a program for another system"
        );
        let dynamic =
            elf(&[(32, &[64]), (56, &[1]), (64, &[3]), (72, &[150]), (96, &[11]), (150, b"/absent/ld")]);
        assert!(obstacle(&dynamic, Os::Linux, Arch::X86_64).unwrap().contains("/absent/ld is not"));
    }

    #[test]
    fn only_x86_64_is_emulated_and_a_library_is_no_program() {
        let mach =
            |processor, kind| with(&[(0, &[0xcf, 0xfa, 0xed, 0xfe, processor, 0, 0, 1]), (12, &[kind])]);
        assert_eq!(obstacle(&mach(7, 2), Os::Darwin, Arch::Aarch64), None);
        assert_eq!(obstacle(&mach(12, 2), Os::Darwin, Arch::X86_64).unwrap(), "a program for aarch64");
        let windows = |flags| with(&[(0, b"MZ"), (60, &[64]), (64, b"PE\0\0\x64\x86"), (87, &[flags])]);
        assert_eq!(obstacle(&windows(0), Os::Windows, Arch::X86_64), None);
        let java_class = with(&[(0, &[0xca, 0xfe, 0xba, 0xbe, 0, 0, 0, 52])]);
        for head in [mach(7, 6), windows(0x20), java_class, b"\x7fELF".to_vec(), b"MZ".to_vec()] {
            assert_eq!(Program::read(&head), None);
        }
    }
}
