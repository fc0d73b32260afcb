//! Holding each mod to its fuel and memory. The engine keeps the accounts, one tenant for each mod.

use catspeak_core::{Context, Fault, Payer, Tenant as Account};

use super::Ledger;
use super::roster::{Roster, ScriptState, send};
use crate::ScriptError;
use crate::mods::Tenants;

const HOW_TO_REVIVE: &str = "the mod is stopped until one of its files is changed";

impl Roster {
    /// `None` for the game's own scripts.
    pub(super) fn account_of(&self, cx: &mut Context, position: Option<usize>) -> Option<Account> {
        self.scripts[position?].account(cx)
    }

    /// Reports what went wrong in the mods' functions that others called, and stops all the scripts
    /// of each mod that has passed a limit.
    pub(super) fn stop_greedy_mods(&mut self, cx: &mut Context) -> Option<()> {
        for fault in cx.take_faults() {
            self.report_fault(cx, fault);
        }
        while let Some(tenant) = Tenants::of(cx)?.all.iter_mut().find(|tenant| tenant.must_stop) {
            tenant.must_stop = false;
            let id = tenant.id().to_owned();
            for state in self.scripts.iter_mut().filter(|state| state.belongs_to(&id)) {
                state.is_halted = true;
                Ledger::of(cx).ok()?.callable.remove(&state.asset);
            }
        }
        Some(())
    }

    fn report_fault(&mut self, cx: &mut Context, fault: Fault) -> Option<()> {
        let all = &mut Tenants::of(cx)?.all;
        let giver = match all.iter().find(|it| Some(Payer::Tenant(it.account)) == fault.giver) {
            Some(giver) => format!("`{}`", giver.id()),
            None if fault.giver == Some(Payer::Host) => "the game".to_owned(),
            None => "a mod that has been unloaded".to_owned(),
        };
        let tenant = all.iter_mut().find(|it| it.account == fault.tenant)?;
        let (id, main) = (tenant.id().to_owned(), tenant.main.id());
        if fault.has_stopped {
            tenant.must_stop = true;
            send(cx, ScriptError::logged(main, None, fault.error.with_help(HOW_TO_REVIVE)));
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
    fn account(&self, cx: &mut Context) -> Option<Account> {
        let id = self.owner.as_deref()?;
        Some(Tenants::of(cx)?.get(id)?.account)
    }

    pub(super) fn stop_its_mod(&self, cx: &mut Context) -> Option<()> {
        let tenant = Tenants::of(cx)?.get_mut(self.owner.as_deref()?)?;
        tenant.must_stop = true;
        let account = tenant.account;
        cx.set_stopped(account, true);
        Some(())
    }

    /// Lets it, and its mod's functions, be called again.
    pub(super) fn revive(&mut self, cx: &mut Context) {
        if let (true, Some(account)) = (std::mem::take(&mut self.is_halted), self.account(cx)) {
            cx.set_stopped(account, false);
        }
    }
}
