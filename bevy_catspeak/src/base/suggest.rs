//! "Did you mean" suggestions.

/// Longer names are data rather than slips, and cost quadratic time to compare.
const LONGEST_NAME: usize = 64;

/// The candidate that `name` is most likely a slip for, if any is near enough.
pub(crate) fn nearest_name<'a>(
    name: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    (name.len() <= LONGEST_NAME).then_some(())?;
    let (allowed, lower) = ((name.len() / 3).min(2), name.to_lowercase());
    let near =
        candidates.into_iter().filter(|it| *it != name && it.len().abs_diff(name.len()) <= allowed);
    let (distance, nearest) =
        near.map(|it| (strsim::osa_distance(&lower, &it.to_lowercase()), it)).min()?;
    (distance <= allowed).then_some(nearest)
}
