use std::collections::HashMap;

use proptest::prelude::*;

use super::*;
use crate::base::{Os, RootAccess};
use crate::catalog::{Catalog, Key, Manager, Method};
use crate::selection::Selection;
use crate::testing::{debian, seeded};

fn blank() -> Facts {
    Facts::blank(debian(), RootAccess::Possible, Key::Distribution(Manager::Apt))
}

fn plan(catalog: &Catalog, facts: &Facts, intent: Intent, wanted: &[ToolId]) -> Plan {
    Resolver { catalog, selection: &Selection::default(), facts, intent }.plan(wanted)
}

fn one_tool(fields: &str) -> Catalog {
    Catalog::from_yaml(&format!("tools: [{{name: t, description: d, category: c, {fields}}}]"), "")
}

/// The action and the key for a catalogue's only tool.
fn decide(fields: &str, facts: &Facts, intent: Intent) -> (Action, Option<Key>) {
    let step = plan(&one_tool(fields), facts, intent, &[0]).steps.remove(0);
    (step.action, step.key)
}

fn present(facts: &mut Facts, tool: ToolId) {
    facts.presence.insert(tool, Presence { present: true, ..Presence::default() });
}

#[test]
fn linuxbrew_comes_after_linux_and_only_where_brew_is() {
    let mut facts = blank();
    let fields = "install: {all: a, linux-brew: b, darwin: c}";
    assert_eq!(decide(fields, &facts, Intent::Install).1, Some(Key::All));
    facts.unusable.remove(&Manager::Brew);
    assert_eq!(decide(fields, &facts, Intent::Install).1, Some(Key::LinuxBrew));
    assert_eq!(decide("install: {linux-brew: b, linux: a}", &facts, Intent::Install).1, Some(Key::Linux));
}

#[test]
fn a_package_that_is_lacking_or_old_gives_way() {
    let fields = "install: {linux-apt: {package: p, min_version: 1.10}, linux: s}";
    for (offer, key) in [
        (Offer::Version("1.10.0-1".into()), Key::Distribution(Manager::Apt)),
        (Offer::Version("1.9.5-1".into()), Key::Linux),
        (Offer::Lacking, Key::Linux),
        (Offer::Unknown, Key::Distribution(Manager::Apt)),
    ] {
        let facts = Facts { offers: [((Manager::Apt, "p".into()), offer)].into(), ..blank() };
        assert_eq!(decide(fields, &facts, Intent::Install), (Action::Install, Some(key)));
    }
}

#[test]
fn without_root_a_package_gives_way_and_a_snippet_does_not() {
    let declined = Facts { root: RootAccess::Declined, ..blank() };
    let impossible = Facts { root: RootAccess::Impossible, ..blank() };
    let package = "install: {linux-apt: {package: p}, linux: s}";
    assert_eq!(decide(package, &declined, Intent::Install), (Action::Install, Some(Key::Linux)));
    let snippet = "install: {linux-apt: sudo make it, linux: s}";
    assert_eq!(decide(snippet, &declined, Intent::Install).0, Action::Skip);
    assert_eq!(decide(snippet, &impossible, Intent::Install).0, Action::Refuse);
}

#[test]
fn a_manager_touches_only_what_it_owns() {
    let fields = "install: {linux-apt: {package: p}}";
    let mut facts = blank();
    present(&mut facts, 0);
    assert_eq!(decide(fields, &facts, Intent::Update).0, Action::Skip);
    facts.installed.insert((Manager::Apt, "p".into()), Some("1".into()));
    assert_eq!(decide(fields, &facts, Intent::Update).0, Action::Update);
    assert_eq!(decide(fields, &facts, Intent::Remove(Arc::default())).0, Action::Skip);
}

#[test]
fn a_sources_requirement_counts_only_when_that_source_is_chosen() {
    let catalog = Catalog::from_yaml(
        "tools:
          - {name: engine, description: d, install: {all: s}}
          - name: db
            description: d
            install: {linux-apt: {package: db}, all: {image: db, requires: engine}}",
        "",
    );
    let tools = |facts: &Facts| -> Vec<ToolId> {
        plan(&catalog, facts, Intent::Install, &[1]).steps.iter().map(|step| step.tool).collect()
    };
    assert_eq!(tools(&blank()), [1]);
    assert_eq!(
        tools(&Facts { offers: [((Manager::Apt, "db".into()), Offer::Lacking)].into(), ..blank() }),
        [0, 1]
    );
}

/// A random tool. It may require only tools of lower rank, wherever those stand in the file.
#[derive(Debug, Clone)]
struct Drawn {
    rank: u8,
    requires: Vec<prop::sample::Index>,
    typed: bool,
    key: &'static str,
    update_key: Option<&'static str>,
    wanted: bool,
    present: bool,
}

fn drawn() -> impl Strategy<Value = Vec<Drawn>> {
    let key = || prop::sample::select(vec!["linux-apt", "linux", "all", "darwin"]);
    let fields = (
        any::<u8>(),
        prop::collection::vec(any::<prop::sample::Index>(), 0..3),
        any::<[bool; 3]>(),
        key(),
        prop::option::of(key()),
    );
    let tool = fields.prop_map(|(rank, requires, [typed, wanted, present], key, update_key)| Drawn {
        rank,
        requires,
        typed,
        key,
        update_key,
        wanted,
        present,
    });
    prop::collection::vec(tool, 1..14)
}

