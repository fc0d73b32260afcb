//! Saving who pays for the entities that one mod spawned or scripted for another.

use std::collections::BTreeMap;

use bevy_ecs::prelude::*;
use bevy_platform::collections::HashMap;

use super::saved_game::{Commission, SavedScript};
use crate::accounting::{Party, Purse};
use crate::base::owner_of;
use crate::runner::{Instance, Phase};

/// They are sorted by their ids, which unlike parties are the same in every run.
pub(super) fn commissions(
    world: &World,
    spawned: &[(Entity, Purse)],
    instances: &[Instance],
) -> Vec<Commission> {
    let mut entities = BTreeMap::<Purse, [Vec<u64>; 2]>::new();
    let attached = instances.iter().filter(|it| it.phase != Phase::Detached);
    let attached: Vec<_> = attached.map(|it| (it.entity, it.purse)).collect();
    for (list, pairs) in [spawned, &attached].into_iter().enumerate() {
        for (entity, purse) in pairs.iter().filter(|(_, purse)| purse.is_guests()) {
            entities.entry(*purse).or_default()[list].push(entity.to_bits());
        }
    }
    let by_ids: BTreeMap<_, _> =
        entities.into_iter().map(|(it, lists)| (it.ids(world), lists)).collect();
    let describe = |([caller, via, guest], [spawned, attached]): ([Option<String>; 3], [_; 2])| {
        Some(Commission { caller: caller?, via, guest, spawned, attached })
    };
    by_ids.into_iter().filter_map(describe).collect()
}

/// A saved script's own purse, and that of each entity in one of its commissions' lists.
pub(super) fn purses(
    world: &mut World,
    script: &SavedScript,
    list: fn(&Commission) -> &Vec<u64>,
) -> (Purse, HashMap<u64, Purse>) {
    let mut purses = HashMap::new();
    for commission @ Commission { caller, via, guest, .. } in &script.commissions {
        let ids = [Some(caller.as_str()), via.as_deref(), guest.as_deref()];
        let purse = Purse::of(ids.map(|id| Party::named(world, id)));
        purses.extend(list(commission).iter().map(|&bits| (bits, purse)));
    }
    (Purse::own(Party::named(world, owner_of(&script.name))), purses)
}

/// Who caused each entity that a saved script spawned.
pub(super) fn causes(world: &mut World, script: &SavedScript) -> Vec<(u64, Purse)> {
    let (own, purses) = purses(world, script, |commission| &commission.spawned);
    script.spawned.iter().map(|bits| (*bits, purses.get(bits).map_or(own, |it| *it))).collect()
}
