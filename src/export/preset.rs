use crate::catalog::Catalog;
use crate::catalog::variables::{GIT_EMAIL, GIT_NAME};
use crate::selection::{Layer, Selection, envfile, split_names};

/// `selection` as another machine takes it, and the saved names that it would refuse as unknown.
pub fn portable(catalog: &Catalog, selection: &Selection, git_identity: bool) -> (Selection, Vec<String>) {
    let is_taken = |variable: &str, value: &str| {
        let layer = Layer::preset("", &envfile::render([(variable, value)]));
        let read =
            layer.and_then(|layer| Selection::default().with_layers(catalog, &[layer], &mut Vec::new()));
        read.is_ok_and(|read| read.variables().next().is_some())
    };
    let (mut portable, mut dropped) = (Selection::default(), Vec::new());
    for (variable, value) in selection.variables() {
        if [GIT_NAME, GIT_EMAIL].contains(&variable) && !git_identity {
            continue;
        }
        if is_taken(variable, value) {
            portable.set(variable, value);
            continue;
        }
        let (known, unknown): (Vec<_>, Vec<_>) =
            split_names(value).partition(|name| is_taken(variable, name));
        dropped.extend(unknown.into_iter().map(str::to_owned));
        if is_taken(variable, "") {
            portable.set(variable, known.join(","));
        }
    }
    (portable, dropped)
}
