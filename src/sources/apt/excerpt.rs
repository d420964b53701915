//! The system's lists, cut down to the packages of one change.
//!
//! Each call of apt works through every package that it knows, which takes up to a second. With an
//! excerpt it starts at once. Root makes the excerpt from the lists that apt has checked, and keeps every
//! version and the release files, so that hashes, pins and trust are the system's own.

use super::lists::{Lists, plain_name};
use super::options;
use super::resolution::{Resolution, without_processor};
use super::rootless::HELPER;
use super::roots_folder::RootsFolder;
use crate::sources::Context;
use crate::sources::common::query;

/// Its arguments are apt's helper, then each list with the name for its copy. The packages are its input.
/// If debconf's is the only hook it is left out: it reads the whole lists, for questions that nobody is asked.
const COPY: &str = r#"
helper=$1; shift
umask 022; chmod 755 "$folder"; cd "$folder"; mkdir partial; cat >packages
hooks=$(apt-config dump | grep -i Pre-Install-Pkgs | grep -v ' "";$' || true)
if [ "$hooks" = 'DPkg::Pre-Install-Pkgs:: "/usr/sbin/dpkg-preconfigure --apt || true";' ]; then
  echo '#clear DPkg::Pre-Install-Pkgs;'
fi >apt.conf
for _ in $(seq $(($# / 2))); do
  case $2 in
    *Release | *Release.gpg) cat "$1" ;;
    *) "$helper" cat-file "$1" | awk '
      BEGIN { while ((getline name <"packages") > 0) wanted[name]; RS = "" }
      { start = index($0, "Package:") == 1 ? 1 : index($0, "\nPackage:") + 1 }
      { split(substr($0, start + 8, 200), words, " "); if (words[1] in wanted) print $0 "\n" }' ;;
  esac >"./$2"
  shift 2
done"#;

pub(super) struct Excerpt<'a> {
    options: Vec<String>,
    _folder: RootsFolder<'a>,
}

impl<'a> Excerpt<'a> {
    /// `None` unless apt would install `names` from it just as `foreseen` says.
    pub fn of(cx: &'a Context<'a>, names: &[String], foreseen: &Resolution) -> Option<Self> {
        let mut arguments = vec![HELPER.into()];
        for list in Lists::System.files().into_iter().filter(|it| !plain_name(it).contains("_Translation-")) {
            let name = plain_name(&list).into();
            arguments.extend([list, name]);
        }
        let packages =
            names.iter().chain(&foreseen.packages).map(|it| format!("{}\n", without_processor(it)));
        let folder = RootsFolder::make(cx, COPY, arguments, packages.collect()).ok()?;
        let lists = format!("Dir::State::Lists={}", folder.path);
        let mut options = options(&[&lists, "Dir::Cache::pkgcache=", "Dir::Cache::srcpkgcache="]);
        options.extend(["-c".to_owned(), format!("{}/apt.conf", folder.path)]);
        let by_excerpt = Resolution::of(cx, query("apt-get").args(&options), names).ok()?;
        by_excerpt.agrees_with(foreseen).then_some(Self { options, _folder: folder })
    }

    /// `action`, followed by the options that make apt read the excerpt.
    pub fn arguments<'s>(&'s self, action: &[&'s str]) -> Vec<&'s str> {
        action.iter().copied().chain(self.options.iter().map(String::as_str)).collect()
    }
}
