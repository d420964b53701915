//! `[manager:]package[@version or >=version][:description]`.

use serde::Deserialize;

use super::file::is_package_name;
use super::managers;
use crate::catalog::service::Range;

pub(super) const ZOI: &str = "zoi";
pub(super) const SCRIPT: &str = "script";
/// Stands for the version of the package that has the dependency.
const VERSION: &str = "{version}";

#[derive(Debug, Clone, PartialEq, Eq, Deserialize)]
#[serde(try_from = "String")]
pub(super) struct Dependency {
    pub manager: String,
    pub package: String,
    /// Such as `>=1.2`, `^1` or `1.2.3`.
    pub constraint: Option<String>,
    pub description: Option<String>,
}

impl TryFrom<String> for Dependency {
    type Error = String;

    fn try_from(written: String) -> Result<Self, String> {
        let text = written.trim();
        let (manager, rest) = split_manager(text);
        let ends_the_name = |&(place, _): &(usize, &str)| {
            let after = &rest[place + 1..];
            let is_port = after.split(['/', ':']).next().is_some_and(|port| port.parse::<u16>().is_ok());
            manager != SCRIPT || !(after.starts_with("//") || is_port)
        };
        let (spec, description) = match rest.match_indices(':').find(ends_the_name) {
            Some((place, _)) => (&rest[..place], Some(rest[place + 1..].trim().to_owned())),
            None => (rest, None),
        };
        let sign = spec.match_indices(['@', '>', '<', '=', '^', '~']).find(|(place, _)| *place > 0);
        let (package, constraint) = match sign {
            Some((place, _)) if manager != SCRIPT => {
                (spec[..place].trim(), Some(spec[place..].trim_start_matches('@').trim()))
            }
            _ => (spec.trim(), None),
        };
        let is_made_of = |text: &str, signs: &str| {
            text.replace(VERSION, "0").chars().all(|c| c.is_ascii_alphanumeric() || signs.contains(c))
        };
        let is_plain = match manager {
            SCRIPT => !package.is_empty() && !package.contains(char::is_whitespace),
            ZOI => package.replace(VERSION, "0").trim_start_matches('@').split('/').all(is_package_name),
            _ => {
                package.starts_with(|c: char| c.is_ascii_alphanumeric() || c == '@')
                    && is_made_of(package, "-_.+@/[],")
                    && !package.contains("..")
            }
        };
        if !is_plain
            || constraint
                .is_some_and(|it| it.is_empty() || it.contains("..") || !is_made_of(it, "<>=^~.*+-, "))
        {
            return Err(format!("`{}` is not a dependency; write `manager:package`", text.escape_debug()));
        }
        let constraint = constraint.filter(|it| !["latest", "*"].contains(it)).map(str::to_owned);
        Ok(Self { manager: manager.to_owned(), package: package.to_owned(), constraint, description })
    }
}

/// `name:some words` is a package with its description, where `name:word` has a manager.
fn split_manager(text: &str) -> (&str, &str) {
    let Some((first, rest)) = text.split_once(':') else { return (ZOI, text) };
    let is_prose = rest.split(':').next().is_some_and(|second| second.trim().contains(' '));
    if managers::is_known(first) || (is_package_name(first) && !is_prose) {
        (first, rest.trim_start())
    } else {
        (ZOI, text)
    }
}

impl Dependency {
    /// Fills in `{version}`. Without one, a constraint that uses it is dropped, and the result says so.
    pub fn fill_version(&mut self, version: Option<&str>) -> Result<Option<String>, String> {
        const WHY: &str = "`{version}` is known only when installing";
        if let Some(version) = version {
            for text in
                [&mut self.package].into_iter().chain(&mut self.constraint).chain(&mut self.description)
            {
                *text = text.replace(VERSION, version);
            }
        } else if self.package.contains(VERSION) {
            return Err(format!("{WHY}, so it cannot be part of a dependency's name"));
        }
        let dropped = self.constraint.take_if(|it| it.contains(VERSION));
        Ok(dropped.map(|it| format!("the version `{it}` of {} is not acted on, as {WHY}", self.package)))
    }

    /// The package without its repository or scope.
    pub fn short_name(&self) -> &str {
        self.package.rsplit('/').next().unwrap_or_default()
    }

    /// The one version that is asked for.
    pub fn exact(&self) -> Option<&str> {
        Some(self.constraint.as_deref()?.trim_start_matches('='))
            .filter(|it| !it.contains(['<', '>', '^', '~', '*', ',', ' ']))
    }

    pub fn minimum(&self) -> Option<&str> {
        self.constraint.as_deref()?.strip_prefix(">=")?.trim().split([',', ' ']).next()
    }

    /// The constraint as a range, if it is one of numbers. `@18` takes any 18.x.
    pub fn range(&self) -> Option<Range> {
        let text = match self.exact().map(|version| version.trim_start_matches('v')) {
            Some(version) if version.ends_with(".x") => version.to_owned(),
            Some(version) if version.matches('.').count() < 2 => format!("{version}.x"),
            Some(version) => format!("={version}"),
            None => self.constraint.as_deref()?.replace(',', " ").replace('v', ""),
        };
        Range::try_from(text).ok()
    }
}
