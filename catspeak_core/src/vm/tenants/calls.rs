//! Calls into a tenant's code from outside it.
//!
//! A tenant's functions are *locked*: they claim more stack than there is, which sends a call of
//! one to the slow path and costs other calls nothing. There, the running tenant's own function is
//! unlocked until that tenant stops running. Any other is run on a fiber of its own, so that its
//! return, its suspension and its failure all come back here.

use super::accounts::FaultRecord;
use crate::bytecode::frame;
use crate::heap::{AccountId, Gc, HOST, RawValue};
use crate::report::{Culprit, Error, ErrorKind, Result, catch_panic_of};
use crate::vm::Vm;
use crate::vm::interpreter::{Flow, Outcome};
use crate::vm::object::{Fiber, Pc, Position, Prototype};

/// What the caller pays for the change of accounts.
const CALL_COST: u64 = 10;
/// A loop such as `while !other.is_done() {}` would never end on `undefined`, and its script would
/// take the blame. After so many failed calls, the errors are the caller's to deal with.
const MOST_SUPPRESSED: u32 = 1 << 16;

impl Vm {
    /// Whether the call of a tenant's function can go ahead on the caller's fiber and account.
    pub(in crate::vm) fn try_unlock(
        &mut self,
        prototype: Gc<Prototype>,
        tenant: AccountId,
    ) -> bool {
        let is_running = tenant == self.tenancy.running;
        if is_running && prototype.unlock() {
            self.tenancy.unlocked.push(prototype);
        }
        is_running
    }

    /// Performs the call at the saved position, whose frame is complete.
    #[inline(never)]
    pub(in crate::vm) unsafe fn call_tenant(
        &mut self,
        tenant: AccountId,
        binder: AccountId,
        next: Pc,
    ) -> Result<Flow> {
        // SAFETY: the saved position is at a call, and this stack does not move while another
        // fiber runs.
        let (callee, [function, this, other], arguments) = unsafe {
            let callee = self.frame.at(self.pc.a());
            let head = [frame::CALLEE, frame::SELF, frame::OTHER].map(|at| callee.get(at));
            (callee, head, callee.slice(frame::ARGUMENTS, self.pc.b()))
        };
        let result = if self.fiber.is_some_and(|fiber| fiber.is_coroutine) {
            let outcome = self.run_as_tenant(tenant, binder, true, |vm| {
                let child = vm.new_coroutine(function, this, other)?;
                child.is_cross_tenant.set(true);
                Ok((child, vm.resume_by(child, arguments, true)?))
            })?;
            match outcome {
                None => RawValue::UNDEFINED,
                Some((_, Outcome::Finished(value))) => value,
                Some((child, stop)) => return Ok(self.suspend_with(child, stop)),
            }
        } else {
            let result = self.run_as_tenant(tenant, binder, true, |vm| {
                vm.call(function, this, other, arguments)
            })?;
            result.unwrap_or(RawValue::UNDEFINED)
        };
        // SAFETY: as above.
        unsafe { callee.set(frame::CALLEE, result) };
        self.pc = next;
        Ok(Flow::Continue)
    }

    /// A coroutine that is stopping belongs to the running tenant only if that has code in it. One
    /// that the host's function made for a tenant must outlive the tenant.
    #[inline(never)]
    pub(in crate::vm) fn note_tenant(&mut self, fiber: Gc<Fiber>) {
        let running = self.tenancy.running;
        if fiber.tenant.get() != running {
            let has_its_code = fiber.frames().any(|(pc, _)| {
                self.owe(1);
                Position::of(&self.heap, pc).is_some_and(|it| it.linked.module.tenant == running)
            });
            fiber.tenant.set(if has_its_code { running } else { HOST });
        }
    }

    /// Wakes a coroutine that has stopped in another tenant's code.
    #[inline(never)]
    pub(in crate::vm) fn wake_tenant(
        &mut self,
        fiber: Gc<Fiber>,
        arguments: &[RawValue],
    ) -> Result<Outcome> {
        let binder = self.heap.maker_of(fiber);
        let gives = arguments.iter().any(|argument| argument.is_reference());
        let outcome =
            self.run_as_tenant(fiber.tenant.get(), binder, gives, |vm| vm.wake(fiber, arguments));
        if !matches!(outcome, Ok(Some(_))) {
            fiber.abandon();
        }
        Ok(outcome?.unwrap_or(Outcome::Finished(RawValue::UNDEFINED)))
    }

