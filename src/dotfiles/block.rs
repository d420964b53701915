//! The marked blocks that botstrap keeps in a file of the user's.
//!
//! The end marker holds a checksum of the lines inside, which tells our block from one that was
//! edited or only looks like it, and the number of newlines put before it, so that they can go too.

use std::ops::Range;

use crate::base::digest;

const BEGIN: &str = "# >>> botstrap >>>";
const BEGIN_PATH: &str = "# >>> botstrap PATH >>>";
const END: (&str, &str) = ("# <<< botstrap ", " <<<");
const NEWLINE: u16 = b'\n' as u16;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Position {
    Top,
    Bottom,
    /// Above the line with this index.
    Above(usize),
}

/// A file has at most one block of each kind.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Main,
    Path,
}

impl Kind {
    fn begin(self) -> &'static str {
        match self {
            Self::Main => BEGIN,
            Self::Path => BEGIN_PATH,
        }
    }
}

/// The user has changed what is between the markers.
#[derive(Debug, PartialEq, Eq)]
pub struct Edited;

/// `text` with `body` as its block. A block that is there stays where it is.
/// Its lines end in LF whatever the file uses: bash needs that, and PowerShell takes either.
pub fn add(text: &[u8], body: &str, position: Position) -> Result<Vec<u8>, Edited> {
    add_kind(text, Kind::Main, body, position)
}

pub fn add_kind(text: &[u8], kind: Kind, body: &str, position: Position) -> Result<Vec<u8>, Edited> {
    let mut file = File::read(text);
    let mut blocks = file.blocks();
    blocks.retain(|block| block.kind == kind);
    if blocks.iter().any(|block| block.checksum == checksum(body) && block.is_intact) {
        return Ok(text.to_vec());
    }
    let end = file.units.len();
    let start_of = |index| file.lines().nth(index).map(|line| line.start);
    let (place, padding, added) = match (blocks.iter().find(|block| block.is_intact), position) {
        (Some(block), _) => (block.whole.clone(), block.padding, 0),
        (None, _) if !blocks.is_empty() => return Err(Edited),
        (None, Position::Above(index)) if let Some(start) = start_of(index) => (start..start, 0, 0),
        (None, Position::Bottom | Position::Above(_)) if end > 0 => {
            // The blank line also ends a last line that is continued with a backslash.
            let padding = if file.units.last() == Some(&NEWLINE) { 1 } else { 2 };
            (end..end, padding, padding)
        }
        (None, _) => (0..0, 0, 0),
    };
    let (gap, begin, sum) = ("\n".repeat(added), kind.begin(), checksum(body));
    let block =
        file.encode(&format!("{gap}{begin}\n{}\n{}{sum}-{padding}{}\n", body.trim_end(), END.0, END.1));
    file.units.splice(place, block);
    Ok(file.write())
}

/// `text` without its block. Lines that the user added to a block of one line stay; any other edited
/// block stays whole, since its lines may depend on each other. So does one that [`is_a_whole_branch`].
pub fn remove(text: &[u8]) -> Vec<u8> {
    let mut file = File::read(text);
    for block in file.blocks().into_iter().rev() {
        let is_ours = |line: &&Range<usize>| block.is_intact || checksum(&file.text(line)) == block.checksum;
        let theirs: Vec<&Range<usize>> = block.lines.iter().filter(|line| !is_ours(line)).collect();
        let is_all_theirs = !block.is_intact && theirs.len() == block.lines.len();
        if is_all_theirs || (theirs.is_empty() && file.is_a_whole_branch(&block)) {
            continue;
        }
        let kept: Vec<u16> = theirs.into_iter().flat_map(|line| &file.units[line.clone()]).copied().collect();
        let above = file.units[..block.whole.start].iter().rev().take_while(|&&unit| unit == NEWLINE).count();
        // The line above keeps its end if anything is to follow it.
        let is_last = kept.is_empty() && block.whole.end == file.units.len();
        let spare = if is_last { above } else { above.saturating_sub(1).min(1) };
        file.units.splice(block.whole.start - block.padding.min(spare)..block.whole.end, kept);
    }
    file.write()
}

/// `text` without its block, whatever is in it.
pub fn cut(text: &[u8]) -> Vec<u8> {
    let mut file = File::read(text);
    for block in file.blocks().into_iter().rev() {
        if !file.is_a_whole_branch(&block) {
            file.units.drain(block.whole);
        }
    }
    file.write()
}

