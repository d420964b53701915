//! Homebrew's Brewfile. It is Ruby, of which only the plain statements and tests of the system are understood.

use super::Entry;
use crate::base::{Manager, Os, scrub_urls};

const KINDS: [(&str, Manager); 9] = [
    ("brew", Manager::Brew),
    ("cask", Manager::Cask),
    ("mas", Manager::Mas),
    ("vscode", Manager::Vscode),
    ("go", Manager::Go),
    ("cargo", Manager::Cargo),
    ("uv", Manager::Uv),
    ("npm", Manager::Npm),
    ("flatpak", Manager::Flatpak),
];
const OPEN_A_BLOCK: [&str; 9] = ["if", "unless", "case", "def", "begin", "while", "until", "for", "class"];
const SECRET_WORDS: [&str; 8] = ["token", "secret", "password", "key", "auth", "credential", "] = ", "]="];
const RUBY: &str = "this is Ruby, which botstrap does not run";

/// Whether a part of the file counts here, or else why it does not.
type Counts = Result<(), String>;

/// An `if`, or any other Ruby that an `end` closes.
struct Block {
    counts: Counts,
    /// Whether a later branch may count.
    otherwise: Counts,
}

pub(super) fn is_one(text: &str) -> bool {
    let is_known = |word| word == "tap" || KINDS.iter().any(|(kind, _)| *kind == word);
    text.lines().map(first_word).any(|(word, rest)| is_known(word) && string(rest).is_some())
}

pub(super) fn read(text: &str, os: Os) -> Vec<Entry> {
    let (mut entries, mut blocks) = (Vec::new(), Vec::<Block>::new());
    let mut after_returns = Ok(());
    for (line, statement) in statements(text) {
        let (word, rest) = first_word(&statement);
        let mut branch = |otherwise: Counts, condition: &str, wanted: bool| {
            let holds = holds(condition, os);
            if holds.is_none() {
                entries.push(Entry::left_out(line, &shown(&statement), RUBY));
            }
            let counts = |wanted| otherwise.clone().and(verdict(holds, wanted, condition));
            Block { counts: counts(wanted), otherwise: counts(!wanted) }
        };
        let is_whole = statement.ends_with(" end");
        match word {
            "if" | "unless" if !is_whole => blocks.push(branch(Ok(()), rest, word == "if")),
            "elsif" if let Some(block) = blocks.last_mut() => {
                *block = branch(block.otherwise.clone(), rest, true)
            }
            "else"
                if rest.is_empty()
                    && let Some(block) = blocks.last_mut() =>
            {
                block.counts = block.otherwise.clone()
            }
            _ if (word == "end" || statement == "}") && blocks.pop().is_some() => {}
            "return" if rest.is_empty() && blocks.iter().all(|block| block.counts.is_ok()) => {
                after_returns = Err(format!("it comes after the `return` of line {line}"))
            }
            "return"
                if blocks.iter().all(|block| block.counts.is_ok())
                    && let (word @ ("if" | "unless"), condition) = first_word(rest) =>
            {
                after_returns = branch(after_returns, condition, word == "if").otherwise
            }
            _ if !is_whole && opens_a_block(&statement) => {
                entries.push(Entry::left_out(line, &shown(&statement), RUBY));
                let inside = Err(format!("it is inside the Ruby of line {line}"));
                blocks.push(Block { counts: inside.clone(), otherwise: inside });
            }
            _ => {
                let (mut entry, counts) = plain_statement(line, &statement, os);
                let around = blocks.iter().try_for_each(|block| block.counts.clone());
                let counts = after_returns.clone().and(around).and(counts);
                entry.wanted = entry.wanted.and_then(|wanted| counts.map(|()| wanted));
                entries.push(entry);
            }
        }
    }
    entries
}

fn plain_statement(line: u32, statement: &str, os: Os) -> (Entry, Counts) {
    let (word, rest) = first_word(statement);
    let manager = KINDS.iter().find(|(kind, _)| *kind == word).map(|(_, manager)| *manager);
    let left_out = |text: &str, reason: &str| (Entry::left_out(line, &shown(text), reason), Ok(()));
    let (manager, name, rest) = match (manager, string(rest)) {
        (_, Some((name, _))) if name.contains("#{") => return left_out(statement, RUBY),
        (Some(manager), Some((name, rest))) => (manager, name, rest),
        (None, Some((name, _))) if word == "tap" => {
            return left_out(name, "a tap is added for each package that is written as user/tap/name");
        }
        (None, Some((name, _))) if word == "whalebrew" => {
            return left_out(name, "botstrap has no such source");
        }
        _ if word == "cask_args" => return left_out(statement, "options for casks are not carried over"),
        _ => return left_out(statement, RUBY),
    };
    let masked = without_strings(rest);
    let modifier = [(" if ", true), (" unless ", false)]
        .into_iter()
        .filter_map(|(word, wanted)| Some((masked.find(word)?, word.len(), wanted)))
        .min();
    let end = modifier.map_or(rest.len(), |(at, ..)| at);
    let options = rest[..end].trim().trim_end_matches([')', ';']).trim();
    if !(options.is_empty() || options.starts_with(','))
        || masked[..end].trim_end_matches([' ', ';']).contains(';')
    {
        return left_out(statement, RUBY);
    }
    let counts = modifier.map_or(Ok(()), |(at, length, wanted)| {
        let condition = &rest[at + length..];
        verdict(holds(condition, os), wanted, condition)
    });
    let options = options.trim_start_matches(',').trim();
    let entry = if manager == Manager::Mas {
        let from_id = without_strings(options).find("id").map_or("", |at| &options[at..]);
        let id = from_id.split(|c: char| !c.is_ascii_digit() && c != '_').find(|part| part.len() > 1);
        let Some(id) = id else { return left_out(name, "it has no `id`") };
        Entry { text: name.to_owned(), ..Entry::package(line, manager, &id.replace('_', "")) }
    } else {
        let remark = (!options.is_empty()).then(|| format!("without its options `{}`", shown(options)));
        Entry::package(line, manager, name).remarked(remark)
    };
    (entry, counts)
}

