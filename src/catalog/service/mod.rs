//! A tool's local service.

#[derive(Debug, Clone, serde::Deserialize, schemars::JsonSchema)]
pub struct Service {}
