//! Where the user's dotfiles are: the value of `BOTSTRAP_DOTFILES`.

use std::fmt;
use std::path::Path;

use crate::base::Url;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Address {
    /// A URL, an scp-style address, or a path.
    pub place: Url,
    pub branch: Option<String>,
    pub is_path: bool,
}

impl Address {
    /// `None` for an empty value and for `none`.
    pub fn parse(written: &str) -> Result<Option<Self>, String> {
        let written = written.trim();
        if written.is_empty() || written.eq_ignore_ascii_case("none") {
            return Ok(None);
        }
        let is_plain = |word: &str, also: &str| {
            word.starts_with(char::is_alphanumeric)
                && word.chars().all(|c| c.is_alphanumeric() || also.contains(c))
        };
        let (place, branch) = match written.rsplit_once('#') {
            Some((place, branch)) if is_plain(branch, "._/-") && !Path::new(written).exists() => {
                (place, Some(branch.to_owned()))
            }
            _ => (written, None),
        };
        let remote =
            |place: String| Ok(Some(Self { place: place.into(), branch: branch.clone(), is_path: false }));
        let is_scp_like = |(host, path): (&str, &str)| {
            host.len() > 1 && !host.contains(['/', '\\', ' ']) && !path.starts_with(':')
        };
        if place.starts_with('-') || place.contains(char::is_control) {
            Err(refusal(written))
        } else if let Some((scheme, _)) = place.split_once("://") {
            let is_known = ["https", "http", "ssh", "git", "file"].contains(&scheme);
            if is_known { remote(place.to_owned()) } else { Err(refusal(written)) }
        } else if place.starts_with(['/', '~', '.'])
            || place.starts_with("$HOME")
            || Path::new(place).is_absolute()
        {
            Ok(Some(Self { place: place.into(), branch, is_path: true }))
        } else if place.split_once(':').is_some_and(is_scp_like) {
            remote(place.to_owned())
        } else if let Some((owner, name)) = place.split_once('/')
            && is_plain(owner, "-_")
            && is_plain(name.trim_start_matches('.'), "._-")
        {
            remote(format!("https://github.com/{owner}/{}.git", name.trim_end_matches(".git")))
        } else {
            Err(refusal(written))
        }
    }

    /// Whether `other` names this repository, over whichever protocol.
    pub fn is(&self, other: &str) -> bool {
        let bare = |address: &str| {
            let public = Url::new(address).to_string();
            let rest = public.split_once("://").map_or(&*public, |(_, rest)| rest);
            let rest = rest.split_once('@').filter(|(user, _)| !user.contains('/')).map_or(rest, |it| it.1);
            rest.trim_end_matches('/').trim_end_matches(".git").trim_end_matches('/').replace(':', "/")
        };
        bare(self.place.expose()) == bare(other)
    }
}

/// Without any secret.
impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.place)?;
        self.branch.iter().try_for_each(|branch| write!(f, "#{branch}"))
    }
}

fn refusal(written: &str) -> String {
    format!("`{}` is no git URL, owner/repo or folder", Url::new(written))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_form_is_told_apart() {
        for (written, shown, is_path) in [
            ("me/dotfiles", "https://github.com/me/dotfiles.git", false),
            ("me/.files#work", "https://github.com/me/.files.git#work", false),
            ("https://me:SECRET@example.org/a.git#main", "https://example.org/a.git#main", false),
            ("git@example.org:me/a", "git@example.org:me/a", false),
            ("./me/dotfiles", "./me/dotfiles", true),
            ("~/my files", "~/my files", true),
        ] {
            let address = Address::parse(written).unwrap().unwrap();
            assert_eq!((address.to_string().as_str(), address.is_path), (shown, is_path));
        }
        assert_eq!(Address::parse(" None "), Ok(None));
        for written in ["dotfiles", "--upload-pack=x", "ftp://example.org/a", "ext::sh", "a/b/c"] {
            assert!(Address::parse(written).is_err(), "{written}");
        }
    }

    #[test]
    fn one_repository_has_several_addresses() {
        let address = Address::parse("me/dotfiles").unwrap().unwrap();
        assert!(
            address.is("git@github.com:me/dotfiles") && address.is("ssh://git@github.com/me/dotfiles.git")
        );
        assert!(!address.is("https://github.com/you/dotfiles.git"));
    }
}
