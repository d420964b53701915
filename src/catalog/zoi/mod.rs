use super::formats::{Input, Package};
use crate::text::Problem;

/// `None` if `input` is not in this format.
pub(super) fn read(_input: &Input<'_>, _warnings: &mut Vec<Problem>) -> Option<Result<Package, Problem>> {
    None
}
