//! The machine, with a record of who put what on it that owes nothing to botstrap's own.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::os::unix::fs::symlink;
use std::path::PathBuf;

use anyhow::Result;

use super::checks::{self, Before};
use super::steps::{Command, Failure, Step};
use super::tools::{self, FILES, Part, TOOLS, Tool, source_of};
use crate::downloads::program;
use crate::support::brew::Brew;
use crate::support::server::{Reply, Server};
use crate::support::tree::Entry;
use crate::support::{Machine, Ran};

const INSTALLER: &str = "test ! -e $SHELF/broken/scripted && mkdir -p ~/.local/bin && \
                         echo 'echo 1.0' >~/.local/bin/scripted && chmod +x ~/.local/bin/scripted";

pub struct World {
    pub machine: Machine,
    brew: Brew,
    server: Server,
    releases: u32,
    /// The user's files and links, as the user left them.
    pub users_files: BTreeMap<PathBuf, Entry>,
    /// The user's packages. `update` may upgrade them.
    pub users_packages: BTreeSet<Part>,
    /// The user's lines of `~/.bashrc`.
    pub bashrc: String,
    /// What appeared during a command, and no command has taken away.
    pub botstraps: BTreeSet<Part>,
    selection: Vec<&'static Tool>,
    story: Vec<String>,
}

impl World {
    pub fn new() -> Self {
        let (mut machine, server) = (Machine::new(), Server::start());
        let brew = Brew::on(&mut machine);
        machine.set("BOTSTRAP_MIRROR", server.mirror());
        machine.registry("optional.yaml", &tools::registry());
        for file in FILES {
            crate::dotfiles::source(&machine, &source_of(file), "placed by botstrap\n");
        }
        server.file("https://example.test/install.sh", INSTALLER);
        let bashrc = "alias l=ls\n".to_owned();
        machine.write(".bashrc", &bashrc);
        let mut world = Self {
            machine,
            brew,
            server,
            releases: 0,
            users_files: BTreeMap::new(),
            users_packages: BTreeSet::new(),
            bashrc,
            botstraps: BTreeSet::new(),
            selection: Vec::new(),
            story: Vec::new(),
        };
        world.release();
        world.users_file(".local/bin/mine", "echo mine\n");
        world
    }

    pub fn story(&self) -> String {
        self.story.join("\n")
    }

