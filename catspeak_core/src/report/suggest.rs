//! "Did you mean" suggestions.

/// Longer names are data rather than typing slips, and cost quadratic time to compare.
const LONGEST_NAME: usize = 64;
/// The search gives up when it has cost this much, which takes a few milliseconds.
const HIGHEST_COST: u64 = 100_000;
/// A unit of cost compares this many pairs of characters.
const PAIRS_PER_UNIT: usize = 16;

/// The candidate nearest to `name`, if one is near enough to be a slip.
pub(crate) fn nearest<S: AsRef<str>>(
    name: &str,
    candidates: impl IntoIterator<Item = S>,
) -> Option<String> {
    nearest_with_cost(name, candidates).0
}

/// The help line that offers the [`nearest`] candidate.
pub(crate) fn did_you_mean<S: AsRef<str>>(
    name: &str,
    candidates: impl IntoIterator<Item = S>,
) -> Option<String> {
    did_you_mean_with_cost(name, candidates).0
}

/// Also gives the cost of the search, in fuel.
pub(crate) fn did_you_mean_with_cost<S: AsRef<str>>(
    name: &str,
    candidates: impl IntoIterator<Item = S>,
) -> (Option<String>, u64) {
    let (nearest, cost) = nearest_with_cost(name, candidates);
    (nearest.map(|nearest| format!("did you mean `{nearest}`?")), cost)
}

fn nearest_with_cost<S: AsRef<str>>(
    name: &str,
    candidates: impl IntoIterator<Item = S>,
) -> (Option<String>, u64) {
    if name.len() > LONGEST_NAME {
        return (None, 0);
    }
    let allowed = (name.chars().count() / 3).min(3);
    let lower = name.to_lowercase();
    let (mut nearest, mut cost) = (None::<(usize, String)>, 0);
    for candidate in candidates {
        let candidate = candidate.as_ref();
        cost += 1 + (candidate.len() / LONGEST_NAME) as u64;
        if cost > HIGHEST_COST {
            return (None, cost);
        }
        if candidate == name || candidate.len().abs_diff(name.len()) > allowed {
            continue;
        }
        cost += (4 + name.len() * candidate.len() / PAIRS_PER_UNIT) as u64;
        let distance = strsim::osa_distance(&lower, &candidate.to_lowercase());
        if distance <= allowed {
            nearest = nearest.into_iter().chain([(distance, candidate.to_owned())]).min();
        }
    }
    (nearest.map(|(_, nearest)| nearest), cost)
}
