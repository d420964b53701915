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
    /// It is not on the picker's first screen, and its chosen tools are saved in `BOTSTRAP_PACKAGES`.
    pub more: bool,
    /// The team registry that brought this group.
    pub origin: Option<String>,
}

impl Group {
    pub fn is_packages(&self) -> bool {
        self.variable == super::variables::PACKAGES
    }

    /// Whether it is a built-in `more` group, whose id a team may have been using first.
    pub fn is_built_in_extra(&self) -> bool {
        self.more && self.origin.is_none() && !self.is_packages()
    }

    pub fn give_up_its_id(&mut self) {
        self.id = format!("more_{}", self.id);
        self.variable = super::variables::for_group(&self.id);
    }

    pub fn is_core(&self) -> bool {
        self.variable == super::variables::CORE_TOOLS
    }
}