/// Whether `condition` holds on `os`, if it is a test of the system. Any other system counts as Linux.
fn holds(condition: &str, os: Os) -> Option<bool> {
    let bare: String = condition.trim_end_matches(" then").chars().filter(|c| !" ()".contains(*c)).collect();
    let (is_negated, test) = bare
        .strip_prefix('!')
        .or(bare.strip_prefix("not"))
        .map_or((false, bare.as_str()), |test| (true, test));
    let asks_for_mac = match test.replace('\'', "\"").as_str() {
        "OS.mac?" | "RUBY_PLATFORM=~/darwin/" | "RUBY_PLATFORM.include?\"darwin\"" => true,
        "OS.linux?" | "RUBY_PLATFORM=~/linux/" | "RUBY_PLATFORM.include?\"linux\"" => false,
        _ => return None,
    };
    Some((asks_for_mac == (os == Os::Darwin)) != is_negated)
}

fn verdict(holds: Option<bool>, wanted: bool, condition: &str) -> Counts {
    match holds {
        Some(holds) if holds == wanted => Ok(()),
        Some(_) => Err(format!("it is for another system, by `{}`", shown(condition))),
        None => Err(format!("it depends on the Ruby `{}`, which botstrap does not run", shown(condition))),
    }
}

/// Each statement with its first line, without comments. A comma or an open bracket continues one.
fn statements(text: &str) -> Vec<(u32, String)> {
    let mut statements: Vec<(u32, String)> = Vec::new();
    let (mut depth, mut goes_on, mut is_comment) = (0, false, false);
    let mut here_document: Option<String> = None;
    for (number, line) in (1..).zip(text.lines().take_while(|line| *line != "__END__")) {
        if let Some(end) = &here_document {
            here_document = (line.trim() != end).then(|| end.clone());
            continue;
        }
        is_comment |= line.starts_with("=begin");
        let masked = without_strings(line);
        let length = if is_comment { 0 } else { masked.find('#').unwrap_or(line.len()) };
        is_comment &= !line.starts_with("=end");
        let code = line[..length].trim();
        if code.is_empty() {
            continue;
        }
        here_document = masked[..length].find("<<").and_then(|at| {
            let (end, _) = first_word(line[at + 2..].trim_start_matches(['~', '-', '\'', '"']));
            text.lines()
                .any(|line| !end.is_empty() && line.trim() == end && end != "end")
                .then(|| end.to_owned())
        });
        // A stray comma or bracket must not swallow the entries below it.
        if is_one(code) {
            (depth, goes_on) = (0, false);
        }
        match statements.last_mut() {
            Some((_, statement)) if goes_on => statement.extend([" ", code]),
            _ => statements.push((number, code.to_owned())),
        }
        let count = |brackets: &[char]| masked[..length].matches(brackets).count();
        depth = (depth + count(&['(', '[', '{'])).saturating_sub(count(&[')', ']', '}']));
        goes_on = depth > 0 || code.ends_with([',', '\\']);
    }
    statements
}

fn opens_a_block(statement: &str) -> bool {
    let masked = without_strings(statement);
    let assigned = masked.split_once(" = ").map_or("", |(_, value)| value);
    [&masked, assigned].iter().any(|code| OPEN_A_BLOCK.contains(&first_word(code).0))
        || masked.ends_with(" do")
        || masked.contains(" do |")
        || (masked.replace(' ', "").contains("{|")
            && masked.matches('{').count() > masked.matches('}').count())
}

/// `code` with each byte between quotes as `_`, so that places in the two agree.
fn without_strings(code: &str) -> String {
    let (mut masked, mut quote, mut is_escaped) = (String::new(), None, false);
    for c in code.chars() {
        match quote {
            None => quote = "'\"".contains(c).then_some(c),
            Some(open) if c == open && !is_escaped => quote = None,
            Some(_) => {
                is_escaped = c == '\\' && !is_escaped;
                masked.extend(std::iter::repeat_n('_', c.len_utf8()));
                continue;
            }
        }
        masked.push(c);
    }
    masked
}

fn first_word(statement: &str) -> (&str, &str) {
    let statement = statement.trim();
    let end = statement.find(|c: char| !c.is_ascii_alphanumeric() && c != '_').unwrap_or(statement.len());
    (&statement[..end], statement[end..].trim_start())
}

/// The quoted text that `arguments` starts with, and what follows it.
fn string(arguments: &str) -> Option<(&str, &str)> {
    let arguments = arguments.trim_start_matches(['(', ' ']);
    let quote = arguments.chars().next().filter(|c| "'\"".contains(*c))?;
    let end = without_strings(arguments)[1..].find(quote)? + 1;
    Some((&arguments[1..end], &arguments[end + 1..]))
}

/// A preset is shared, so code that speaks of a secret, or sets a variable of the environment, is shown only up to its first quote.
fn shown(code: &str) -> String {
    let (code, lowercase) = (code.trim(), code.to_lowercase());
    let names_a_secret = SECRET_WORDS.iter().any(|word| lowercase.contains(word));
    match code.find(['"', '\'']) {
        Some(quote) if names_a_secret => format!("{}…", shown(&code[..quote])),
        _ => scrub_urls(code).chars().take(80).collect(),
    }
}
