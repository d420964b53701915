use super::Assets;
use crate::base::{Problem, decode, yaml};

const FILE: &str = "configs/git/aliases.yaml";

/// One entry of the git alias catalogue.
#[derive(Debug, Clone, serde::Deserialize)]
pub struct GitAlias {
    pub name: String,
    pub command: String,
    pub description: String,
}

pub fn read(assets: &Assets, warnings: &mut Vec<Problem>) -> Result<Vec<GitAlias>, Problem> {
    yaml::from_str(FILE, &decode(FILE, &assets.read(FILE)?.unwrap_or_default())?, warnings)
}
