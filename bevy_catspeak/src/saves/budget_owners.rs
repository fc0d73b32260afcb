//! Saving who pays for the entities that one mod spawned or scripted for another.

use std::collections::BTreeMap;

use bevy_ecs::prelude::*;
use bevy_platform::collections::HashMap;

use super::saved_game::{SavedBudgetOwner, SavedScript};
use crate::accounting::{BudgetKey, OwnerId};
use crate::base::mod_of_script;
use crate::runner::{Instance, InstancePhase};

/// They are sorted by the ids of their mods, which unlike `OwnerId`s are the same in every run.
pub(super) fn budget_owners(
    world: &World,
    spawned: &[(Entity, BudgetKey)],
    instances: &[Instance],
) -> Vec<SavedBudgetOwner> {
    let mut entities = BTreeMap::<BudgetKey, [Vec<u64>; 2]>::new();
    let attached = instances.iter().filter(|it| it.phase != InstancePhase::Detached);
    let attached: Vec<_> = attached.map(|it| (it.entity, it.budget)).collect();
    for (list, pairs) in [spawned, &attached].into_iter().enumerate() {
        for (entity, budget) in pairs.iter().filter(|(_, budget)| budget.is_cross_mod()) {
            entities.entry(*budget).or_default()[list].push(entity.to_bits());
        }
    }
    let by_ids: BTreeMap<_, _> =
        entities.into_iter().map(|(it, lists)| (it.ids(world), lists)).collect();
    let describe = |([caller, via, callee], [spawned, attached]): ([Option<String>; 3], [_; 2])| {
        Some(SavedBudgetOwner { caller: caller?, via, callee, spawned, attached })
    };
    by_ids.into_iter().filter_map(describe).collect()
}

/// A saved script's own budget, and that of each entity in one list of its `budget_owners`.
pub(super) fn budgets(
    world: &mut World,
    script: &SavedScript,
    list: fn(&SavedBudgetOwner) -> &Vec<u64>,
) -> (BudgetKey, HashMap<u64, BudgetKey>) {
    let mut budgets = HashMap::new();
    for entry @ SavedBudgetOwner { caller, via, callee, .. } in &script.budget_owners {
        let ids = [Some(caller.as_str()), via.as_deref(), callee.as_deref()];
        let budget = BudgetKey::of(ids.map(|id| OwnerId::named(world, id)));
        budgets.extend(list(entry).iter().map(|&bits| (bits, budget)));
    }
    (BudgetKey::own(OwnerId::named(world, mod_of_script(&script.name))), budgets)
}

/// Who caused each entity that a saved script spawned.
pub(super) fn causes(world: &mut World, script: &SavedScript) -> Vec<(u64, BudgetKey)> {
    let (own, budgets) = budgets(world, script, |entry| &entry.spawned);
    script.spawned.iter().map(|bits| (*bits, budgets.get(bits).map_or(own, |it| *it))).collect()
}
