//! The full-screen UI: state and a key give the next state, and state gives a frame.
//! Nothing here starts a process, opens a file or reads a clock.

mod board;
mod choices;
mod chooser;
mod chrome;
mod details;
mod draw;
mod field;
mod input;
mod list;
mod look;
mod pager;
mod picker;
mod proposal;
mod review;
mod rows;
mod search;
mod settings;
mod sidebar;
#[cfg(test)]
mod tests;
mod tools;
mod watch;

pub use board::Board;
pub use choices::{Choices, Identity, Item, Tick};
pub use chooser::{Chooser, Chosen};
pub use input::Key;
pub use look::{Depth, Look, Palette};
pub use picker::{Picker, Request};
pub use proposal::Proposal;
pub use watch::{Order, Watch};
