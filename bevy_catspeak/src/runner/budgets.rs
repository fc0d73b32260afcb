//! Choosing the purse for a script's next call, and stopping a mod that has passed a limit.

use catspeak_core::{Context, Error, Fault, Payer, Result};

use super::roster::{Roster, ScriptState};
use crate::accounting::{Ledger, Purse, Running, send};
use crate::base::ScriptError;
use crate::permissions::Tenants;

const HOW_TO_REVIVE: &str = "the mod is stopped until one of its files is changed";

/// What a call needs of a guest's purse.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Need {
    /// Any fuel at all.
    Fuel,
    /// Also that the script may be given more of the caller's objects.
    Gift,
    /// An eighth of a mod's fuel. It is for work that can wait, but would be lost if cut short.
    Reserve,
}

impl Need {
    fn check(self, cx: &mut Context) -> Result<()> {
        let Some(allowance) = cx.allowance() else { return Ok(()) };
        let least = if self == Self::Reserve { allowance.fuel.div_ceil(8).max(1) } else { 1 };
        if self == Self::Gift && allowance.keeps_too_much {
            Err(Error::new("an event was dropped: this mod keeps too much of the sender's memory"))
        } else if allowance.fuel_left < least {
            Err(Error::new("the fuel for this work is spent, so some of it is put off or skipped"))
        } else {
            Ok(())
        }
    }
}

impl Roster {
    /// Has this purse pay for the running script from now on. It fails if that cannot now.
    #[inline]
    pub fn pay_with(&mut self, cx: &mut Context, purse: Purse, need: Need) -> Result<()> {
        // Any purse but a guest's is the script's own.
        if !purse.is_guests() && !self.meter.is_guests_turn {
            return Ok(());
        }
        let running = Running {
            guests_purse: Some(purse).filter(|it| it.is_guests()),
            ..Ledger::running(cx)?
        };
        Ledger::of(cx)?.running = Some(running);
        self.open_purse(cx, Some(running))?;
        if purse.is_guests() { need.check(cx) } else { Ok(()) }
    }

    /// As [`Roster::pay_with`], and it reports a refusal.
    #[inline]
    pub fn can_pay(&mut self, cx: &mut Context, purse: Purse, need: Need) -> bool {
        let Err(refusal) = self.pay_with(cx, purse, need) else { return true };
        _ = Ledger::running(cx).map(|it| self.report(cx, it.script, None, purse, refusal));
        false
    }

    /// For the runtime's own work in the middle of a script's turn, whose purse may be empty.
    pub fn at_games_expense<T>(
        &mut self,
        cx: &mut Context,
        run: impl FnOnce(&mut Context) -> T,
    ) -> T {
        if cx.payer() == Payer::Host {
            return run(cx);
        }
        cx.set_tenant(None);
        let (result, running) = (run(cx), Ledger::running(cx).ok());
        _ = self.open_purse(cx, running);
        result
    }

    pub fn open_purse(&mut self, cx: &mut Context, running: Option<Running>) -> Result<()> {
        let account = self.account_of(cx, running.and_then(|it| self.position(it.script)));
        let purse = running.and_then(|running| running.guests_purse);
        self.meter.is_guests_turn = purse.is_some();
        cx.set_tenant(account);
        purse.map_or(Ok(()), |purse| purse.open(cx))
    }

    /// `None` for the game's own scripts.
    pub fn account_of(
        &self,
        cx: &mut Context,
        position: Option<usize>,
    ) -> Option<catspeak_core::Tenant> {
        self.scripts[position?].account(cx)
    }

    /// Reports what went wrong in the mods' functions that others called, and stops all the scripts
    /// of each mod that has passed a limit.
    pub fn stop_greedy_mods(&mut self, cx: &mut Context) -> Option<()> {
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
    fn account(&self, cx: &mut Context) -> Option<catspeak_core::Tenant> {
        let id = self.owner.as_deref()?;
        Some(Tenants::of(cx)?.get(id)?.account)
    }

    pub fn stop_its_mod(&self, cx: &mut Context) -> Option<()> {
        let tenant = Tenants::of(cx)?.get_mut(self.owner.as_deref()?)?;
        tenant.must_stop = true;
        let account = tenant.account;
        cx.set_stopped(account, true);
        Some(())
    }

    /// Lets it, and its mod's functions, be called again.
    pub fn revive(&mut self, cx: &mut Context) {
        if let (true, Some(account)) = (std::mem::take(&mut self.is_halted), self.account(cx)) {
            cx.set_stopped(account, false);
        }
    }
}
