//! Finding a line again in another version of its file.

/// The line of `new` that `line` of `old` has become. Lines count from 1.
pub(super) fn follow_line(old: &str, line: u32, new: &str) -> u32 {
    if old == new {
        return line;
    }
    let [old, new] = [old, new].map(|text| Vec::from_iter(text.lines().map(str::trim)));
    let index = line.saturating_sub(1) as usize;
    let same_start = old.iter().zip(&new).take_while(|(a, b)| a == b).count();
    if index < same_start || index >= old.len() {
        return line;
    }
    // An edited line keeps its distance from the nearest line above it that can be recognised.
    let found = |at: usize| Some(find_again(&old, at, &new)? + (index - at));
    let followed = (same_start..=index).rev().take(MOST_LINES_AROUND).find_map(found);
    followed.unwrap_or(index) as u32 + 1
}

const MOST_LINES_AROUND: usize = 64;

/// Of the lines with the same text, the one that has the most of the same neighbours.
fn find_again(old: &[&str], index: usize, new: &[&str]) -> Option<usize> {
    let agreement = |at: usize| {
        let above = old[..index].iter().rev().zip(new[..at].iter().rev());
        let below = old[index..].iter().zip(&new[at..]);
        let is_same = |(a, b): &(&&str, &&str)| a == b;
        above.take(MOST_LINES_AROUND).take_while(is_same).count()
            + below.take(MOST_LINES_AROUND).take_while(is_same).count()
    };
    let candidates = (0..new.len()).filter(|&at| new[at] == old[index]);
    candidates.max_by_key(|&at| (agreement(at), std::cmp::Reverse(at.abs_diff(index))))
}

#[cfg(test)]
mod tests {
    use super::follow_line;

    #[test]
    fn a_line_is_followed_through_edits() {
        let follow = |old: &str, line, new: &str| {
            follow_line(&old.replace(' ', "\n"), line, &new.replace(' ', "\n"))
        };
        assert_eq!(follow("a b c", 2, "a b c d"), 2);
        assert_eq!(follow("a b c", 2, "x y a b c"), 4);
        assert_eq!(follow("x y a b c", 4, "a b c"), 2);
        assert_eq!(follow("a b c", 2, "a B c"), 2);
        assert_eq!(follow("a b c", 2, "x a B c"), 3);
        assert_eq!(follow("f x g x", 4, "h x f x g x"), 6);
        assert_eq!(follow("a b", 9, ""), 9);
        assert_eq!(follow("a b", 0, "c"), 1);
    }
}