fn requirements(tools: &[Drawn], id: ToolId) -> Vec<ToolId> {
    let candidates = tools[id].requires.iter().map(|index| index.index(tools.len()));
    candidates.filter(|&other| tools[other].rank < tools[id].rank).collect()
}

/// The first half is core and the rest optional, so that requirements cross files.
fn world(tools: &[Drawn]) -> (Catalog, Facts, Vec<ToolId>) {
    let entry = |(id, tool): (usize, &Drawn)| {
        let requires: Vec<String> = requirements(tools, id).iter().map(|other| format!("t{other}")).collect();
        let install = if tool.typed { format!("{{package: p{id}}}") } else { format!("install-{id}") };
        let update = tool.update_key.map(|key| format!("{key}: update-{id}")).unwrap_or_default();
        format!(
            "{{name: t{id}, description: d, requires: [{}], install: {{{}: {install}}}, update: {{{update}}}}}",
            requires.join(","),
            tool.key
        )
    };
    let entries: Vec<String> = tools.iter().enumerate().map(entry).collect();
    let (core, optional) = entries.split_at(entries.len() / 2);
    let catalog = Catalog::from_yaml(
        &format!("tools: [{}]", core.join(",")),
        &format!("groups: [{{name: More, select: multiple, items: [{}]}}]", optional.join(",")),
    );
    let mut facts = blank();
    for id in (0..tools.len()).filter(|&id| tools[id].present) {
        present(&mut facts, id);
        facts.installed.insert((Manager::Apt, format!("p{id}")), Some("1".into()));
    }
    (catalog, facts, (0..tools.len()).filter(|&id| tools[id].wanted).collect())
}

fn needs(tools: &[Drawn], id: ToolId, other: ToolId) -> bool {
    id == other || requirements(tools, id).into_iter().any(|required| needs(tools, required, other))
}

proptest! {
    #![proptest_config(seeded(256))]

    #[test]
    fn every_tool_follows_what_it_requires(tools in drawn()) {
        let (catalog, facts, wanted) = world(&tools);
        let steps = plan(&catalog, &facts, Intent::Install, &wanted).steps;
        let places: HashMap<ToolId, usize> = steps.iter().enumerate().map(|(place, step)| (step.tool, place)).collect();
        prop_assert_eq!(places.len(), steps.len());
        for id in 0..tools.len() {
            prop_assert_eq!(places.contains_key(&id), wanted.iter().any(|&root| needs(&tools, root, id)));
        }
        for (&id, place) in &places {
            prop_assert!(requirements(&tools, id).iter().all(|required| places[required] < *place));
        }
    }

    #[test]
    fn file_order_holds_otherwise(tools in drawn()) {
        let (catalog, facts, wanted) = world(&tools);
        let order: Vec<ToolId> = plan(&catalog, &facts, Intent::Install, &wanted).steps.iter().map(|step| step.tool).collect();
        for (place, &early) in order.iter().enumerate() {
            for &late in order[place..].iter().filter(|&&late| late < early && wanted.contains(&late)) {
                // It may jump ahead only because `late`, or a tool above that, needs it.
                prop_assert!(wanted.iter().any(|&root| root <= late && needs(&tools, root, early)));
            }
        }
    }

    #[test]
    fn an_install_snippet_is_never_run_as_an_update(tools in drawn()) {
        let (catalog, facts, wanted) = world(&tools);
        for step in plan(&catalog, &facts, Intent::Update, &wanted).steps {
            let tool = &tools[step.tool];
            let can_update = tool.update_key.is_some_and(|key| key != "darwin") || (tool.typed && tool.key != "darwin");
            prop_assert_eq!(step.action, if tool.present && can_update { Action::Update } else { Action::Skip });
            if let (Action::Update, Some(Method::Snippet(text))) = (step.action, step.source.map(|source| source.method)) {
                prop_assert_eq!(text, format!("update-{}", step.tool));
            }
        }
    }

    #[test]
    fn a_snippet_runs_alone_and_no_tool_runs_beside_its_requirement(tools in drawn()) {
        let (catalog, facts, wanted) = world(&tools);
        let steps = plan(&catalog, &facts, Intent::Install, &wanted).steps;
        let mut rest = steps.as_slice();
        while !rest.is_empty() {
            let (wave, later) = rest.split_at(first_wave(&catalog, Os::Linux, rest));
            prop_assert!(!wave.is_empty());
            for step in wave.iter().filter(|step| step.action == Action::Install) {
                prop_assert!(tools[step.tool].typed || wave.len() == 1);
                prop_assert!(wave.iter().all(|other| !other.requires.contains(&step.tool)));
            }
            rest = later;
        }
    }
}

#[test]
fn a_tool_is_removed_before_what_its_source_required() {
    let catalog = Catalog::from_yaml(
        "tools:
          - {name: db, description: d, install: {all: {package: db, requires: helper}}}
          - {name: helper, description: d, install: {all: s}}",
        "",
    );
    let steps = plan(&catalog, &blank(), Intent::Remove(Arc::default()), &[0, 1]).steps;
    assert_eq!(steps.iter().map(|step| step.tool).collect::<Vec<_>>(), [0, 1]);
}
