//! The managers that do not run on Linux, against the stand-ins in `tests/stand-ins`.

use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use super::{Context, Found, PackageManager, manager};
use crate::catalog::{Manager, Repository};
use crate::host::{Host, Log};
use crate::plan::Offer;

const STOOD_IN: [Manager; 4] = [Manager::Brew, Manager::Cask, Manager::Winget, Manager::Scoop];

struct Rig {
    home: tempfile::TempDir,
    host: Arc<Host>,
    log: Log,
    manager: &'static dyn PackageManager,
}

impl Rig {
    /// A home whose manager offers `one` and `two` at version 1.0.
    fn new(which: Manager) -> Self {
        let home = tempfile::tempdir().unwrap();
        let env = [("HOME", home.path().as_os_str()), ("PATH", "/usr/bin:/bin".as_ref())];
        let env = env.map(|(name, value)| (name.to_owned(), OsString::from(value)));
        let host = Host::detect(env.into_iter().collect(), false).unwrap();
        fs::create_dir_all(&host.dirs.bin).unwrap();
        for program in ["brew", "winget", "scoop"] {
            let stand_in = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/stand-ins").join(program);
            std::os::unix::fs::symlink(stand_in, host.dirs.bin.join(program)).unwrap();
        }
        let log = Log::to_file(home.path().join("logs/step.log"));
        let rig = Self { home, host, log, manager: manager(which) };
        rig.host
            .set_step_environment(vec![("SHELF".into(), rig.shelf("").display().to_string())], Vec::new());
        rig.set("offered/one", "1.0");
        rig.set("offered/two", "1.0");
        rig
    }

    fn cx(&self) -> Context<'_> {
        Context { host: &self.host, log: &self.log, time_limit: Duration::from_secs(60) }
    }

    fn shelf(&self, path: &str) -> PathBuf {
        self.home.path().join("shelf").join(path)
    }

    fn set(&self, path: &str, text: &str) {
        fs::create_dir_all(self.shelf(path).parent().unwrap()).unwrap();
        fs::write(self.shelf(path), text).unwrap();
    }

    fn version(&self, name: &str) -> Option<String> {
        self.manager.installed(&self.cx(), &names(name)).unwrap().remove(name)
    }

    fn install(&self, list: &str) -> anyhow::Result<()> {
        self.manager.install(&self.cx(), &names(list))
    }

    fn calls(&self, start: &str) -> Vec<String> {
        let calls = fs::read_to_string(self.shelf("calls")).unwrap();
        calls.lines().filter(|call| call.starts_with(start)).map(str::to_owned).collect()
    }

    fn logged(&self) -> String {
        fs::read_to_string(self.log.path().unwrap()).unwrap()
    }
}

fn names(list: &str) -> Vec<String> {
    list.split(' ').map(str::to_owned).collect()
}

fn repository(name: &str) -> Repository {
    Repository { name: name.to_owned(), ..Repository::default() }
}

#[test]
fn packages_are_installed_upgraded_and_removed() {
    for which in STOOD_IN {
        let rig = Rig::new(which);
        assert_eq!(rig.version("one"), None, "{which:?}");
        rig.manager.refresh(&rig.cx()).unwrap();
        rig.install("one two").unwrap();
        assert_eq!(rig.version("two").as_deref(), Some("1.0"), "{which:?}");

        rig.set("offered/one", "1.1");
        rig.set("offered/two", "1.1");
        rig.manager.upgrade(&rig.cx(), &names("one")).unwrap();
        assert_eq!([rig.version("one").unwrap(), rig.version("two").unwrap()], ["1.1", "1.0"], "{which:?}");

        rig.manager.remove(&rig.cx(), &names("one")).unwrap();
        assert_eq!([rig.version("one"), rig.version("two")], [None, Some("1.0".into())], "{which:?}");
    }
}

#[test]
fn nothing_to_do_is_no_failure_and_installing_upgrades_what_is_old() {
    for which in STOOD_IN {
        let rig = Rig::new(which);
        rig.set("installed/one", "1.0");
        rig.set("installed/two", "0.9");
        rig.manager.upgrade(&rig.cx(), &names("one")).unwrap();
        rig.manager.reinstall(&rig.cx(), &names("one")).unwrap();
        rig.install("one two").unwrap();
        assert_eq!(rig.version("two").as_deref(), Some("1.0"), "{which:?}");
    }
}

#[test]
fn an_unknown_name_does_not_hide_the_other_offers() {
    for which in STOOD_IN {
        let rig = Rig::new(which);
        let offers = rig.manager.offers(&rig.cx(), &names("one missing two")).unwrap();
        assert_eq!(offers["missing"], Offer::Lacking, "{which:?}");
        assert_eq!([&offers["one"], &offers["two"]], [&Offer::Version("1.0".into()); 2], "{which:?}");
    }
}