/// Whether what is between these texts is all of a branch, a loop or a function. For sh, an empty one is
/// a syntax error, at which it stops reading the file.
pub fn is_a_whole_branch(above: &str, below: &str) -> bool {
    fn words(line: &str) -> impl DoubleEndedIterator<Item = &str> {
        let code = if line.trim_start().starts_with('#') { None } else { line.split(" #").next() };
        code.unwrap_or_default().split([' ', '\t', ';', ')']).filter(|word| !word.is_empty())
    }
    above.lines().flat_map(words).next_back().is_some_and(|it| ["then", "else", "do", "{"].contains(&it))
        && below
            .lines()
            .flat_map(words)
            .next()
            .is_some_and(|it| ["fi", "else", "elif", "done", "}"].contains(&it))
}

/// Whether `text` has a block, edited or not.
pub fn is_in(text: &[u8]) -> bool {
    !File::read(text).blocks().is_empty()
}

/// Each line without its end, and the kind of block that it is part of.
pub fn lines(text: &[u8]) -> Vec<(Option<Kind>, String)> {
    let file = File::read(text);
    let blocks = file.blocks();
    let kind = |start| blocks.iter().find(|block| block.whole.contains(&start)).map(|block| block.kind);
    file.lines().map(|line| (kind(line.start), file.text(&line).trim_end().to_owned())).collect()
}

/// Line ends are left out, since editors and git convert them.
fn checksum(body: &str) -> String {
    digest(body.trim_end().replace('\r', "").as_bytes())[..6].to_owned()
}

struct Block {
    kind: Kind,
    whole: Range<usize>,
    /// The lines between the markers.
    lines: Vec<Range<usize>>,
    checksum: String,
    padding: usize,
    is_intact: bool,
}

/// A file as code units, so that bytes in any encoding and PowerShell's UTF-16 are edited alike.
struct File<'a> {
    mark: &'a [u8],
    units: Vec<u16>,
    odd_byte: &'a [u8],
}

const LITTLE_ENDIAN: &[u8] = b"\xFF\xFE";
const BIG_ENDIAN: &[u8] = b"\xFE\xFF";

impl<'a> File<'a> {
    fn read(bytes: &'a [u8]) -> Self {
        let marks = [LITTLE_ENDIAN, BIG_ENDIAN, b"\xEF\xBB\xBF"];
        let (mark, rest) =
            bytes.split_at(marks.iter().find(|it| bytes.starts_with(it)).map_or(0, |it| it.len()));
        let (pairs, odd_byte) = rest.as_chunks();
        match mark {
            LITTLE_ENDIAN => {
                Self { mark, units: pairs.iter().map(|&it| u16::from_le_bytes(it)).collect(), odd_byte }
            }
            BIG_ENDIAN => {
                Self { mark, units: pairs.iter().map(|&it| u16::from_be_bytes(it)).collect(), odd_byte }
            }
            _ => Self { mark, units: rest.iter().map(|&byte| u16::from(byte)).collect(), odd_byte: &[] },
        }
    }

    fn write(&self) -> Vec<u8> {
        let units = self.units.iter();
        let bytes: Vec<u8> = match self.mark {
            LITTLE_ENDIAN => units.flat_map(|unit| unit.to_le_bytes()).collect(),
            BIG_ENDIAN => units.flat_map(|unit| unit.to_be_bytes()).collect(),
            _ => units.map(|&unit| unit as u8).collect(),
        };
        [self.mark, &bytes, self.odd_byte].concat()
    }

    fn is_wide(&self) -> bool {
        matches!(self.mark, LITTLE_ENDIAN | BIG_ENDIAN)
    }

    fn encode(&self, text: &str) -> Vec<u16> {
        if self.is_wide() { text.encode_utf16().collect() } else { text.bytes().map(u16::from).collect() }
    }

    fn text(&self, range: &Range<usize>) -> String {
        let units = &self.units[range.clone()];
        if self.is_wide() {
            return String::from_utf16_lossy(units);
        }
        String::from_utf8_lossy_owned(units.iter().map(|&unit| unit as u8).collect())
    }

    fn lines(&self) -> impl Iterator<Item = Range<usize>> {
        self.units.split_inclusive(|&unit| unit == NEWLINE).scan(0, |end, line| {
            *end += line.len();
            Some(*end - line.len()..*end)
        })
    }

