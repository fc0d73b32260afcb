//! Which function of an edited file is which function of the file before.
//!
//! Functions are matched among the children of two parents that have been matched, by the strongest
//! evidence first. Wherever the evidence fits two functions equally, it is not used.

use std::hash::Hash;

use foldhash::HashMap;

use super::identity::FunctionKey;

/// The new function that an old one has become.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Successor {
    pub index: usize,
    /// Its text, its name or its label says so. Otherwise it only stands where the old one stood.
    pub is_certain: bool,
}

/// The successor of each old function, if it has one. No two have the same. The old keys may come
/// from a file, and so be anything.
pub(crate) fn match_functions(old: &[FunctionKey], new: &[FunctionKey]) -> Vec<Option<Successor>> {
    let mut matcher = Matcher {
        old,
        new,
        children: [children(old), children(new)],
        successors: vec![None; old.len()],
        is_taken: vec![false; new.len()],
        open: Vec::new(),
    };
    if !old.is_empty() && !new.is_empty() {
        matcher.pair(0, 0, true);
        matcher.match_descendants();
    }
    // What is left may have moved to another parent.
    let left = matcher.unmatched(&[(0..old.len()).collect(), (0..new.len()).collect()]);
    for (old, new) in matcher.unique_pairs(&left, |key| Some((key.strings, key.text))) {
        matcher.pair(old, new, true);
        matcher.match_descendants();
    }
    matcher.successors
}

/// Indices of old functions, and of new ones.
type Sides = [Vec<usize>; 2];

struct Matcher<'a> {
    old: &'a [FunctionKey],
    new: &'a [FunctionKey],
    children: [Vec<Vec<usize>>; 2],
    successors: Vec<Option<Successor>>,
    is_taken: Vec<bool>,
    /// Old functions whose children are still to be matched.
    open: Vec<(usize, Successor)>,
}

fn children(keys: &[FunctionKey]) -> Vec<Vec<usize>> {
    let mut children = vec![Vec::new(); keys.len()];
    for (index, key) in keys.iter().enumerate().filter(|(at, key)| (key.parent as usize) < *at) {
        children[key.parent as usize].push(index);
    }
    children
}

impl Matcher<'_> {
    fn pair(&mut self, old: usize, new: usize, is_certain: bool) {
        if self.successors[old].is_none() && !self.is_taken[new] {
            let successor = Successor { index: new, is_certain };
            (self.successors[old], self.is_taken[new]) = (Some(successor), true);
            self.open.push((old, successor));
        }
    }

    fn match_descendants(&mut self) {
        while let Some((old, Successor { index, is_certain })) = self.open.pop() {
            let [old_children, new_children] = &mut self.children;
            let all = [&mut old_children[old], &mut new_children[index]].map(std::mem::take);
            if all.iter().all(|side| !side.is_empty()) {
                self.match_siblings(&all, is_certain);
            }
        }
    }

    fn match_siblings(&mut self, all: &Sides, is_certain: bool) {
        // Nothing has changed. Twins keep their order, unless one of them has gone.
        for [olds, news] in self.groups(all, |key| Some((key.constants, key.text))) {
            if olds.len() <= news.len() {
                olds.into_iter().zip(news).for_each(|(old, new)| self.pair(old, new, is_certain));
            }
        }
        // It alone has its name or its label, or else its strings.
        self.pair_unique(all, |key| Some(key.label).filter(|&label| label != 0), is_certain);
        self.pair_unique(all, |key| (key.label != 0).then_some(key.strings), is_certain);
        // It has been renamed, or its surroundings have been edited.
        self.pair_unique(&self.unmatched(all), |key| Some(key.text), is_certain);
        // It alone has its place and its constants.
        self.pair_unique(all, |key| Some(key.constants), false);
        // It is the only one left in its place, and has as many before it. If not, one function
        // may just as well have been deleted and another added.
        let last_left = self.unique_pairs(&self.unmatched(all), |key| Some(key.strings));
        let [old_ranks, new_ranks] = [(self.old, &all[0]), (self.new, &all[1])].map(ranks);
        for (old, new) in
            last_left.into_iter().filter(|(old, new)| old_ranks[old] == new_ranks[new])
        {
            self.pair(old, new, false);
        }
    }

    fn unmatched(&self, [olds, news]: &Sides) -> Sides {
        let olds = olds.iter().copied().filter(|&old| self.successors[old].is_none());
        [olds.collect(), news.iter().copied().filter(|&new| !self.is_taken[new]).collect()]
    }

    /// The functions that have the same evidence, in the order of the first of each group.
    fn groups<K: Hash + Eq>(
        &self,
        among: &Sides,
        evidence: impl Fn(&FunctionKey) -> Option<K>,
    ) -> Vec<Sides> {
        let (mut places, mut groups) = (HashMap::default(), Vec::<Sides>::new());
        for (side, keys) in [self.old, self.new].into_iter().enumerate() {
            for &index in &among[side] {
                let Some(evidence) = evidence(&keys[index]) else { continue };
                let place = *places.entry(evidence).or_insert(groups.len());
                groups.resize_with(groups.len().max(place + 1), Sides::default);
                groups[place][side].push(index);
            }
        }
        groups
    }

    fn unique_pairs<K: Hash + Eq>(
        &self,
        among: &Sides,
        evidence: impl Fn(&FunctionKey) -> Option<K>,
    ) -> Vec<(usize, usize)> {
        let pair = |[olds, news]: Sides| match (&olds[..], &news[..]) {
            (&[old], &[new]) => Some((old, new)),
            _ => None,
        };
        self.groups(among, evidence).into_iter().filter_map(pair).collect()
    }

    fn pair_unique(
        &mut self,
        among: &Sides,
        evidence: fn(&FunctionKey) -> Option<u64>,
        is_certain: bool,
    ) {
        for (old, new) in self.unique_pairs(among, evidence) {
            self.pair(old, new, is_certain);
        }
    }
}

/// For each sibling, how many before it have the same place and strings.
fn ranks((keys, siblings): (&[FunctionKey], &Vec<usize>)) -> HashMap<usize, usize> {
    let mut counts = HashMap::<u64, usize>::default();
    let rank = |&index: &usize| {
        let count = counts.entry(keys[index].strings).or_default();
        (index, std::mem::replace(count, *count + 1))
    };
    siblings.iter().map(rank).collect()
}
