//! `plan`, which is `install` or `add` as a dry run, on this platform or another.

use anyhow::Result;

use super::{Context, Session};
use crate::base::{Arch, Os, Platform, RootAccess, bad_input, did_you_mean};
use crate::catalog::Key;
use crate::plan::{Facts, Resolver};
use crate::run::{Job, Preview, configure};

/// `cx` on the platform with this key, if one is named.
pub fn on_platform(cx: Context, platform: Option<&str>, arch: Option<&str>) -> Result<Context> {
    let arch = arch.map_or(cx.host.platform.arch, Arch::from_name);
    let other_platform = platform.map(|name| platform_named(name, arch)).transpose()?;
    Ok(Context { other_platform, ..cx })
}

fn platform_named(name: &str, arch: Arch) -> Result<(Key, Platform)> {
    let known = || Key::every().filter_map(|key| Some((key, key.platform(arch)?)));
    known().find(|(key, _)| key.name() == name).ok_or_else(|| {
        let names: Vec<&str> = known().map(|(key, _)| key.name()).collect();
        let hint = did_you_mean(name, names.iter().copied());
        bad_input(format!("unknown platform `{name}`{hint}\nhelp: the keys are {}", names.join(", ")))
    })
}

/// Runs nothing, and takes every tool as absent.
pub(super) fn for_new_machine(
    session: &Session,
    job: &Job,
    key: Key,
    platform: &Platform,
) -> Result<Preview> {
    let Session { cx, catalog, selection, .. } = session;
    let root = if cx.no_sudo { RootAccess::Declined } else { RootAccess::Possible };
    let facts = Facts::blank(platform.clone(), root, key);
    let plan = Resolver { catalog, selection, facts: &facts, intent: job.intent.clone() }.plan(&job.wanted);
    let files = match platform.os {
        Os::Windows => configure::system::tuning_for_a_new_machine(catalog, selection)?,
        Os::Darwin | Os::Linux => Vec::new(),
    };
    Ok(Preview {
        catalog: catalog.clone(),
        key,
        plan,
        facts,
        files,
        package_bytes: None,
        problems: Vec::new(),
    })
}
