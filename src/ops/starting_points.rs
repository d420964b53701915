//! The presets that have a name: the env files in `configs/presets/`.

use anyhow::Result;

use super::{Context, inputs};
use crate::base::decode;
use crate::catalog::Assets;
use crate::selection::Layer;

const FOLDER: &str = "configs/presets";

#[derive(Debug, Clone)]
pub struct StartingPoint {
    pub name: String,
    /// The file's first line, if that is a comment.
    pub about: String,
    pub layer: Layer,
}

/// The base registry's, with the user's own laid over them.
pub struct StartingPoints(Assets);

impl StartingPoints {
    pub fn open(cx: &Context) -> Result<Self> {
        let base =
            inputs::base_root(cx)?.map_or_else(Assets::built_in, |root| Assets::default().under(&root));
        Ok(Self(base.under(&cx.host.dirs.config)))
    }

    pub fn names(&self) -> Vec<String> {
        let name = |file: &str| Some(file.strip_prefix(FOLDER)?.strip_circumfix('/', ".env")?.to_owned());
        self.0.files_in(FOLDER).iter().filter_map(|file| name(file)).collect()
    }

    pub fn find(&self, name: &str) -> Result<Option<StartingPoint>> {
        if !self.names().iter().any(|known| known == name) {
            return Ok(None);
        }
        let file = format!("{FOLDER}/{name}.env");
        let text = decode(&file, &self.0.read(&file)?.unwrap_or_default())?;
        let about = text.lines().next().and_then(|line| line.strip_prefix('#')).unwrap_or_default();
        let layer = Layer::preset(&file, &text)?;
        Ok(Some(StartingPoint { name: name.to_owned(), about: about.trim().to_owned(), layer }))
    }
}
