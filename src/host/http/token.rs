//! The user's GitHub token, and the one place where it may go.

use url::Url;

use crate::host::Env;

/// Has no `Debug` and no `Display`, so that no message can hold it.
#[derive(Clone, Copy)]
pub struct Token<'a>(&'a str);

/// There is none for a run with a mirror, since every request goes there.
pub fn github_token(env: &Env) -> Option<Token<'_>> {
    let mut tokens = ["GITHUB_TOKEN", "GH_TOKEN"].into_iter().filter_map(|name| Some(env.get(name)?.trim()));
    let token = tokens.find(|token| !token.is_empty() && token.bytes().all(|it| it.is_ascii_graphic()));
    if env.get("BOTSTRAP_MIRROR").is_some() { None } else { token.map(Token) }
}

impl Token<'_> {
    /// Once a redirect has led elsewhere, the token is dropped for good.
    pub(super) fn kept_for(self, url: &Url) -> Option<Self> {
        (url.origin().ascii_serialization() == "https://api.github.com").then_some(self)
    }

    pub(super) fn authorization(self) -> String {
        format!("Bearer {}", self.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sent(variables: &[(&str, &str)], url: &str) -> Option<String> {
        let env = Env::from_iter(variables.iter().copied());
        github_token(&env)?.kept_for(&Url::parse(url).unwrap()).map(Token::authorization)
    }

    #[test]
    fn the_token_goes_to_the_api_over_https_and_nowhere_else() {
        let (api, token) = ("https://api.github.com/repos/a/b", ("GH_TOKEN", "second\n"));
        assert_eq!(sent(&[token], api).unwrap(), "Bearer second");
        assert_eq!(sent(&[token, ("GITHUB_TOKEN", "first")], api).unwrap(), "Bearer first");
        assert_eq!(sent(&[("GH_TOKEN", "two\nlines")], api), None);
        assert_eq!(sent(&[token, ("BOTSTRAP_MIRROR", "https://mirror.example")], api), None);
        for url in [
            "http://api.github.com/",
            "https://api.github.com:8443/",
            "https://api.github.com.example/",
            "https://api.github.com@files.example/",
            "https://objects.githubusercontent.com/",
        ] {
            assert_eq!(sent(&[token], url), None, "{url}");
        }
    }
}
