//! Scoop. It often fails with exit status 0, so every change is checked against what is there after.

use std::collections::HashMap;

use anyhow::Result;
use serde::Deserialize;

use super::common::{failure, json_at, json_in, offer_each, short_name, versions_of};
use super::{Announce, Context, Found, PackageManager, search};
use crate::base::{entries, version};
use crate::catalog::Repository;
use crate::host::{Command, Host};
use crate::plan::Offer;

pub struct Scoop;

impl PackageManager for Scoop {
    fn installed(&self, cx: &Context<'_>, names: &[String]) -> Result<HashMap<String, String>> {
        let export = export(cx)?;
        Ok(versions_of(names, |name| export.app(name)?.version.clone()))
    }

    fn held(&self, cx: &Context<'_>, names: &[String]) -> Result<HashMap<String, String>> {
        let export = export(cx)?;
        Ok(versions_of(names, |name| {
            export.app(name)?.info.contains("Held package").then(|| "scoop hold".to_owned())
        }))
    }

    fn offers(&self, cx: &Context<'_>, names: &[String]) -> Result<HashMap<String, Offer>> {
        offer_each(names, |name| offer(cx, name))
    }

    /// From the buckets' own files: `scoop search` has no descriptions, and turns to GitHub.
    fn search(&self, host: &Host, word: &str) -> Result<Vec<Found>> {
        let Some(shim) = host.which("scoop") else { return Ok(Vec::new()) };
        let buckets = shim.ancestors().nth(2).into_iter().flat_map(|root| entries(root.join("buckets")));
        let mut packages = Vec::new();
        for folder in buckets {
            let bucket = folder.file_name().unwrap_or_default().to_string_lossy();
            let within =
                Some(folder.join("bucket")).filter(|it| it.is_dir()).unwrap_or_else(|| folder.clone());
            for file in entries(within) {
                let name = file.file_name().unwrap_or_default().to_string_lossy();
                let name =
                    name.strip_suffix(".json").filter(|it| it.to_lowercase().contains(&word.to_lowercase()));
                let Some(name) = name else { continue };
                let manifest = json_at(&file);
                let name = if bucket == "main" { name.to_owned() } else { format!("{bucket}/{name}") };
                packages.push((name, manifest["description"].as_str().unwrap_or_default().to_owned()));
            }
        }
        Ok(search::best_first(word, packages))
    }

    fn lists_are_fresh(&self, _: &Host) -> bool {
        false
    }

    fn refresh(&self, cx: &Context<'_>) -> Result<()> {
        cx.run(scoop("update")).map(drop)
    }

    fn add_repository(&self, cx: &Context<'_>, it: &Repository, announce: Announce<'_>) -> Result<()> {
        let Repository { name, url, .. } = it;
        if export(cx)?.has_bucket(name) {
            return Ok(());
        }
        announce(None)?;
        let output = cx.run_unchecked(scoop("bucket").args(["add", name]).args(url))?;
        // Scoop itself refuses a second bucket of the same name or URL.
        if output.mentions("already exists") || output.mentions("added successfully") {
            return Ok(());
        }
        Err(failure(output, &format!("scoop did not add the bucket {name}")))
    }

    fn remove_repository(&self, cx: &Context<'_>, name: &str, _: Option<&str>) -> Result<Option<String>> {
        let before = export(cx)?;
        if let Some(app) = before.apps.iter().find(|app| app.source.as_deref() == Some(name)) {
            return Ok(Some(format!("{} is installed from it", app.name)));
        }
        if before.has_bucket(name) {
            let output = cx.run(scoop("bucket").args(["rm", name]))?;
            if export(cx)?.has_bucket(name) {
                return Err(failure(output, &format!("scoop did not remove the bucket {name}")));
            }
        }
        Ok(None)
    }

    fn install(&self, cx: &Context<'_>, names: &[String]) -> Result<()> {
        let before = export(cx)?;
        let (present, absent): (Vec<_>, Vec<_>) =
            names.iter().cloned().partition(|name| before.app(name).is_some());
        if !absent.is_empty() {
            let output = cx.run(scoop("install").arg("--no-update-scoop").args(&absent))?;
            let after = export(cx)?;
            if let Some(name) = absent.iter().find(|name| after.app(name).is_none()) {
                return Err(failure(output, &format!("scoop did not install {name}")));
            }
        }
        update(cx, &[], &present)
    }

    fn reinstall(&self, cx: &Context<'_>, names: &[String]) -> Result<()> {
        self.install(cx, names)?;
        update(cx, &["--force"], names)
    }

    fn upgrade(&self, cx: &Context<'_>, names: &[String]) -> Result<()> {
        update(cx, &[], names)
    }

    fn remove(&self, cx: &Context<'_>, names: &[String]) -> Result<()> {
        let output = cx.run(scoop("uninstall").args(names.iter().map(|name| short_name(name))))?;
        let after = export(cx)?;
        match names.iter().find(|name| after.app(name).is_some()) {
            Some(name) => Err(failure(output, &format!("scoop did not remove {name}"))),
            None => Ok(()),
        }
    }
}

fn scoop(action: &str) -> Command {
    Command::new("scoop").arg(action)
}

fn export(cx: &Context<'_>) -> Result<Export> {
    json_in(&cx.run(scoop("export").capture())?)
}

fn offer(cx: &Context<'_>, name: &str) -> Result<Offer> {
    let output = cx.run_unchecked(scoop("cat").arg(name).capture())?;
    Ok(match json_in::<Manifest>(&output) {
        Ok(manifest) => Offer::Version(manifest.version),
        Err(_) if output.stdout.contains("Couldn't find manifest") => Offer::Lacking,
        Err(_) => Offer::Unknown,
    })
}

fn update(cx: &Context<'_>, options: &[&str], names: &[String]) -> Result<()> {
    if names.is_empty() {
        return Ok(());
    }
    let output = cx.run(scoop("update").args(options).args(names.iter().map(|name| short_name(name))))?;
    let after = export(cx)?;
    for name in names {
        let is_current = match after.app(name) {
            Some(app) if app.info.contains("Held package") => true,
            Some(App { version: Some(installed), .. }) => match offer(cx, name)? {
                Offer::Version(offered) => version::at_least(installed, &offered),
                _ => true,
            },
            _ => false,
        };
        if !is_current {
            return Err(failure(output, &format!("scoop did not update {name}")));
        }
    }
    Ok(())
}

#[derive(Deserialize)]
struct Manifest {
    version: String,
}

#[derive(Deserialize)]
struct Export {
    apps: Vec<App>,
    #[serde(default)]
    buckets: Vec<serde_json::Value>,
}

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct App {
    name: String,
    version: Option<String>,
    source: Option<String>,
    #[serde(default)]
    info: String,
}

impl Export {
    fn has_bucket(&self, name: &str) -> bool {
        self.buckets
            .iter()
            .any(|bucket| bucket["Name"].as_str().is_some_and(|it| it.eq_ignore_ascii_case(name)))
    }

    /// The user's own, working install. A global one belongs to an administrator.
    fn app(&self, name: &str) -> Option<&App> {
        let mut apps = self.apps.iter().filter(|app| app.name.eq_ignore_ascii_case(short_name(name)));
        apps.find(|app| !app.info.contains("Install failed") && !app.info.contains("Global install"))
    }
}
