//! Which files travel inside an export, and the notes on those that cannot.

use std::path::Path;

use super::{Bundle, Format};
use crate::base::scrub_urls;
use crate::team::{Contents, Pin, Registry};

/// The most that an export carries of one registry or folder.
const MOST_BYTES: usize = 256 << 10;

impl Bundle {
    /// Gives the entry for the preset. A carried copy needs no git and no credentials over there.
    pub fn carry_registry(&mut self, registry: &Registry, contents: Contents) -> String {
        let is_unchanged = |bytes| as_text(bytes).is_some_and(|text| scrub_urls(text) == text);
        let fits = contents.size() <= MOST_BYTES && contents.0.values().all(|file| is_unchanged(&file.bytes));
        let Registry { name, source, .. } = registry;
        if (registry.is_local() || (fits && self.format != Format::Preset))
            && let Some(contents) = self.portable(&format!("the registry {name} at {source}"), contents)
        {
            let pin = Pin::Hash(contents.digest());
            // The copy may lack hidden files and secrets that the locked registry had.
            if let Some(locked) = self.lock.as_mut().and_then(|lock| lock.registries.get_mut(name)) {
                locked.contents = pin.to_string();
            }
            // Named after its contents, so that no file of an earlier export is left in it.
            let place = format!("registries/{name}-{}", pin.short());
            self.put(&format!("export/{place}/"), contents);
            return format!("{name}=./{place}#{pin}");
        }
        registry.entry()
    }

    pub fn carry_root(&mut self, root: &Path, contents: Contents) {
        let what = format!("registry/ and configs/ of --root {}", root.display());
        if let Some(contents) = self.portable(&what, contents) {
            let place = format!("export/root-{}", Pin::Hash(contents.digest()).short());
            self.put(&format!("{place}/"), contents);
            self.root = Some(place);
        }
    }

    /// The user's overlay or added package files, which have the same place on every machine.
    pub fn carry_own_files(&mut self, folder: &str, contents: Contents) {
        if !contents.0.is_empty()
            && let Some(contents) = self.portable(&format!("the files in {folder}"), contents)
        {
            self.put("", contents);
        }
    }

    /// The part of `contents` that can travel, after a note on the rest.
    fn portable(&mut self, what: &str, mut contents: Contents) -> Option<Contents> {
        let (mut binary, mut stripped) = (Vec::new(), Vec::new());
        let hidden = contents.take_private();
        contents.0.retain(|path, file| {
            let Some(public) = as_text(&file.bytes).map(scrub_urls) else {
                binary.push(path.clone());
                return false;
            };
            if public.as_bytes() != file.bytes {
                stripped.push(path.clone());
            }
            file.bytes = public.into_bytes();
            true
        });
        let why = if self.format == Format::Preset {
            "a preset carries no files".to_owned()
        } else if contents.size() > MOST_BYTES {
            format!("that is over {} KiB", MOST_BYTES >> 10)
        } else {
            self.note_files(what, "are hidden and are left out", &hidden);
            self.note_files(what, "are not UTF-8 text and are left out", &binary);
            self.note_files(what, "travel without the credentials and queries of their URLs", &stripped);
            return Some(contents);
        };
        self.notes.push(format!("the other machine needs its own copy of {what}, since {why}"));
        None
    }

    fn note_files(&mut self, what: &str, remark: &str, paths: &[String]) {
        if !paths.is_empty() {
            self.notes.push(format!("of {what}, these {remark}: {}", paths.join(", ")));
        }
    }

    fn put(&mut self, prefix: &str, contents: Contents) {
        self.files.0.extend(contents.0.into_iter().map(|(path, file)| (format!("{prefix}{path}"), file)));
    }
}

fn as_text(bytes: &[u8]) -> Option<&str> {
    std::str::from_utf8(bytes).ok().filter(|text| !text.contains('\0'))
}
