//! For a host whose scripts have several owners, such as mods.

use super::Context;
use super::code::Position;
use crate::Program;
use crate::heap::{AccountId, HOST};
use crate::report::{Error, Result};

/// An owner of scripts, such as a mod, with fuel and memory of its own.
///
/// A script belongs to the tenant that was [running](Context::set_tenant) when it was loaded.
///
/// | A tenant's function, called by | Spends | If that runs out |
/// |---|---|---|
/// | the tenant, or the host's script | the tenant's allowance | the tenant is at fault |
/// | another tenant | the caller's allowance for guests | only that call ends |
///
/// The allowance for guests is as large again as the caller's own, and each guest may have half of
/// what the others leave of it. Memory is on the account that allocated it, wherever it is stored.
///
/// When a tenant's function fails for a caller that is not that tenant, even at a limit, a `catch`
/// can take the error. If there is none, the call gives `undefined` and the host gets a [`Fault`].
///
/// ```
/// # use catspeak_core::{Engine, Function, Program};
/// let mut engine = Engine::new();
/// let tenant = engine.new_tenant(10_000, 1 << 20)?;
/// engine.set_tenant(Some(tenant));
/// let hook: Function = engine.eval("fun { loop {} }")?;
/// engine.set_tenant(None);
///
/// let game = engine.load(&Program::compile("game.meow", "play = fun (hook) { hook()  1 }")?)?;
/// assert_eq!(game.call::<i32>(&mut engine, "play", (hook,))?, 1);
/// assert!(engine.take_faults()[0].has_stopped);
/// # Ok::<(), catspeak_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Tenant {
    engine: u64,
    own: AccountId,
}

/// A failure of a [`Tenant`]'s function that was kept from its caller.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Fault {
    /// Whose function it was.
    pub tenant: Tenant,
    /// What went wrong.
    pub error: Error,
    /// Whether the tenant passed a limit of its own, and so is [stopped](Context::set_stopped).
    pub has_stopped: bool,
}

impl Context {
    /// The program whose code is running: the one that called the running host function, or the
    /// library function that called it in turn.
    pub fn caller(&self) -> Option<Program> {
        let vm = &self.vm;
        let outer = vm.active_fibers().skip(1).map(|fiber| fiber.pc.get());
        let mut places = vm.fiber.map(|_| vm.pc).into_iter().chain(outer);
        places.find_map(|pc| Position::of(&vm.heap, pc)).map(|place| place.unit.module.program())
    }

    /// A tenant that may spend `fuel` between two calls of [`Context::renew_tenants`], and keep
    /// `memory` bytes alive. That memory comes on top of the engine's
    /// [`Limits`](crate::Limits), which hold as well.
    pub fn new_tenant(&mut self, fuel: u64, memory: usize) -> Result<Tenant> {
        let own = self.vm.open_account(fuel, memory);
        let own = own.ok_or_else(|| Error::usage("the engine has too many tenants"))?;
        Ok(Tenant { engine: self.vm.heap.id(), own })
    }

    /// Runs the calls from now on as this tenant, or as the host. Another engine's tenant counts
    /// as the host. It does nothing while a script is running.
    pub fn set_tenant(&mut self, tenant: Option<Tenant>) {
        let own = self.account_of(tenant);
        self.vm.run_as(own, own);
    }

    /// As [`Context::set_tenant`], but as though `caller` had called: for an event that it sent.
    pub fn set_guest(&mut self, guest: Tenant, caller: Tenant) {
        let [guest, caller] = [guest, caller].map(|tenant| self.account_of(Some(tenant)));
        let account = self.vm.account_for_call(caller, guest);
        self.vm.run_as(guest, account.unwrap_or(guest));
    }

    /// Gives every tenant all its fuel again. A game calls it once a frame. It may find that
    /// one keeps too much alive, which is a [`Fault`].
    pub fn renew_tenants(&mut self) {
        self.vm.renew_accounts();
    }

    /// While a tenant is stopped, others' calls of its functions fail at once, with no [`Fault`].
    pub fn set_stopped(&mut self, tenant: Tenant, is_stopped: bool) {
        let own = self.account_of(Some(tenant));
        self.vm.set_stopped(own, is_stopped);
    }

    /// The faults since the last time. Of a great many, only those that stopped a tenant are kept.
    pub fn take_faults(&mut self) -> Vec<Fault> {
        let engine = self.vm.heap.id();
        let describe = |(own, error, has_stopped)| Fault {
            tenant: Tenant { engine, own },
            error,
            has_stopped,
        };
        self.vm.tenancy.faults.drain(..).map(describe).collect()
    }

    fn account_of(&self, tenant: Option<Tenant>) -> AccountId {
        tenant.filter(|it| it.engine == self.vm.heap.id()).map_or(HOST, |it| it.own)
    }
}
