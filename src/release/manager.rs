//! Copies that something else installed, and would lose track of if botstrap replaced them.

use std::path::Path;

use crate::base::Manager;

/// Parts of a path, in lowercase, that only this manager's copies have.
const PLACES: [(&str, &str); 6] = [
    ("/cellar/", "Homebrew installed this copy; run `brew upgrade botstrap`"),
    ("/scoop/apps/", "Scoop installed this copy; run `scoop update botstrap`"),
    ("/winget/packages/", "WinGet installed this copy; run `winget upgrade botstrap`"),
    ("/mise/installs/", "mise installed this copy; run `mise upgrade`"),
    ("/nix/store/", "Nix installed this copy; update it through your Nix profile or configuration"),
    ("/.cargo/bin/", CARGO),
];
const CARGO: &str = "cargo installed this copy; run the same `cargo install` again, with `--force`";

/// What to do in place of `self-update`, if `program` is not botstrap's to replace.
pub fn how_to_update(program: &Path, family: Option<Manager>) -> Option<&'static str> {
    let folder = program.parent()?;
    let path = program.to_string_lossy().replace('\\', "/").to_lowercase();
    let cargos_record = std::fs::read_to_string(folder.with_file_name(".crates.toml")).unwrap_or_default();
    if cargos_record.contains("\"botstrap ") {
        Some(CARGO)
    } else if folder.join(".fingerprint").is_dir() || folder.join(".cargo-lock").exists() {
        Some("cargo built this copy; update the source and run `cargo build` again")
    } else if folder == Path::new("/usr/bin") || folder == Path::new("/bin") {
        Some(match family {
            Some(Manager::Apt) => {
                "apt installed this copy; run `sudo apt-get install --only-upgrade botstrap`"
            }
            Some(Manager::Dnf) => "dnf installed this copy; run `sudo dnf upgrade botstrap`",
            Some(Manager::Pacman) => "pacman installed this copy; run `sudo pacman -Syu`",
            _ => "the system's package manager installed this copy; update it there",
        })
    } else {
        PLACES.iter().find(|(place, _)| path.contains(place)).map(|(_, advice)| *advice)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_copy_is_known_by_its_place() {
        let advice = |path: &str| how_to_update(Path::new(path), Some(Manager::Dnf)).unwrap_or("ours");
        assert!(advice("/opt/homebrew/Cellar/botstrap/1.0.0/bin/botstrap").contains("brew upgrade"));
        assert!(advice(r"C:\Users\a\scoop\apps\botstrap\1.0.0\botstrap.exe").contains("scoop update"));
        assert!(advice("/usr/bin/botstrap").contains("dnf upgrade"));
        assert_eq!(advice("/nowhere/.local/bin/botstrap"), "ours");
    }
}