    fn is_a_whole_branch(&self, block: &Block) -> bool {
        is_a_whole_branch(
            &self.text(&(0..block.whole.start)),
            &self.text(&(block.whole.end..self.units.len())),
        )
    }

    fn blocks(&self) -> Vec<Block> {
        let mut blocks = Vec::new();
        let mut open: Option<(Kind, Range<usize>, Vec<Range<usize>>)> = None;
        for line in self.lines() {
            let text = self.text(&line);
            if let Some(kind) = [Kind::Main, Kind::Path].into_iter().find(|it| it.begin() == text.trim()) {
                open = Some((kind, line, Vec::new()));
            } else if let Some((sum, padding)) = end_marker(text.trim())
                && let Some((kind, begin, lines)) = open.take()
            {
                let is_intact = checksum(&self.text(&(begin.end..line.start))) == sum;
                let (whole, checksum) = (begin.start..line.end, sum.to_owned());
                blocks.push(Block { kind, whole, lines, checksum, padding, is_intact });
            } else if let Some((.., lines)) = &mut open {
                lines.push(line);
            }
        }
        blocks
    }
}

fn end_marker(line: &str) -> Option<(&str, usize)> {
    let (sum, padding) = line.strip_circumfix(END.0, END.1)?.split_once('-')?;
    Some((sum, padding.parse().ok()?))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    const BODY: &str = ". ~/init.sh";

    /// Any bytes, rich in line ends, byte order marks and lines like ours.
    fn contents() -> impl Strategy<Value = Vec<u8>> {
        let known = ["\n", "\r\n", "\\", BEGIN, "# <<< botstrap <<<", "# <<< botstrap 123456-1 <<<", BODY];
        let known = prop::sample::select(known.to_vec());
        let piece = prop_oneof![
            (known, any::<bool>())
                .prop_map(|(text, ends)| [text, if ends { "\n" } else { "" }].concat().into_bytes()),
            prop::collection::vec(any::<u8>(), 0..12),
        ];
        let mark = prop::sample::select(vec![&b""[..], b"", b"", LITTLE_ENDIAN, BIG_ENDIAN, b"\xEF\xBB\xBF"]);
        (mark, prop::collection::vec(piece, 0..10))
            .prop_map(|(mark, pieces)| [mark, &pieces.concat()].concat())
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(3000))]

        #[test]
        fn twice_equals_once_and_removing_restores_every_byte(text in contents(), place in 0..6_usize) {
            let position = [Position::Top, Position::Bottom].get(place).copied().unwrap_or(Position::Above(place - place / 2));
            let Ok(once) = add(&text, BODY, position) else {
                prop_assert!(is_in(&text));
                prop_assert_eq!(remove(&text), text);
                return Ok(());
            };
            prop_assert!(is_in(&once));
            prop_assert_eq!(&add(&once, BODY, position).unwrap(), &once);
            prop_assert_eq!(&remove(&once), &text);
            let changed = add(&once, "[é]\n\tpath = x", position).unwrap();
            prop_assert_ne!(&changed, &once);
            let both = add_kind(&changed, Kind::Path, BODY, Position::Top).unwrap();
            prop_assert_eq!(&remove(&both), &text);
            prop_assert_eq!(remove(&changed), text);
        }
    }

    fn added_to(text: &str) -> String {
        String::from_utf8(add(text.as_bytes(), BODY, Position::Bottom).unwrap()).unwrap()
    }

    #[test]
    fn a_line_added_below_is_not_joined_to_the_one_above() {
        assert_eq!(remove(format!("{}below\n", added_to("above")).as_bytes()), b"above\nbelow\n");
    }

    #[test]
    fn a_line_added_inside_stays() {
        let edited = added_to("above\n").replace(BODY, &format!("{BODY}\nmine"));
        assert_eq!(add(edited.as_bytes(), BODY, Position::Bottom), Err(Edited));
        assert_eq!(remove(edited.as_bytes()), b"above\nmine\n");
    }

    #[test]
    fn converted_line_ends_do_not_make_a_second_block() {
        let converted = added_to("above\n").replace('\n', "\r\n");
        assert_eq!(added_to(&converted), converted);
        assert!(!is_in(&remove(converted.as_bytes())));
    }

    #[test]
    fn a_utf_16_profile_stays_utf_16() {
        let wide = |text: &str| {
            format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>()
        };
        assert_eq!(add(&wide("é\r\n"), BODY, Position::Bottom).unwrap(), wide(&added_to("é\r\n")));
    }
}
