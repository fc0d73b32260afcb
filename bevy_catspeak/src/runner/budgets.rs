//! Choosing the budget for a script's next call, and stopping a mod that has passed a limit.

use catspeak_core::{Context, Error, Fault, Payer, Result, Tenant};

use super::table::{ScriptState, ScriptTable};
use crate::accounting::{BudgetKey, RunState, Running, send};
use crate::base::ScriptError;
use crate::permissions::LoadedMods;

/// The help of an error that has stopped a mod.
pub(super) fn mod_is_stopped(id: &str) -> String {
    format!("the mod `{id}` is stopped, with all its scripts, until one of its files is changed")
}

/// What a cross-mod budget must have left for a call to begin.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Requirement {
    /// Any fuel at all.
    AnyFuel,
    /// Also that the script may be given more of the caller's objects.
    FuelAndMemory,
    /// An eighth of a mod's fuel. It is for work that can wait, but would be lost if cut short.
    SpareFuel,
}

impl Requirement {
    fn check(self, cx: &mut Context) -> Result<()> {
        let Some(allowance) = cx.allowance() else { return Ok(()) };
        let least = if self == Self::SpareFuel { allowance.fuel.div_ceil(8).max(1) } else { 1 };
        if self == Self::FuelAndMemory && allowance.keeps_too_much {
            Err(Error::new("an event was dropped: this mod keeps too much of the sender's memory"))
        } else if allowance.fuel_left < least {
            Err(Error::new("the fuel for this work is spent, so some of it is put off or skipped"))
        } else {
            Ok(())
        }
    }
}

impl ScriptTable {
    /// Charges the running script to this budget from now on. It fails if the budget is too low.
    #[inline]
    pub fn select_budget(
        &mut self,
        cx: &mut Context,
        budget: BudgetKey,
        requirement: Requirement,
    ) -> Result<()> {
        // Any budget but a cross-mod one is the script's own, which is selected already.
        if !budget.is_cross_mod() && !self.meter.is_cross_mod_turn {
            return Ok(());
        }
        let running = Running {
            cross_mod_budget: Some(budget).filter(|it| it.is_cross_mod()),
            ..RunState::running(cx)?
        };
        RunState::of(cx)?.running = Some(running);
        self.apply_budget(cx, Some(running))?;
        if budget.is_cross_mod() { requirement.check(cx) } else { Ok(()) }
    }

    /// As [`ScriptTable::select_budget`], and it reports a refusal.
    #[inline]
    pub fn try_select_budget(
        &mut self,
        cx: &mut Context,
        budget: BudgetKey,
        requirement: Requirement,
    ) -> bool {
        let Err(refusal) = self.select_budget(cx, budget, requirement) else { return true };
        _ = RunState::running(cx).map(|it| self.report(cx, it.script, None, budget, refusal));
        false
    }

    /// For the runner's own work in the middle of a script's turn, whose budget may be empty.
    pub fn charged_to_game<T>(
        &mut self,
        cx: &mut Context,
        run: impl FnOnce(&mut Context) -> T,
    ) -> T {
        if cx.payer() == Payer::Host {
            return run(cx);
        }
        cx.set_tenant(None);
        let (result, running) = (run(cx), RunState::running(cx).ok());
        _ = self.apply_budget(cx, running);
        result
    }

    pub fn apply_budget(&mut self, cx: &mut Context, running: Option<Running>) -> Result<()> {
        let tenant = self.tenant_of(cx, running.and_then(|it| self.position(it.script)));
        let budget = running.and_then(|running| running.cross_mod_budget);
        self.meter.is_cross_mod_turn = budget.is_some();
        cx.set_tenant(tenant);
        budget.map_or(Ok(()), |budget| budget.activate(cx))
    }

    /// `None` for the game's own scripts.
    pub fn tenant_of(&self, cx: &mut Context, position: Option<usize>) -> Option<Tenant> {
        self.scripts[position?].tenant(cx)
    }

    /// Reports what went wrong in the mods' functions that others called, and stops all the scripts
    /// of each mod that has passed a limit.
    pub fn handle_faults(&mut self, cx: &mut Context) -> Option<()> {
        for fault in cx.take_faults() {
            self.report_fault(cx, fault);
        }
        while let Some(loaded) = LoadedMods::of(cx)?.all.iter_mut().find(|loaded| loaded.must_stop)
        {
            loaded.must_stop = false;
            let id = loaded.id().to_owned();
            for state in self.scripts.iter_mut().filter(|state| state.belongs_to(&id)) {
                state.is_halted = true;
                RunState::of(cx).ok()?.callable.remove(&state.asset);
            }
        }
        Some(())
    }

    fn report_fault(&mut self, cx: &mut Context, fault: Fault) -> Option<()> {
        let all = &mut LoadedMods::of(cx)?.all;
        let giver = match all.iter().find(|it| Some(Payer::Tenant(it.tenant)) == fault.giver) {
            Some(giver) => format!("`{}`", giver.id()),
            None if fault.giver == Some(Payer::Host) => "the game".to_owned(),
            None => "a mod that has been unloaded".to_owned(),
        };
        let loaded = all.iter_mut().find(|it| it.tenant == fault.tenant)?;
        let (id, main) = (loaded.id().to_owned(), loaded.main.id());
        if fault.has_stopped {
            loaded.must_stop = true;
            send(cx, ScriptError::logged(main, None, fault.error.with_help(mod_is_stopped(&id))));
        } else if fault.giver.is_some() {
            let error =
                fault.error.with_help(format!("this mod is `{id}`, and the other is {giver}"));
            send(cx, ScriptError::logged(main, None, error));
        } else {
            let error = fault.error.with_help("its caller got `undefined`, and went on");
            let position = self.position_or_add(main);
            self.scripts[position].report_once(cx, None, error);
        }
        Some(())
    }
}

impl ScriptState {
    fn tenant(&self, cx: &mut Context) -> Option<Tenant> {
        let id = self.mod_id.as_deref()?;
        Some(LoadedMods::of(cx)?.get(id)?.tenant)
    }

    pub fn stop_its_mod(&self, cx: &mut Context) -> Option<()> {
        let loaded = LoadedMods::of(cx)?.get_mut(self.mod_id.as_deref()?)?;
        loaded.must_stop = true;
        let tenant = loaded.tenant;
        cx.set_stopped(tenant, true);
        Some(())
    }

    /// Lets it, and its mod's functions, be called again.
    pub fn revive(&mut self, cx: &mut Context) {
        if let (true, Some(tenant)) = (std::mem::take(&mut self.is_halted), self.tenant(cx)) {
            cx.set_stopped(tenant, false);
        }
    }
}
