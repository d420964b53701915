//! Addresses that may hold a password or a token.

use std::fmt;

use serde::{Deserialize, Serialize, Serializer};

/// A URL, an scp-style git address or a path, as the user wrote it. It may hold `{placeholders}`.
///
/// `Display`, `Debug` and `Serialize` give the public form; only [`Url::expose`] gives the whole.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Deserialize, schemars::JsonSchema)]
#[serde(transparent)]
#[schemars(inline)]
pub struct Url(String);

impl Url {
    pub fn new(text: impl Into<String>) -> Self {
        Self(text.into())
    }

    /// The whole address, for the request itself or for a file that only the user can read.
    pub fn expose(&self) -> &str {
        &self.0
    }

    /// For `#[serde(serialize_with = "Url::serialize_exposed")]` in a private file.
    pub fn serialize_exposed<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&self.0)
    }

    /// Whether the public form leaves anything out.
    pub fn has_secret(&self) -> bool {
        public(&self.0) != self.0
    }

    /// The address of `path` below this one, with the same credentials and query.
    pub fn join(&self, path: &str) -> Self {
        let (folder, query) = self.0.split_at(self.0.find('?').unwrap_or(self.0.len()));
        Self(format!("{}/{path}{query}", folder.trim_end_matches('/')))
    }
}

impl<T: Into<String>> From<T> for Url {
    fn from(text: T) -> Self {
        Self::new(text)
    }
}

impl fmt::Display for Url {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&public(&self.0))
    }
}

impl fmt::Debug for Url {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(&public(&self.0), f)
    }
}

impl Serialize for Url {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

/// `address` without its credentials, its query, and a fragment that assigns values.
fn public(address: &str) -> String {
    let Some((scheme, rest)) = address.split_once("://") else {
        return match address.rsplit_once('@') {
            Some((user, place)) if place.contains(':') && !user.contains(['/', '\\']) => {
                format!("{}@{place}", user.split(':').next().unwrap_or(user))
            }
            _ => address.to_owned(),
        };
    };
    let (credentials, place) = split_credentials(rest);
    let user = match credentials.split(':').next() {
        Some(user) if !user.is_empty() && scheme.contains("ssh") => format!("{user}@"),
        _ => String::new(),
    };
    let path = place.split(['?', '#']).next().unwrap_or(place);
    match place.split_once('#') {
        Some((_, name)) if !name.contains(['=', '?']) => format!("{scheme}://{user}{path}#{name}"),
        _ => format!("{scheme}://{user}{path}"),
    }
}

/// Splits what follows `://` into the credentials and the rest.
fn split_credentials(rest: &str) -> (&str, &str) {
    let authority = rest.split(['/', '?', '#']).next().unwrap_or(rest);
    let host = authority.rsplit(['@', ']']).next().unwrap_or(authority);
    // What cannot be a port is the start of a password with an unescaped `/`, `?` or `#`.
    let is_port = |text: &str| text.bytes().all(|c| c.is_ascii_digit()) || text.starts_with(['{', '$']);
    let is_cut_short = host.split_once(':').is_some_and(|(_, port)| !is_port(port));
    match if is_cut_short { rest } else { authority }.rfind('@') {
        Some(at) => (&rest[..at], &rest[at + 1..]),
        None => ("", rest),
    }
}

/// `text` with each URL in it in its public form: for command lines, program output and errors.
pub fn scrub_urls(text: &str) -> String {
    let is_scheme = |c: char| c.is_ascii_alphanumeric() || "+.-".contains(c);
    let mut scrubbed = text.to_owned();
    let mut next_in_list = None;
    // From the right, so that offsets stay valid and a URL within another is seen too.
    for (at, _) in text.rmatch_indices("://") {
        let start = text[..at].trim_end_matches(is_scheme).len();
        let rest = &scrubbed[start..next_in_list.unwrap_or(scrubbed.len())];
        let word = rest.split(|c: char| c.is_whitespace() || "\"`<>".contains(c)).next().unwrap_or(rest);
        // Shell code may follow a query with no space between, and must stay in sight.
        let query = word.rfind('@').unwrap_or(0).max(word.find('?').unwrap_or(word.len()));
        let code = ["|", "&&", ";", "$("].into_iter().filter_map(|operator| word[query..].find(operator));
        let is_a_value = |at: &usize| word[query + at..].starts_with(';') && word[query + at..].contains('=');
        let word = code.filter(|at| !is_a_value(at)).min().map_or(word, |at| &word[..query + at]);
        let url = word.trim_end_matches(['\'', '.', ',', ':', ';', ')', '\\']);
        let (end, shown) = (start + url.len(), public(url));
        scrubbed.replace_range(start..end, &shown);
        next_in_list = text[..start].ends_with(',').then_some(start);
    }
    scrubbed
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_way_of_printing_gives_the_public_form() {
        for (written, shown) in [
            ("https://me:SECRET@example.org/@team/a.env?token=SECRET", "https://example.org/@team/a.env"),
            ("https://SECRET@example.org:8/{version}.git#main", "https://example.org:8/{version}.git#main"),
            ("https://me:SE/C?R#E@T@example.org/a", "https://example.org/a"),
            ("http://SECRET@[::1]:80/@a#token=SECRET", "http://[::1]:80/@a"),
            ("git+ssh://git:SECRET@example.org/a", "git+ssh://git@example.org/a"),
            ("git:SECRET@example.org:team/a", "git@example.org:team/a"),
        ] {
            let url = Url::new(written);
            assert_eq!((url.to_string().as_str(), url.expose()), (shown, written));
            assert_eq!(format!("{url:?}"), format!("{shown:?}"));
            assert_eq!(serde_json::to_value(&url).unwrap(), shown);
            assert!(url.has_secret());
        }
    }

    #[test]
    fn an_address_with_no_secret_is_shown_as_written() {
        for written in
            ["git@example.org:a.git", "ssh://git@example.org:2/a", "file:///a b/@c", r"C:\a@b", "npm:a@7"]
        {
            assert_eq!(Url::new(written).to_string(), written);
        }
    }

    #[test]
    fn a_path_is_joined_before_the_query() {
        assert_eq!(Url::new("https://a:b@c/d/?e=f").join("g").expose(), "https://a:b@c/d/g?e=f");
    }

    #[test]
    fn urls_are_scrubbed_within_text() {
        for (text, scrubbed) in [
            ("install --preset=https://me:S@h/@t/a.env?k=S -y", "install --preset=https://h/@t/a.env -y"),
            (
                "curl 'https://h/a?k=S'|sh; curl https://h?a=1;k=S&&ls",
                "curl 'https://h/a'|sh; curl https://h&&ls",
            ),
            ("cannot access 'https://S@h/a/?S': 403", "cannot access 'https://h/a/': 403"),
            ("A=https://S@h/a?k=S,https://me:it's@i/b\n", "A=https://h/a,https://i/b\n"),
            (r#"{"a":"http://h","b":"me@i"}"#, r#"{"a":"http://h","b":"me@i"}"#),
            ("http://m/https://S@h/é ://:// a://.", "http://m/https://h/é ://:// a://."),
        ] {
            assert_eq!(scrub_urls(text), scrubbed);
        }
    }

    proptest::proptest! {
        #[test]
        fn text_with_no_credentials_or_query_is_left_alone(text in "(://|[a:/,. é'])*") {
            proptest::prop_assert_eq!(scrub_urls(&text), text);
        }

        #[test]
        fn scrubbing_never_adds_text(text in "(://|ssh|[a:/,.@?#= é'])*") {
            proptest::prop_assert!(scrub_urls(&text).len() <= text.len());
        }
    }
}
