use schemars::JsonSchema;
use serde::Deserialize;

use crate::host::Platform;

/// A file or an archive to fetch.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
pub struct Download {
    pub version: Option<String>,
}

impl Download {
    pub fn obstacle(&self, _: &Platform) -> Option<String> {
        Some("downloads are not supported yet".to_owned())
    }

    pub fn runs_code(&self) -> bool {
        false
    }

    pub fn is_verified(&self, _: &Platform) -> bool {
        false
    }

    pub fn describe(&self, _: &Platform) -> String {
        "download".to_owned()
    }
}
