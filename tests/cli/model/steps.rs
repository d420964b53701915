//! What can happen next, and the choice among it.

use super::tools::{FILES, Part, TOOLS, Tool};
use super::world::World;

#[derive(Debug)]
pub enum Step {
    Run(Command, Option<Failure>),
    /// Every package and the download get a newer version.
    Release,
    EditFile(&'static str),
    /// The file moves into the user's dotfiles, and a link takes its place.
    LinkFile(&'static str),
    AppendToBashrc,
    InstallByHand(Part),
    RemoveByHand(Part),
}

#[derive(Debug)]
pub enum Command {
    Add(Vec<&'static Tool>),
    Remove(Vec<&'static Tool>),
    Update,
    Fix,
    Undo,
    Uninstall,
    Purge,
}

/// What goes wrong during one command.
#[derive(Debug, Clone, Copy)]
pub enum Failure {
    InstallOf(Part),
    EveryUninstall,
}

impl Command {
    pub fn words(&self) -> Vec<&'static str> {
        let with = |verb, tools: &[&Tool]| [verb].into_iter().chain(tools.iter().map(|it| it.name)).collect();
        match self {
            Self::Add(tools) => with("add", tools),
            Self::Remove(tools) => with("remove", tools),
            Self::Update => vec!["update", "--tools"],
            Self::Fix => vec!["doctor", "--fix"],
            Self::Undo => vec!["undo"],
            Self::Uninstall => vec!["uninstall"],
            Self::Purge => vec!["uninstall", "--purge"],
        }
    }
}

/// SplitMix64, so that a seed means the same whatever the versions of the dependencies.
pub struct Random(pub u64);

impl Random {
    fn below(&mut self, limit: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        usize::try_from((mixed ^ (mixed >> 31)) % limit as u64).unwrap()
    }

    fn pick<T>(&mut self, among: impl IntoIterator<Item = T>) -> Option<T> {
        let among: Vec<T> = among.into_iter().collect();
        let at = self.below(among.len().max(1));
        among.into_iter().nth(at)
    }

    /// One time in four.
    fn sometimes(&mut self, failure: Failure) -> Option<Failure> {
        if self.below(4) == 0 { Some(failure) } else { None }
    }

    /// A step that is possible in `world`.
    pub fn step(&mut self, world: &World) -> Step {
        loop {
            if let Some(step) = self.attempt(world) {
                return step;
            }
        }
    }

    fn attempt(&mut self, world: &World) -> Option<Step> {
        let tool = self.pick(&TOOLS)?;
        let part = *self.pick(tool.parts)?;
        let placed = self.pick(FILES.into_iter().filter(|file| world.is_plain_file(file)));
        Some(match self.below(100) {
            0..22 => Step::Run(Command::Add(vec![tool]), self.sometimes(Failure::InstallOf(part))),
            22..32 => {
                let other = self.pick(TOOLS.iter().filter(|other| other.name != tool.name))?;
                Step::Run(Command::Add(vec![tool, other]), self.sometimes(Failure::InstallOf(part)))
            }
            32..46 => {
                let selected = self.pick(world.selected())?;
                Step::Run(Command::Remove(vec![selected]), self.sometimes(Failure::EveryUninstall))
            }
            46..49 => Step::Run(Command::Remove(vec![tool]), None),
            49..61 => Step::Run(Command::Undo, self.sometimes(Failure::EveryUninstall)),
            61..66 => Step::Run(Command::Update, self.sometimes(Failure::InstallOf(part))),
            66..68 => Step::Run(Command::Fix, self.sometimes(Failure::InstallOf(part))),
            68..71 => Step::Run(Command::Uninstall, None),
            71 => Step::Run(Command::Purge, None),
            72..77 => Step::Release,
            77..81 => Step::EditFile(placed?),
            81..85 => Step::LinkFile(placed?),
            85..87 => Step::AppendToBashrc,
            87..96 if world.can_be_installed_by_hand(part) => Step::InstallByHand(part),
            96.. if world.has(part) => Step::RemoveByHand(part),
            _ => return None,
        })
    }
}
