use serde::{Deserialize, Serialize};

/// A value outside any file, with its type in the Windows registry. The ledger keeps these.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum SettingValue {
    Text(String),
    /// Text in which Windows fills in `%NAME%`.
    Expanding(String),
    Number(u32),
}

impl SettingValue {
    pub fn text(&self) -> String {
        match self {
            Self::Text(text) | Self::Expanding(text) => text.clone(),
            Self::Number(number) => number.to_string(),
        }
    }

    pub fn with_text(&self, text: String) -> Self {
        if matches!(self, Self::Text(_)) { Self::Text(text) } else { Self::Expanding(text) }
    }
}
