//! "Did you mean" suggestions.

/// Longer names are data rather than typing slips, and cost quadratic time to compare.
const LONGEST_NAME: usize = 64;

/// The help line that offers the candidate nearest to `name`, if one is near enough to be a slip.
pub(crate) fn did_you_mean<S: AsRef<str>>(
    name: &str,
    candidates: impl IntoIterator<Item = S>,
) -> Option<String> {
    if name.len() > LONGEST_NAME {
        return None;
    }
    let allowed = (name.chars().count() / 3).min(3);
    let lower = name.to_lowercase();
    let scored = candidates.into_iter().filter_map(|candidate| {
        let candidate = candidate.as_ref();
        if candidate == name || candidate.len().abs_diff(name.len()) > allowed {
            return None;
        }
        let distance = strsim::osa_distance(&lower, &candidate.to_lowercase());
        (distance <= allowed).then(|| (distance, candidate.to_owned()))
    });
    scored.min().map(|(_, nearest)| format!("did you mean `{nearest}`?"))
}
