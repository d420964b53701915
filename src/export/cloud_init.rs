use super::{Bundle, quote, shell};
use crate::base::placeholder::fill;

pub(super) fn user_data(bundle: &Bundle) -> String {
    // Every line is printable text, which a literal block keeps as it is.
    let script = shell::from_nothing(bundle).join("\n").replace('\n', "\n      ");
    let user = quote::yaml(bundle.user.as_deref().unwrap_or_default());
    fill(include_str!("templates/cloud-init.yaml.in"), &[("script", &script), ("user", &user)])
}
