//! Getting a package's image into the container engine.

use crate::base::sh_quote;
use crate::catalog::service::ENGINES;
use crate::catalog::{Key, Keyed, Method, Sources, Tool};
use crate::formats::Input;
use crate::formats::tools::fail_with;

/// The names that an image may have: the one that a package's build gives it, then the one written.
pub fn names(package: &str, image: &str, version: &str) -> Result<Vec<String>, String> {
    let allowed = |c: char| c.is_ascii_alphanumeric() || "-_./:@".contains(c);
    if !image.starts_with(|c: char| c.is_ascii_alphanumeric()) || !image.chars().all(allowed) {
        return Err(format!("`image`: expected the name of an image, found `{image}`"));
    }
    let mut names = Vec::new();
    if !image.contains(['/', ':']) {
        names.push(format!("start9/{package}/{image}:{version}"));
    }
    if image != "main" {
        names.push(image.to_owned());
    }
    Ok(names)
}

/// A tool that loads the image from the archive beside the manifest.
pub fn installer(names: &[String], input: &Input<'_>, written: Option<&str>) -> Tool {
    let Some(name) = names.first().map(|name| sh_quote(name)) else {
        return Tool::default();
    };
    let [first, second] = ENGINES;
    // The same choice as `host::daemon::engine`.
    let engine = format!(
        "engine={first}; if command -v {second} >/dev/null && ! {first} info >/dev/null 2>&1; then engine={second}; fi"
    );
    let has = |name: &String| format!("$engine image inspect {} >/dev/null 2>&1", sh_quote(name));
    let verify = format!("{engine}\n{}", names.iter().map(has).collect::<Vec<_>>().join(" || "));

    let folder = input.folder.unwrap_or(std::path::Path::new("/nonexistent"));
    let for_processor = format!("{}.tar", input.platform.arch.name());
    let places = written.map_or(vec!["image.tar", "docker-images"], |place| vec![place]);
    let mut archives = places
        .iter()
        .map(|place| folder.join(place))
        .map(|it| if it.is_dir() { it.join(&for_processor) } else { it });
    let archive = archives.find(|archive| archive.is_file());
    let load = match &archive {
        Some(archive) => format!(
            "loaded=$($engine load -i {})\n\
             $engine image inspect {name} >/dev/null 2>&1 || $engine tag \"${{loaded##* }}\" {name}",
            sh_quote(&archive.to_string_lossy())
        ),
        None => fail_with(&format!(
            "there is no {} beside the manifest: put it there, or import the image as {name}",
            places[0]
        )),
    };
    let snippet = format!(
        "set -e\n{engine}\n\
         command -v $engine >/dev/null || {{ echo 'neither {first} nor {second} is installed' >&2; exit 1; }}\n{load}"
    );
    let on_unix = |snippet: String| {
        let sources = Sources(vec![Method::Snippet(snippet).into()]);
        Keyed([(Key::Linux, sources.clone()), (Key::Darwin, sources)].into())
    };
    // An image that the user imported could not be brought back, so it stays.
    let removal = format!("{engine}\n$engine image rm {name}");
    let uninstall = if archive.is_some() { on_unix(removal) } else { Keyed::default() };
    Tool { install: on_unix(snippet), uninstall, verify: Some(verify), ..Tool::default() }
}