    pub fn selected(&self) -> impl Iterator<Item = &'static Tool> {
        self.selection.iter().copied()
    }

    pub fn newest(&self) -> String {
        format!("1.{}", self.releases)
    }

    pub fn path(&self, part: Part) -> PathBuf {
        match part {
            Part::Package(name) => self.brew.path("installed").join(name),
            Part::Mark(name) => self.machine.home.join(name),
            Part::Program(name) => self.machine.home.join(".local/bin").join(name),
        }
    }

    pub fn has(&self, part: Part) -> bool {
        self.path(part).exists()
    }

    pub fn works(&self, tool: &Tool) -> bool {
        tool.parts.iter().all(|part| self.has(*part))
    }

    pub fn is_plain_file(&self, file: &str) -> bool {
        matches!(Entry::at(&self.machine.home.join(file)), Some(Entry::File { .. }))
    }

    /// A program can be told from botstrap's by its contents. A package or a mark that the user takes away
    /// and puts back cannot, so that is not tried.
    pub fn can_be_installed_by_hand(&self, part: Part) -> bool {
        matches!(part, Part::Program(_)) || !(self.has(part) || self.botstraps.contains(&part))
    }

    pub fn runs_to_undo(&self) -> usize {
        let history = self.machine.run(&["history", "--json"]).exits(0).json();
        let runs = history["runs"].as_array().unwrap();
        runs.iter().filter(|run| run["undone"] != true && run["undoes"].is_null()).count()
    }

    pub fn take(&mut self, step: Step) -> Result<()> {
        self.story.push(format!("{:>3}. {step:?}", self.story.len() + 1));
        let own_text = format!("# the user's, from step {}\n", self.story.len());
        match step {
            Step::Run(command, failure) => return self.run(&command, failure),
            Step::Release => self.release(),
            Step::EditFile(file) => self.users_file(file, &own_text),
            Step::LinkFile(file) => self.move_to_dotfiles(file),
            Step::AppendToBashrc => {
                self.machine.write(".bashrc", self.machine.read(".bashrc") + &own_text);
                self.bashrc += &own_text;
            }
            Step::InstallByHand(part) => self.install_by_hand(part, &own_text),
            Step::RemoveByHand(part) => {
                fs::remove_file(self.path(part)).unwrap();
                self.users_files.remove(&self.path(part));
                self.users_packages.remove(&part);
            }
        }
        Ok(())
    }

    fn run(&mut self, command: &Command, failure: Option<Failure>) -> Result<()> {
        let before = Before::of(self);
        self.switch(failure, true);
        let ran = self.machine.run(&[&command.words()[..], &["--yes", "--json"]].concat());
        self.switch(failure, false);
        self.tell(&ran);

        for part in TOOLS.iter().flat_map(|tool| tool.parts) {
            let (was_there, is_there) = (before.parts.contains(part), self.has(*part));
            if is_there && !was_there {
                self.botstraps.insert(*part);
            } else if was_there && !is_there {
                self.botstraps.remove(part);
            }
        }
        if matches!(command, Command::Purge) {
            self.botstraps.clear();
        }
        let list = self.machine.run(&["list", "--json"]).exits(0);
        self.selection = TOOLS.iter().filter(|tool| list.tool(tool.name)["selected"] == true).collect();

        checks::users_things_are_unchanged(self)?;
        checks::exit_status_is_true(self, command, failure, &before, &ran)?;
        checks::statuses_are_true(self, command, &before, &ran)?;
        checks::list_is_true(self, &list)?;
        checks::others_still_work(self, command, &before, &ran)
    }

    fn tell(&mut self, ran: &Ran) {
        let statuses = checks::statuses(ran).into_iter().map(|(tool, status)| format!(" {tool:?}:{status}"));
        let outcome = format!(" -> exit {}{}", ran.code.unwrap_or(-1), statuses.collect::<String>());
        self.story.last_mut().unwrap().push_str(&outcome);
    }

    fn switch(&self, failure: Option<Failure>, on: bool) {
        match failure {
            Some(Failure::InstallOf(Part::Program("fetched"))) => self.publish_download(!on),
            Some(Failure::InstallOf(part)) => self.brew.switch(&format!("broken/{}", part.name()), on),
            Some(Failure::EveryUninstall) => {
                TOOLS.iter().for_each(|tool| self.brew.switch(&format!("stuck/{}", tool.name), on));
            }
            None => {}
        }
    }

    fn release(&mut self) {
        self.releases += 1;
        for package in ["left", "right", "common"] {
            self.brew.offer(package, &self.newest());
        }
        self.server.file("https://example.test/latest", self.newest());
        self.publish_download(true);
    }

    fn publish_download(&self, is_there: bool) {
        let reply = if is_there { Reply::ok(program(&self.newest())) } else { Reply::status(404) };
        self.server.route(&format!("https://example.test/fetched-{}", self.newest()), [reply]);
    }

    fn install_by_hand(&mut self, part: Part, text: &str) {
        self.botstraps.remove(&part);
        match part {
            Part::Package(name) => {
                self.brew.install_by_hand(name);
                self.users_packages.insert(part);
            }
            Part::Mark(name) => self.users_file(name, text),
            Part::Program(name) => {
                let _ = fs::remove_file(self.path(part));
                self.users_file(&format!(".local/bin/{name}"), text);
            }
        }
    }

    fn move_to_dotfiles(&mut self, file: &str) {
        let (link, moved) = (self.machine.home.join(file), format!("dotfiles/{}", source_of(file)));
        self.users_file(&moved, &self.machine.read(file));
        fs::remove_file(&link).unwrap();
        symlink(self.machine.home.join(moved), &link).unwrap();
        self.keep_as_users(link);
    }

    fn users_file(&mut self, file: &str, text: &str) {
        let path = self.machine.write(file, text);
        self.keep_as_users(path.into());
    }

    fn keep_as_users(&mut self, path: PathBuf) {
        let entry = Entry::at(&path).unwrap();
        self.users_files.insert(path, entry);
    }
}
