//! The servers that stand in for well-known images. The facts are in `images.yaml`.

mod mysql;
mod postgres;
mod redis;

use std::sync::LazyLock;

use serde::Deserialize;

use super::image::Image;
use super::native::Native;
use crate::base::Problem;
use crate::base::yaml::{self, List};
use crate::catalog::Tool;
use crate::catalog::service::Named;

#[derive(Deserialize)]
pub struct Server {
    images: List,
    pub kind: Kind,
    pub product: String,
    pub tool: String,
    pub own_tool: Option<Tool>,
    pub fallback_image: String,
    pub commands: List,
    pub programs: Named<List>,
    #[serde(default)]
    search: List,
    #[serde(default)]
    pub writes: List,
    pub port: u16,
    pub data: String,
    pub prefixes: List,
    pub reserved: List,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    Postgres,
    Mysql,
    Redis,
}

static SERVERS: LazyLock<Vec<Server>> = LazyLock::new(|| yaml::table(include_str!("images.yaml")));

pub fn for_image(image: &Image<'_>) -> Option<&'static Server> {
    SERVERS.iter().find(|server| server.images.iter().any(|name| image.is(name)))
}

impl Server {
    /// The folders of the tag's major version come first.
    pub fn search(&self, image: &Image<'_>) -> List {
        let major = image.version().and_then(|version| version.split('.').next());
        let in_version = |major| self.search.iter().map(move |folder| folder.replace("{major}", major));
        List(major.into_iter().chain(["*"]).flat_map(in_version).collect())
    }
}

impl Kind {
    /// A part of the name of stored data.
    pub fn name(self) -> &'static str {
        match self {
            Self::Postgres => "postgres",
            Self::Mysql => "mysql",
            Self::Redis => "redis",
        }
    }

    pub fn script(self) -> &'static str {
        match self {
            Self::Postgres => include_str!("postgres.sh"),
            Self::Mysql => include_str!("mysql.sh"),
            Self::Redis => include_str!("redis.sh"),
        }
    }

    pub fn translate(self, native: &mut Native<'_, '_>, arguments: Vec<String>) -> Result<(), Problem> {
        match self {
            Self::Postgres => postgres::translate(native, arguments),
            Self::Mysql => mysql::translate(native, arguments),
            Self::Redis => redis::translate(native, arguments),
        }
    }
}
