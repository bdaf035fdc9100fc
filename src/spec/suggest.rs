//! Finds the name that a misspelt one probably meant.

/// Longer names are not compared, since the cost grows with the square of the length.
const LONGEST: usize = 80;

/// The candidate nearest to `written`, if one is near enough. Among equals, the first in alphabetical order wins.
pub fn nearest<'a>(written: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    if written.len() > LONGEST {
        return None;
    }
    let lower = written.to_lowercase();
    let allowed = (lower.chars().count() + 1) / 3;
    candidates
        .into_iter()
        .filter(|candidate| *candidate != written && candidate.len().abs_diff(written.len()) <= allowed)
        .map(|candidate| (strsim::osa_distance(&lower, &candidate.to_lowercase()), candidate))
        .filter(|(distance, _)| *distance <= allowed)
        .min()
        .map(|(_, candidate)| candidate)
}

/// Like [`nearest`], and failing that a candidate which contains `written`: names often lack only their prefix.
pub fn nearest_or_longer<'a>(written: &str, candidates: impl Iterator<Item = &'a str> + Clone) -> Option<&'a str> {
    let longer = |candidate: &&str| written.len() > 2 && candidate.contains(written);
    nearest(written, candidates.clone()).or_else(|| candidates.filter(longer).min_by_key(|name| (name.len(), *name)))
}

/// The items as prose: "a", "a or b", "a, b or c".
pub fn either(items: &[String]) -> String {
    match items {
        [] => String::new(),
        [only] => only.clone(),
        [others @ .., last] => format!("{} or {last}", others.join(", ")),
    }
}