    /// Runs a tenant's code on the account that pays for it. Gives `None` for a failure that the
    /// caller is spared. The sponsor bound the function or began the coroutine, and so chose what
    /// it works on: when the host runs it, that counts as the sponsor's call.
    fn run_as_tenant<T>(
        &mut self,
        tenant: AccountId,
        binder: AccountId,
        may_give: bool,
        run: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<Option<T>> {
        self.spend(CALL_COST)?;
        // Each visit deals new slices, so none may ever run out.
        self.check_signals()?;
        if self.tenancy.is_stopped(tenant) {
            return self.refuse("the owner of this function is stopped");
        }
        let (running, paying) = (self.tenancy.running, self.tenancy.paying);
        let caller = if paying == HOST { binder } else { paying };
        let givers = [self.tenancy.caller_of(caller), running];
        if may_give
            && givers.into_iter().any(|giver| self.tenancy.retentions.refuses(giver, tenant))
        {
            return self.refuse("this function's owner keeps too much of its caller's memory");
        }
        let Some(account) = self.account_for_call(caller, tenant) else {
            return self.refuse("the engine has too many tenants");
        };
        let (is_guest, is_shared) = (self.tenancy.is_guests(account), account == paying);
        let callers_fuel = self.fuel_left();
        // Half, so that a guest goes on after a runaway that it called in turn.
        let fuel = if is_shared { callers_fuel / 2 } else { self.tenancy.fuel_left(account) };
        // The first such call fails in the usual way, so that it is reported with its place.
        if is_guest && fuel == 0 && self.tenancy.note_run_out(account) {
            return self.refuse("the fuel for calls of this function's owner is spent");
        }
        let (fuel, before) = (fuel.min(self.limits().fuel.unwrap_or(u64::MAX)), self.fuel_spent());
        let time_used = self.pause_clock()?;
        self.switch_account(tenant, account);
        if is_shared {
            self.budget.fuel_deadline = Some(before.saturating_add(fuel));
        }
        let pause_after = self.budget.pause_after.take();
        self.next_fuel_slice(fuel);

        let suppressed_errors = std::mem::take(&mut self.tenancy.suppressed_errors);
        let result = catch_panic_of(Culprit::Engine, || run(self));
        self.tenancy.suppressed_errors = suppressed_errors;
        self.resume_clock(time_used);

        let spent = self.fuel_spent().saturating_sub(before);
        self.switch_account(running, paying);
        if is_guest && spent > fuel {
            self.tenancy.refund(account, spent - fuel);
            self.hold_to_account();
        }
        self.budget.pause_after = pause_after;
        self.next_fuel_slice(if is_shared { callers_fuel - spent.min(fuel) } else { callers_fuel });
        result
            .map(Some)
            .or_else(|error| self.isolate_failure(tenant, is_guest, error).map(|()| None))
    }

    /// At the end of marking, forgets the functions that are about to be freed.
    pub(in crate::vm) fn forget_dead_unlocked(&mut self) {
        let heap = &self.heap;
        self.tenancy.unlocked.retain(|&prototype| heap.is_marked(prototype));
    }

    fn refuse<T>(&mut self, reason: &str) -> Result<Option<T>> {
        if self.can_suppress() { Ok(None) } else { Err(Error::runtime(reason)) }
    }

    fn can_suppress(&mut self) -> bool {
        let can_suppress = self.tenancy.suppressed_errors < MOST_SUPPRESSED && !self.has_handler();
        self.tenancy.suppressed_errors += u32::from(can_suppress);
        can_suppress
    }

    #[cold]
    fn isolate_failure(
        &mut self,
        tenant: AccountId,
        is_guest: bool,
        mut error: Error,
    ) -> Result<()> {
        debug_assert_ne!(tenant, HOST);
        if self.is_interrupted() {
            return Err(error);
        }
        let is_limit = error.kind() == ErrorKind::Limit;
        let (has_stopped, is_suppressed) = (is_limit && !is_guest, self.can_suppress());
        if has_stopped {
            self.set_stopped(tenant, true);
        }
        if has_stopped || is_suppressed {
            self.tenancy.report(FaultRecord {
                tenant,
                giver: None,
                error: error.clone(),
                has_stopped,
            });
        }
        if is_limit {
            self.budget.pending_limit_error = None;
            error.0.kind = ErrorKind::Runtime;
        }
        if is_suppressed { Ok(()) } else { Err(error) }
    }
}
