//! Choosing the purse for a script's next call, and whether that can afford it.

use catspeak_core::{Context, Error, Payer, Result};

use super::roster::Roster;
use super::{Ledger, Purse, Running};

/// What a call needs of a guest's purse.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Need {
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
    pub(super) fn pay_with(&mut self, cx: &mut Context, purse: Purse, need: Need) -> Result<()> {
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
    pub(super) fn can_pay(&mut self, cx: &mut Context, purse: Purse, need: Need) -> bool {
        let Err(refusal) = self.pay_with(cx, purse, need) else { return true };
        _ = Ledger::running(cx).map(|it| self.report(cx, it.script, None, purse, refusal));
        false
    }

    /// For the runtime's own work in the middle of a script's turn, whose purse may be empty.
    pub(super) fn at_games_expense<T>(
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

    pub(super) fn open_purse(&mut self, cx: &mut Context, running: Option<Running>) -> Result<()> {
        let account = self.account_of(cx, running.and_then(|it| self.position(it.script)));
        let purse = running.and_then(|running| running.guests_purse);
        self.meter.is_guests_turn = purse.is_some();
        cx.set_tenant(account);
        purse.map_or(Ok(()), |purse| purse.open(cx))
    }
}