#[test]
fn a_search_finds_names_and_takes_the_word_as_text() {
    for which in STOOD_IN {
        let rig = Rig::new(which);
        for name in ["my.a.c", "a.c", "my.abc"] {
            rig.set(&format!("offered/{name}"), "1.0");
            let manifest = format!(r#"{{"description": "About {name}"}}"#);
            rig.set(&format!("../.local/buckets/main/bucket/{name}.json"), &manifest);
        }
        let found = |name: &str| Found { name: name.to_owned(), description: format!("About {name}") };
        assert_eq!(
            rig.manager.search(&rig.host, "A.c").unwrap(),
            [found("a.c"), found("my.a.c")],
            "{which:?}"
        );
        assert_eq!(rig.manager.search(&rig.host, "--help").unwrap(), [], "{which:?}");
    }
}

#[test]
fn a_failure_is_an_error_whatever_the_exit_status() {
    for which in STOOD_IN {
        let rig = Rig::new(which);
        rig.set("broken/two", "");
        assert!(rig.install("one two").is_err(), "{which:?}");
        assert_eq!([rig.version("one"), rig.version("two")], [Some("1.0".into()), None], "{which:?}");

        rig.set("installed/two", "0.9");
        assert!(rig.manager.upgrade(&rig.cx(), &names("two")).is_err(), "{which:?}");
    }
}

#[test]
fn a_lock_is_waited_for_visibly() {
    for which in [Manager::Brew, Manager::Winget] {
        let rig = Rig::new(which);
        rig.set("locked", "");
        rig.install("one").unwrap();
        assert!(rig.logged().contains("waiting up to 60 s"), "{which:?}");
        assert_eq!(rig.calls("install").len(), 2, "{which:?}");
    }
}

#[test]
fn a_lock_is_not_waited_for_beyond_the_time_limit() {
    let rig = Rig::new(Manager::Winget);
    rig.set("status/one", "0x8A150102");
    let cx = Context { time_limit: Duration::from_secs(2), ..rig.cx() };
    let error = rig.manager.reinstall(&cx, &names("one two")).unwrap_err();
    assert!(error.to_string().contains("gave up waiting for winget's lock"), "{error}");
    assert!(rig.calls("install").len() <= 3);
}

#[test]
fn brew_installs_in_one_batch_and_keeps_casks_apart() {
    for (which, call) in
        [(Manager::Brew, "install --formula one two"), (Manager::Cask, "install --cask one two")]
    {
        let rig = Rig::new(which);
        rig.install("one two").unwrap();
        assert_eq!(rig.calls("install"), [call]);
    }
}

#[test]
fn brew_adds_a_tap_once_and_knows_its_formulae() {
    let rig = Rig::new(Manager::Brew);
    for _ in 0..2 {
        rig.manager.add_repository(&rig.cx(), &repository("vendor/tools"), &mut |_| Ok(())).unwrap();
    }
    assert_eq!(fs::read_to_string(rig.shelf("repositories/taps")).unwrap(), "vendor/tools\n");
    assert_eq!(rig.calls("trust")[0], "trust --tap vendor/tools");
    rig.set("installed/one", "1.10 1.9");
    assert_eq!(rig.version("vendor/tools/one").as_deref(), Some("1.10"));
}

#[test]
fn brew_knows_an_installed_formula_by_its_alias() {
    let rig = Rig::new(Manager::Brew);
    rig.set("installed/one@3", "3.1");
    assert_eq!(rig.version("one"), None);
    let links = rig.host.dirs.bin.with_file_name("opt");
    fs::create_dir(&links).unwrap();
    std::os::unix::fs::symlink("../Cellar/one@3/3.1", links.join("one")).unwrap();
    assert_eq!(rig.version("one").as_deref(), Some("3.1"));
}

#[test]
fn a_name_may_have_its_tap_or_bucket() {
    for (which, place) in [(Manager::Brew, "vendor/tools"), (Manager::Scoop, "extras")] {
        let (rig, name) = (Rig::new(which), format!("{place}/one"));
        rig.manager.add_repository(&rig.cx(), &repository(place), &mut |_| Ok(())).unwrap();
        rig.install(&name).unwrap();
        rig.set("offered/one", "1.1");
        rig.manager.upgrade(&rig.cx(), &names(&name)).unwrap();
        assert_eq!(rig.version(&name).as_deref(), Some("1.1"), "{which:?}");
        rig.manager.remove(&rig.cx(), &names(&name)).unwrap();
        assert_eq!(rig.version(&name), None, "{which:?}");
    }
}

#[test]
fn brew_names_what_a_removal_would_break() {
    let rig = Rig::new(Manager::Brew);
    rig.set("users/one", "two\nthree\n");
    rig.set("users/two", "four\n");
    assert_eq!(rig.manager.removal_takes(&rig.cx(), &names("one two")).unwrap(), ["four", "three"]);
}

#[test]
fn winget_takes_a_pending_restart_and_an_existing_install_for_success() {
    let rig = Rig::new(Manager::Winget);
    rig.set("status/one", "0x8A150109");
    rig.install("one").unwrap();
    assert!(rig.logged().contains("restart Windows to finish with one"));
    for status in ["0x8A150061", "0x8A15010D"] {
        rig.set("status/two", status);
        rig.manager.reinstall(&rig.cx(), &names("two")).unwrap();
    }
}

#[test]
fn scoop_is_not_believed_about_buckets_or_removals() {
    let rig = Rig::new(Manager::Scoop);
    for _ in 0..2 {
        rig.manager.add_repository(&rig.cx(), &repository("extras"), &mut |_| Ok(())).unwrap();
    }
    let unknown = rig.manager.add_repository(&rig.cx(), &repository("nowhere"), &mut |_| Ok(())).unwrap_err();
    assert!(unknown.to_string().contains("did not add the bucket nowhere"), "{unknown}");

    rig.install("one").unwrap();
    rig.set("broken/one", "");
    let running = rig.manager.remove(&rig.cx(), &names("one")).unwrap_err();
    assert!(running.to_string().contains("did not remove one"), "{running}");
}
