use super::ToolId;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, serde::Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Select {
    Single,
    #[default]
    Multiple,
}

/// Tools that are chosen through one variable.
#[derive(Debug, Clone, Default)]
pub struct Group {
    pub id: String,
    pub name: String,
    pub variable: String,
    pub select: Select,
    pub members: Vec<ToolId>,
    /// For a [`super::Choice`]: the tool that asks it. The answer counts only while that tool is wanted.
    pub asked_by: Option<ToolId>,
    /// At least one member must be chosen; the first is the default.
    pub required: bool,
    /// The team registry that brought this group.
    pub origin: Option<String>,
}

impl Group {
    pub fn is_core(&self) -> bool {
        self.variable == super::variables::CORE_TOOLS
    }
}
