//! The picker's speed, as seen from the far side of a pseudo-terminal: `cargo bench --bench ui`.

#[cfg(unix)]
#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../tests/support/mod.rs"]
mod support;

fn main() {
    #[cfg(unix)]
    measure::all();
}

#[cfg(unix)]
mod measure {
    use std::thread::sleep;
    use std::time::{Duration, Instant};

    use crate::support::pty::Pty;
    use crate::support::{BINARY, Machine};

    const SIZE: (u16, u16) = (200, 60);
    const STARTS: usize = 20;
    const ROUNDS: usize = 20;
    const TOOLS: usize = 5000;
    const IDLE: Duration = Duration::from_secs(3);

    pub fn all() {
        println!("{:44} {:>9} {:>9} {:>9}", "milliseconds, at 200x60", "median", "95th", "slowest");
        let built_in = Machine::built_in();
        for manager in ["apt-cache", "dpkg-query", "brew", "npm"] {
            built_in.stand_in(manager, "exit 1");
        }
        report("first frame, built-in registry", (0..STARTS).map(|_| first_frame(&built_in)).collect());

        report("list, no tools on PATH", lists(&without_tools()));
        report("list, this host's tools on PATH", lists(&built_in));

        let large = large_machine();
        report("first frame, 5,000 tools", (0..5).map(|_| first_frame(&large)).collect());
        let mut pty = start(&large);
        keystrokes(&mut pty, "while probing");
        settle(&mut pty);
        keystrokes(&mut pty, "all probed");

        let before = settle(&mut pty);
        sleep(IDLE);
        println!("bytes written in {} idle seconds: {}", IDLE.as_secs(), pty.transcript().len() - before);
        pty.press("q").exits(130);
    }

    /// It has only what verifies are written with.
    fn without_tools() -> Machine {
        let mut machine = Machine::built_in();
        let folder = machine.scratch("stand-ins");
        for program in ["bash", "find", "grep", "id", "ls", "mktemp", "rm", "tr"] {
            std::os::unix::fs::symlink(which::which(program).unwrap(), folder.join(program)).unwrap();
        }
        machine.set("PATH", folder);
        machine
    }

    fn lists(machine: &Machine) -> Vec<Duration> {
        let list = |_| {
            let started = Instant::now();
            machine.run(&["list"]).exits(0);
            started.elapsed()
        };
        (0..STARTS).map(list).collect()
    }

    /// Every tool is ticked, and every tenth requires the one before it.
    fn large_machine() -> Machine {
        let words = [
            "fast", "search", "files", "network", "shell", "editor", "viewer", "data", "secure", "build",
            "log",
        ];
        let tool = |number: usize| {
            let description = [1, 3, 7, 13, 29].map(|step| words[number / step % words.len()]).join(" ");
            let requires = if number % 10 == 5 { format!("tool-{:04}", number - 1) } else { String::new() };
            format!(
                "  - {{name: tool-{number:04}, description: {description}, category: test, requires: [{requires}], \
                 verify: 'false', install: {{all: 'true'}}}}\n"
            )
        };
        Machine::with_core(&(0..TOOLS).map(tool).collect::<Vec<_>>())
    }

    fn start(machine: &Machine) -> Pty {
        let mut pty = Pty::start(machine, BINARY, &["install"], SIZE);
        pty.shows("q quit");
        pty
    }

    fn first_frame(machine: &Machine) -> Duration {
        let started = Instant::now();
        let mut pty = start(machine);
        let took = started.elapsed();
        pty.press("q").exits(130);
        took
    }

    /// Each is timed from the key's write to the whole frame that shows its effect.
    fn keystrokes(pty: &mut Pty, when: &str) {
        let kinds: [(&str, &[(&str, &str)]); 4] = [
            ("move", &[("j", "╭ tool-0001"), ("G", "╭ tool-4999"), ("g", "╭ tool-0000")]),
            ("tick", &[(" ", "▸[ ] tool-0000"), (" ", "▸[✓] tool-0000")]),
            ("none and all", &[("n", " 0/5000"), ("a", "5000/5000")]),
            (
                "search",
                &[
                    ("/", "╭ / "),
                    ("s", "╭ /s "),
                    ("e", "╭ /se "),
                    ("r", "╭ /ser "),
                    ("\x15", "╭ / "),
                    ("\r", "Choose your"),
                ],
            ),
        ];
        for (kind, steps) in kinds {
            let time = |(key, effect): &(&str, &str)| {
                let started = Instant::now();
                pty.press(key).shows(effect);
                started.elapsed()
            };
            let times = steps.iter().cycle().take(steps.len() * ROUNDS).map(time).collect();
            report(&format!("{kind}, 5,000 tools, {when}"), times);
        }
    }

    /// Waits until the probes have ended, and returns how much has been written.
    fn settle(pty: &mut Pty) -> usize {
        while pty.screen().contains("Checking…") {
            sleep(Duration::from_millis(200));
        }
        sleep(Duration::from_secs(2));
        pty.transcript().len()
    }

    fn report(what: &str, mut times: Vec<Duration>) {
        times.sort();
        let at = |percent: usize| times[(times.len() - 1) * percent / 100].as_secs_f64() * 1000.0;
        println!("{what:44} {:9.1} {:9.1} {:9.1}", at(50), at(95), at(100));
    }
}
