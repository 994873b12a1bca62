//! Did-you-mean suggestions.

/// The candidate that `name` is most likely a misspelling of, if any is close enough.
pub(crate) fn nearest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let lower = name.to_lowercase();
    let length = lower.chars().count();
    // One slip in three letters; a single letter is close to nothing but its other case.
    let most = ((length + 1) / 3).min(3);
    candidates
        .into_iter()
        .filter(|candidate| candidate.chars().count().abs_diff(length) <= most)
        .map(|candidate| (strsim::osa_distance(&lower, &candidate.to_lowercase()), candidate))
        .filter(|&(distance, _)| distance <= most)
        .min_by_key(|&(distance, candidate)| (distance, !candidate.starts_with(name), candidate))
        .map(|(_, candidate)| candidate)
}

#[cfg(test)]
mod tests {
    use super::nearest;

    #[test]
    fn suggests_only_what_is_close() {
        let names = ["lambda", "sqrt", "sd", "X", "k", "log", "log2"];
        assert_eq!(nearest("lamda", names), Some("lambda"));
        assert_eq!(nearest("sqr", names), Some("sqrt"));
        assert_eq!(nearest("lgo", names), Some("log"));
        assert_eq!(nearest("x", names), Some("X"));
        assert_eq!(nearest("z", names), None);
        assert_eq!(nearest("theta", names), None);
    }
}
