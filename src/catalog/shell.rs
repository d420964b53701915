/// What a tool adds to the user's shells.
#[derive(Debug, Clone, Default, serde::Deserialize, schemars::JsonSchema)]
pub struct Shell {}
