//! Unpacks archives safely. The format is told by content, never by name.

mod compression;
mod folder;

use std::cell::Cell;
use std::fs::File;
use std::io::{self, BufReader, Cursor, Read};
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use tar::EntryType;

use super::Interrupt;
use folder::Folder;

pub const WEB_PAGE: &str =
    "the server sent an HTML page in place of the file, as a login portal or a proxy may";
const TAR_BLOCK: usize = 512;
/// The most that tar may read for one entry's names and attributes, which it holds in memory.
const MAX_HEADER_BYTES: u64 = 1 << 20;
const MAX_PADDING_BYTES: u64 = 16 << 20;
const MAX_LINK_BYTES: u64 = 4096;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Unpacked {
    Archive,
    /// One file, perhaps compressed, now under the name that was asked for.
    Bare,
}

#[derive(Debug, Clone, Copy)]
struct Limits {
    bytes: u64,
    entries: u64,
}

impl Limits {
    fn for_size(packed: u64) -> Self {
        Self { bytes: (packed.saturating_mul(50).saturating_add(1 << 30)).min(32 << 30), entries: 200_000 }
    }
}

/// Unpacks `file` into the new folder `into`. After an error the caller discards that folder.
pub fn unpack(file: &Path, into: &Path, bare_name: &str, interrupt: &Interrupt) -> Result<Unpacked> {
    let limits = Limits::for_size(file.metadata()?.len());
    unpack_within(file, Folder::create(into, limits, interrupt)?, bare_name)
}

fn unpack_within(file: &Path, mut folder: Folder<'_>, bare_name: &str) -> Result<Unpacked> {
    let (head, _) = peek(File::open(file)?)?;
    if head.starts_with(b"PK\x03\x04") || head.starts_with(b"PK\x05\x06") {
        unzip(File::open(file)?, &mut folder)?;
        return folder.finish().map(|()| Unpacked::Archive);
    }
    let (head, mut content) = peek(compression::decompress(&head, File::open(file)?)).context(DAMAGED)?;
    ensure!(!head.is_empty(), "the file is empty");
    ensure!(!starts_like_html(&head), WEB_PAGE);
    if !starts_like_tar(&head) {
        folder.file(bare_name, &mut content, None, true)?;
        return Ok(Unpacked::Bare);
    }
    untar(content, &mut folder)?;
    folder.finish().map(|()| Unpacked::Archive)
}

const DAMAGED: &str = "the archive is damaged or cut short";

/// The first block of `input`, and a reader that still yields all of it.
fn peek(mut input: impl Read) -> io::Result<(Vec<u8>, impl Read)> {
    let mut head = Vec::new();
    input.by_ref().take(TAR_BLOCK as u64).read_to_end(&mut head)?;
    Ok((head.clone(), Cursor::new(head).chain(input)))
}

pub fn is_web_page(file: &Path) -> bool {
    File::open(file).and_then(peek).is_ok_and(|(head, _)| starts_like_html(&head))
}

pub fn starts_like_html(bytes: &[u8]) -> bool {
    let text = String::from_utf8_lossy(&bytes[..bytes.len().min(TAR_BLOCK)]).to_lowercase();
    let text = text.trim_start_matches('\u{feff}').trim_start();
    text.starts_with('<')
        && ["<!doctype html", "<html", "<head", "<body"].iter().any(|tag| text.contains(tag))
}

/// Old tars have no magic number, but every tar header has a sum.
fn starts_like_tar(head: &[u8]) -> bool {
    head.len() == TAR_BLOCK && {
        let mut header = tar::Header::from_byte_slice(head).clone();
        let stated = header.cksum().ok();
        header.set_cksum();
        stated == header.cksum().ok()
    }
}

fn untar(input: impl Read, folder: &mut Folder<'_>) -> Result<()> {
    let allowance = Cell::new(MAX_HEADER_BYTES);
    let mut archive = tar::Archive::new(LimitedReader { input, allowance: &allowance });
    for entry in archive.entries()? {
        let mut entry = entry.context(DAMAGED)?;
        let name = String::from_utf8_lossy(&entry.path_bytes()).into_owned();
        let target = String::from_utf8_lossy(&entry.link_name_bytes().unwrap_or_default()).into_owned();
        let (size, mode) = (entry.size(), entry.header().mode().unwrap_or(0));
        match entry.header().entry_type() {
            EntryType::Directory => folder.directory(&name)?,
            EntryType::Regular if name.ends_with('/') => folder.directory(&name)?,
            EntryType::Regular | EntryType::Continuous | EntryType::GNUSparse => {
                allowance.set(size);
                folder.file(&name, &mut entry, Some(size), mode & 0o111 != 0)?;
            }
            EntryType::Symlink => folder.symlink(&name, &target)?,
            EntryType::Link => folder.hard_link(&name, &target)?,
            EntryType::XGlobalHeader => folder.count_entry()?,
            _ => bail!("the archive is refused: `{}` is a device or a pipe", folder::shown(&name)),
        }
        allowance.set(MAX_HEADER_BYTES);
    }
    // The compressor's own check comes last.
    allowance.set(MAX_PADDING_BYTES);
    io::copy(&mut archive.into_inner(), &mut io::sink()).context(DAMAGED).map(drop)
}

fn unzip(file: File, folder: &mut Folder<'_>) -> Result<()> {
    let mut archive = zip::ZipArchive::new(BufReader::new(file)).context(DAMAGED)?;
    for index in 0..archive.len() {
        let mut entry = archive.by_index(index).context("cannot read the zip archive")?;
        // Some Windows programs write their own separator.
        let name = entry.name().context(DAMAGED)?.replace('\\', "/");
        if name.ends_with('/') {
            folder.directory(&name)?;
        } else if entry.is_symlink() {
            let mut target = String::new();
            entry.take(MAX_LINK_BYTES).read_to_string(&mut target).context(DAMAGED)?;
            folder.symlink(&name, &target)?;
        } else {
            let (size, executable) = (entry.size(), entry.unix_mode().is_some_and(|mode| mode & 0o111 != 0));
            folder.file(&name, &mut entry, Some(size), executable)?;
        }
    }
    Ok(())
}

/// Fails once more is read than its owner has allowed.
struct LimitedReader<'a, R> {
    input: R,
    allowance: &'a Cell<u64>,
}

impl<R: Read> Read for LimitedReader<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.input.read(buffer)?;
        let left = self.allowance.get().checked_sub(length as u64);
        self.allowance.set(left.ok_or_else(|| io::Error::other("a header or padding is past the limit"))?);
        Ok(length)
    }
}

#[cfg(test)]
mod tests;
