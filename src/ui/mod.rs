//! The full-screen UI: state and a key give the next state, and state gives a frame.
//! Only [`terminal`], which drives them, starts a process, opens a file or reads a clock.

mod choices;
mod chooser;
mod chrome;
mod completion;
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
mod starts;
mod task;
pub mod terminal;
#[cfg(test)]
mod tests;
mod tools;
mod transaction;
mod watch;

use self::choices::{Choices, Identity, Item, Tick};
use self::chooser::{Chooser, Chosen};
use self::chrome::Chrome;
pub use self::completion::Completion;
use self::field::Field;
use self::input::{Hint, Key};
use self::list::{List, Row};
use self::look::{Depth, Look, Palette};
use self::pager::Pager;
use self::picker::{Picker, Reaction, Request};
use self::watch::{RunRequest, Watch};
