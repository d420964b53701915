use std::fs;
use std::io::Write;
use std::path::PathBuf;

use proptest::prelude::*;
use zip::write::SimpleFileOptions;

use super::*;
use crate::testing::seeded;

/// An entry's kind, its name, and its content or target.
type Entry<'a> = (EntryType, &'a str, &'a str);

const SMALL: Limits = Limits { bytes: 1 << 20, entries: 100 };

/// Writes names as they are, which the tar crate's own setters would refuse.
fn tar(entries: &[Entry<'_>]) -> Vec<u8> {
    let mut archive = tar::Builder::new(Vec::new());
    for &(kind, name, text) in entries {
        let is_link = kind.is_symlink() || kind.is_hard_link();
        let (target, content) = if is_link { (text, "") } else { ("", text) };
        let mut header = tar::Header::new_gnu();
        header.as_old_mut().name[..name.len()].copy_from_slice(name.as_bytes());
        header.as_old_mut().linkname[..target.len()].copy_from_slice(target.as_bytes());
        header.set_entry_type(kind);
        header.set_size(content.len() as u64);
        header.set_mode(0o4777);
        header.set_cksum();
        archive.append(&header, content.as_bytes()).unwrap();
    }
    archive.into_inner().unwrap()
}

fn zip(entries: &[Entry<'_>]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for &(kind, name, text) in entries {
        // The writer refuses a name that it has seen.
        if kind.is_symlink() {
            let _ = archive.add_symlink(name, text, SimpleFileOptions::default());
        } else if archive.start_file(name, SimpleFileOptions::default()).is_ok() {
            archive.write_all(text.as_bytes()).unwrap();
        }
    }
    archive.finish().unwrap().into_inner()
}

fn compress(format: &str, bytes: &[u8]) -> Vec<u8> {
    let mut packed = Vec::new();
    match format {
        "gz" => {
            drop(flate2::read::GzEncoder::new(bytes, flate2::Compression::fast()).read_to_end(&mut packed))
        }
        "bz2" => {
            drop(bzip2::read::BzEncoder::new(bytes, bzip2::Compression::fast()).read_to_end(&mut packed))
        }
        "xz" => {
            let mut writer =
                lzma_rust2::XzWriter::new(&mut packed, lzma_rust2::XzOptions::with_preset(0)).unwrap();
            writer.write_all(bytes).unwrap();
            writer.finish().unwrap();
        }
        "zst" => ruzstd::encoding::compress(bytes, &mut packed, ruzstd::encoding::CompressionLevel::Fastest),
        _ => packed.extend(bytes),
    }
    packed
}

const FORMATS: [&str; 5] = ["plain", "gz", "bz2", "xz", "zst"];

struct Attempt {
    outer: tempfile::TempDir,
    root: PathBuf,
    result: Result<Unpacked>,
}

fn attempt(bytes: &[u8]) -> Attempt {
    let outer = tempfile::tempdir().unwrap();
    let (file, root) = (outer.path().join("download"), outer.path().join("a/b/c/root"));
    fs::write(&file, bytes).unwrap();
    let result = unpack_within(&file, Folder::create(&root, SMALL, &Interrupt::default()).unwrap(), "bare");
    Attempt { outer, root, result }
}

impl Attempt {
    fn read(&self, name: &str) -> String {
        assert!(self.result.is_ok(), "{:?}", self.result);
        fs::read_to_string(self.root.join(name)).unwrap()
    }

    fn refusal(&self) -> String {
        assert!(self.stayed_inside());
        format!("{:#}", self.result.as_ref().unwrap_err())
    }

    fn stayed_inside(&self) -> bool {
        let count = |folder: &str| fs::read_dir(self.outer.path().join(folder)).unwrap().count();
        ["", "a", "a/b", "a/b/c"].map(count) == [2, 1, 1, 1]
    }
}

#[test]
fn every_format_is_told_by_its_content() {
    let entries =
        [(EntryType::Regular, "./top/bin/tool", "program"), (EntryType::Symlink, "top/alias", "bin/tool")];
    assert_eq!(attempt(&zip(&entries)).read("top/alias"), "program");
    for format in FORMATS {
        assert_eq!(attempt(&compress(format, &tar(&entries))).read("top/alias"), "program", "{format}");
        assert_eq!(attempt(&compress(format, b"program")).read("bare"), "program", "{format}");
    }
}

#[test]
fn what_parallel_compressors_write_in_pieces_is_read_whole() {
    for format in FORMATS {
        let skippable: &[u8] = if format == "zst" { b"\x50\x2a\x4d\x18\x02\0\0\0ab" } else { b"" };
        let pieces = [skippable, &compress(format, b"one "), skippable, &compress(format, b"two")];
        assert_eq!(attempt(&pieces.concat()).read("bare"), "one two", "{format}");
    }
}

#[test]
fn a_path_out_of_the_folder_is_refused() {
    for name in ["../evil", "x/../../evil", "/evil", "..\\evil", "C:\\evil"] {
        for pack in [tar, zip] {
            assert!(
                attempt(&pack(&[(EntryType::Regular, name, "x")])).refusal().contains("outside"),
                "{name}"
            );
        }
    }
}

#[test]
fn a_link_out_of_the_folder_is_refused() {
    for target in ["..", "/", "x/../../y"] {
        for pack in [tar, zip] {
            assert!(attempt(&pack(&[(EntryType::Symlink, "link", target)])).refusal().contains("outside"));
        }
    }
    assert!(
        attempt(&tar(&[(EntryType::Link, "link", "../../../../download")])).refusal().contains("outside")
    );
}

#[cfg(unix)]
#[test]
fn links_that_lead_out_only_together_are_refused() {
    let mut links = [(EntryType::Symlink, "d/up", ".."), (EntryType::Symlink, "out", "d/up/..")];
    assert!(attempt(&tar(&links)).refusal().contains("outside"));
    links.reverse();
    assert!(attempt(&tar(&links)).refusal().contains("outside"));
    assert!(attempt(&tar(&[(EntryType::Symlink, "self", "self")])).refusal().contains("loops"));
}

#[cfg(unix)]
#[test]
fn a_file_is_never_setuid_or_writable_by_others() {
    let unpacked = attempt(&tar(&[(EntryType::Regular, "tool", "x"), (EntryType::Link, "same", "tool")]));
    let mode = std::os::unix::fs::MetadataExt::mode(&fs::metadata(unpacked.root.join("same")).unwrap());
    assert_eq!(mode & 0o7122, 0o100);
}

#[test]
fn unpacking_without_end_is_refused() {
    let huge = "0".repeat(2 << 20);
    for packed in [
        tar(&[(EntryType::Regular, "a", &huge)]),
        zip(&[(EntryType::Regular, "a", &huge)]),
        compress("gz", huge.as_bytes()),
    ] {
        assert!(attempt(&packed).refusal().contains("limit of 1.00 MiB"));
    }
    assert!(attempt(&tar(&[(EntryType::GNULongName, "a", &huge)])).refusal().contains("past the limit"));
    assert!(attempt(&tar(&[(EntryType::Regular, "a", ""); 101])).refusal().contains("100 entries"));
}

#[test]
fn what_is_no_tool_is_named_for_what_it_is() {
    assert!(attempt(b"\n<!DOCTYPE html><title>Sign in</title>").refusal().contains("HTML page"));
    assert!(attempt(b"").refusal().contains("empty"));
    assert!(attempt(&tar(&[(EntryType::Fifo, "pipe", "")])).refusal().contains("a pipe"));
    let content: String = (0..3000).map(|number| format!("{number} ")).collect();
    for format in FORMATS {
        let packed = compress(format, &tar(&[(EntryType::Regular, "a", &content)]));
        assert!(attempt(&packed[..packed.len() / 2]).refusal().contains("cut short"), "{format}");
    }
}

fn entries() -> impl Strategy<Value = Vec<(EntryType, String, String)>> {
    let kinds = vec![
        EntryType::Regular,
        EntryType::Directory,
        EntryType::Symlink,
        EntryType::Symlink,
        EntryType::Link,
    ];
    let name = prop_oneof![9 => "[ab](/[ab.]){0,2}", 1 => r"(\.\./){1,3}[ab]"];
    prop::collection::vec((prop::sample::select(kinds), name, r"([ab.]|\.\.)(/([ab]|\.\.)){0,2}"), 1..6)
}

fn assert_links_stay_inside(folder: &Path, root: &Path) {
    for entry in fs::read_dir(folder).unwrap().flatten() {
        assert!(entry.path().canonicalize().ok().is_none_or(|real| real.starts_with(root)), "{entry:?}");
        if entry.file_type().unwrap().is_dir() {
            assert_links_stay_inside(&entry.path(), root);
        }
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn no_mix_of_entries_reaches_outside(entries in entries(), as_zip: bool) {
        let entries: Vec<Entry<'_>> = entries.iter().map(|(kind, name, text)| (*kind, &name[..], &text[..])).collect();
        let attempt = attempt(&if as_zip { zip(&entries) } else { tar(&entries) });
        prop_assert!(attempt.stayed_inside());
        if attempt.result.is_ok() {
            assert_links_stay_inside(&attempt.root, &attempt.root.canonicalize().unwrap());
        }
    }

    #[test]
    fn a_damaged_archive_never_panics(format in 0..=FORMATS.len(), damage: Vec<(prop::sample::Index, u8)>) {
        let entries = [(EntryType::Regular, "bin/tool", "program"), (EntryType::Symlink, "alias", "bin/tool")];
        let mut packed = FORMATS.get(format).map_or_else(|| zip(&entries), |format| compress(format, &tar(&entries)));
        for (place, byte) in damage.into_iter().take(3) {
            *place.get_mut(&mut packed) = byte;
        }
        prop_assert!(attempt(&packed).stayed_inside());
    }
}
