use schemars::JsonSchema;
use serde::Deserialize;

/// A git repository to clone and build.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
pub struct Build {
    pub git: String,
}

impl Build {
    pub fn describe(&self) -> String {
        format!("build {}", self.git)
    }
}
