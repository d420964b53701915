//! The name of a container image.

/// What may stand before the name of one of Docker's official images, or of its public copies.
const OFFICIAL: [&str; 5] =
    ["docker.io/", "index.docker.io/", "public.ecr.aws/docker/", "mirror.gcr.io/", "library/"];

pub struct Image<'a> {
    pub written: &'a str,
    name: &'a str,
    tag: &'a str,
}

impl<'a> Image<'a> {
    pub fn parse(written: &'a str) -> Option<Self> {
        let allowed = |c: char| c.is_ascii_alphanumeric() || "-_./:@".contains(c);
        let tagged = written.split('@').next()?;
        let (name, tag) =
            tagged.rsplit_once(':').filter(|(_, tag)| !tag.contains('/')).unwrap_or((tagged, ""));
        (written.starts_with(|c: char| c.is_ascii_alphanumeric()) && written.chars().all(allowed))
            .then_some(Self { written, name, tag })
    }

    pub fn is(&self, name: &str) -> bool {
        let short = |name| OFFICIAL.iter().fold(name, |name: &str, it| name.trim_prefix(it));
        short(self.name) == short(name)
    }

    /// `16.2` for the tag `16.2-alpine`.
    pub fn version(&self) -> Option<&'a str> {
        let mut parts = self.tag.trim_start_matches('v').split(|c: char| !c.is_ascii_digit() && c != '.');
        parts.next().filter(|version| !version.is_empty())
    }

    /// With its registry, which podman does not assume.
    pub fn qualified(&self) -> String {
        match self.name.split_once('/') {
            Some((host, _)) if host.contains(['.', ':']) || host == "localhost" => self.written.to_owned(),
            Some(_) => format!("docker.io/{}", self.written),
            None => format!("docker.io/library/{}", self.written),
        }
    }
}
