//! Who pays for work: how the plugin decides which mod is charged for fuel, memory and quotas.
//!
//! A mod that passes a limit is stopped. Mods also run each other's code, by calls, by events and
//! by spawning entities with each other's scripts. If code always ran at its author's expense, mod
//! A could get mod B stopped just by calling B often. So work is charged to whoever *caused* it.
//!
//! The engine does the counting, with one [`Tenant`](catspeak_core::Tenant) for each mod, and it
//! follows direct calls by itself. It cannot follow work that is left for later, such as an event
//! or a new entity's `on_start`. This layer carries the payer across that gap.
//!
//! # Terms
//! - An **owner** ([`OwnerId`]) is the game or one mod. A mod that is loaded again gets a new
//!   tenant, but is the same owner, so work that it caused earlier is still charged to it.
//! - Each mod has an **own budget** of fuel for a frame and of memory ([`ModLimits`]). When that
//!   runs out, the mod is stopped. The game has no such budget, only the engine's limits.
//! - Each mod also has a **cross-mod budget**, as large again, for the code that it makes others
//!   run. When that runs out, the work fails or waits, and nobody is stopped. The core calls it the
//!   allowance for guests.
//! - The cross-mod budget is split into **shares**, so that one callee cannot spend it all. A share
//!   may use half of what the others leave. Each callee has one share for calls and events, one for
//!   **lasting work** (entities' scripts, tasks and observers), and one for each earlier callee
//!   that passed work on to it.
//! - A [`BudgetKey`] names an own budget or a share. It is six bytes of plain data, so it can stay
//!   with an entity, a job or an event.
//! - The **cause** of some work is the budget that was paying when the work was asked for.
//! - A **quota** is a count that [`ScriptLimits`](crate::ScriptLimits) caps: entities, tasks,
//!   observers or events. Each script has its own counts, and each share has counts with half the
//!   cap ([`QuotaKey`]).
//!
//! # The invariant
//! All work that is left for later holds a `BudgetKey` that was worked out from its cause, and the
//! runner selects that budget before it runs the work. So work that begins with mod A stays on A's
//! budgets however many mods pass it on, and never spends another mod's own budget.
//!
//! The game is the exception, in both directions. What the game causes runs on the own budget of
//! the mod whose code it is. Lasting work of the game's scripts is always the game's, so that a mod
//! which happened to begin a level cannot starve that level.
//!
//! # An example
//! Mod A calls `B::make()`, which spawns an entity with B's script `worker.meow`. The worker's
//! `on_update` triggers an event that mod C observes.
//!
//! | Code | `caller` | `via` | `callee` | Budget |
//! |---|---|---|---|---|
//! | A's `on_update` | A | game | A | A's own |
//! | `B::make()`, and the count of the new entity | A | game | B | A's share for calls of B |
//! | the worker's callbacks, in every frame | A | A | B | A's share for lasting work of B |
//! | C's observer | A | B | C | A's share for what B passes to C |
//!
//! If A has a million workers made, the spawns fail or the workers run short of fuel. B and C run
//! on with their own budgets untouched.
//!
//! # Where it is applied
//! | Work | Its key is worked out | Kept in | Selected |
//! |---|---|---|---|
//! | a direct call | by the engine | | by the engine |
//! | an entity's script | [`BudgetKey::for_lasting_work_of`], in `runner/attaching.rs` | `Instance` | `runner/callbacks.rs` |
//! | a task or an observer | the same, in `JobEntry::add` | `JobOwner` | `runner/jobs.rs` |
//! | an event or a message | [`BudgetKey::for_delivery`], in `jobs/events.rs` | `Delivery` | `runner/jobs.rs` |
//! | a spawned entity's quota | [`BudgetKey::current`], in `globals/entities.rs` | [`SpawnedBy`] | |
//! | entities in a saved game | from the mods' ids, in `saves/budget_owners.rs` | `SavedBudgetOwner` | `saves/restoring.rs` |
//!
//! `runner/budgets.rs` does the selecting, and decides whether a share has enough left to begin.
//! `ScriptState::report` decides whether a limit stops the script.
//!
//! # Finding the cause without a context
//! A host function asks its context for the payer. Bevy's hooks and observers have only the world,
//! so [`RunState::cause`] holds a copy. The only way from a context to the world is
//! [`WorldAccess::world`], which renews the copy first if the payer has changed. At that moment the
//! messages written so far are put down to the old payer, because a Bevy message does not say who
//! wrote it. So a mod also pays for what the game's Rust functions spawn or send for it.

mod budget_key;
mod quotas;
mod run_state;
mod subscriptions;
mod world;

pub(crate) use budget_key::{BudgetKey, ModLimits, OwnerId, Owners};
pub(crate) use quotas::{QuotaCounts, QuotaKey, SpawnedBy, script_limits};
pub(crate) use run_state::{EntryPoint, RunState, Running};
pub(crate) use subscriptions::{Subscriptions, for_each_new_message, track_message};
pub(crate) use world::{WorldAccess, own_resource, send};
