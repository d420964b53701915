/// Comparing is quadratic, and nobody mistypes a name into one this long.
const LONGEST_TYPO: usize = 100;

fn nearest<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<(usize, &'a str)> {
    if name.len() > LONGEST_TYPO {
        return None;
    }
    let name = name.to_lowercase();
    let distances =
        known.into_iter().map(|known| (strsim::osa_distance(&name, &known.to_lowercase()), known));
    distances.min_by_key(|(distance, _)| *distance)
}

/// `; did you mean …?` with the nearest known name, or nothing when no name is known.
pub fn did_you_mean<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    nearest(name, known).map_or_else(String::new, |(_, near)| format!("; did you mean `{near}`?"))
}

/// Like [`did_you_mean`] among so many names that the nearest may be a stranger: one slip in three letters at most.
pub fn did_you_mean_if_close<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let close = nearest(name, known).filter(|(distance, _)| *distance <= (name.len() / 3).min(2));
    did_you_mean(name, close.map(|(_, near)| near))
}

/// The known name of which `name` is probably a misspelling.
pub fn near_miss<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    nearest(name, known).filter(|(distance, _)| *distance <= 2).map(|(_, near)| near)
}
