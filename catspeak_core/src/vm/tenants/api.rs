//! For a host whose scripts have several owners, such as mods.

use super::accounts::FaultRecord;
use crate::bytecode::Program;
use crate::heap::{AccountId, HOST};
use crate::report::{Error, Result};
use crate::vm::Vm;
use crate::vm::context::Context;
use crate::vm::object::Position;

/// An owner of scripts, such as a mod, with its own budgets of fuel and memory.
///
/// A script belongs to the tenant that was [running](Context::set_tenant) when it was loaded.
///
/// | A tenant's function, called by | Spends | If that runs out |
/// |---|---|---|
/// | the tenant, or the host's script | the tenant's allowance | the tenant is at fault |
/// | another tenant | the caller's allowance for guests | only that call ends |
///
/// An *allowance* is a budget, and a *guest* is another tenant that this one calls. Each tenant has
/// two allowances of the same size: its own, and one for its guests. One guest may use half of what
/// the other guests have left of the second.
///
/// Memory counts for whoever allocated it, unless only some other tenant keeps it alive. Then it
/// stops neither. Past half of the maker's limit, the maker's calls of the keeper are refused. Past
/// twice that limit, or the keeper's if the host is the maker, [`Context::renew_tenants`] turns the
/// keeper's references to it into `undefined`. The host gets a [`Fault`] each time.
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
#[doc(alias = "Owner", alias = "Sandbox")]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Tenant {
    engine: u64,
    own: AccountId,
}

/// The budget that some code's fuel and memory are charged to.
#[doc(alias = "Budget", alias = "Account")]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Payer {
    /// Only the engine's [`Limits`](crate::Limits) hold.
    Host,
    /// A tenant's own allowance.
    Tenant(Tenant),
    /// The part of a tenant's allowance for guests that one of them may have.
    Guest {
        /// The tenant that asked for the work.
        caller: Tenant,
        /// Who left this work for later, such as an earlier guest. Each has a part of its own.
        via: Option<Tenant>,
        /// The one that does it, and pays for any that it calls. `None` is the host.
        guest: Option<Tenant>,
    },
}

/// What is left of the budget of a [`Payer`] other than the host.
#[doc(alias = "RemainingBudget")]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Allowance {
    /// The fuel that the tenant, or a guest's caller, gets at each renewal.
    pub fuel: u64,
    /// What the payer may still spend. A guest's shrinks as other guests spend.
    pub fuel_left: u64,
    /// Whether the running tenant keeps so much of the caller's that it should be given no more.
    pub keeps_too_much: bool,
}

/// An error of a [`Tenant`] that is reported to the host, and not to the script that called it.
///
/// Either one of the tenant's functions failed, or the tenant keeps too much memory.
#[doc(alias = "TenantError")]
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Fault {
    /// Whose function or memory it was.
    pub tenant: Tenant,
    /// Whose objects it keeps too much of, if that is the fault.
    pub giver: Option<Payer>,
    /// What went wrong.
    pub error: Error,
    /// Whether the tenant passed a limit of its own, and so is [stopped](Context::set_stopped).
    pub has_stopped: bool,
}

impl Vm {
    fn calling_position(&self) -> Option<Position> {
        let outer = self.active_fibers().skip(1).map(|fiber| fiber.pc.get());
        let mut places = self.fiber.map(|_| self.pc).into_iter().chain(outer);
        places.find_map(|pc| Position::of(&self.heap, pc))
    }

    #[inline(always)]
    pub(crate) fn running_tenant(&self) -> AccountId {
        self.tenancy.running
    }

    /// The tenant that loaded the running code.
    pub(crate) fn tenant_of_calling_code(&self) -> Option<AccountId> {
        Some(self.calling_position()?.linked.module.tenant)
    }

    /// The running tenant, unless it has called the host's script.
    pub(crate) fn tenant_in_own_code(&self) -> Option<AccountId> {
        let tenant = Some(self.tenancy.running).filter(|&it| it != HOST)?;
        (self.tenant_of_calling_code()? == tenant).then_some(tenant)
    }
}

impl Context {
    /// The program whose code is running: the one that called the running host function, or the
    /// library function that called it in turn.
    pub fn caller(&self) -> Option<Program> {
        self.vm.calling_position().map(|place| place.linked.module.program())
    }

    /// A tenant that may spend `fuel` between two calls of [`Context::renew_tenants`], and keep
    /// `memory` bytes alive. That memory comes on top of the engine's
    /// [`Limits`](crate::Limits), which hold as well.
    pub fn new_tenant(&mut self, fuel: u64, memory: usize) -> Result<Tenant> {
        let own = self.vm.open_account(fuel, memory);
        own.and_then(|own| self.tenant_of(own)).ok_or_else(too_many)
    }

    /// Runs the calls from now on as this tenant, or as the host. Another engine's tenant counts
    /// as the host. It does nothing while a script is running.
    pub fn set_tenant(&mut self, tenant: Option<Tenant>) {
        let own = self.account_of(tenant);
        self.vm.run_as(own, own);
    }

    /// Who pays for the running code. Keep it with any work that the code leaves for later, such as
    /// an event, and give it to [`Context::set_payer`] then.
    pub fn payer(&self) -> Payer {
        let tenancy = &self.vm.tenancy;
        match (
            self.tenant_of(tenancy.caller_of(tenancy.paying)),
            tenancy.caller_and_guest(tenancy.paying),
        ) {
            (None, _) => Payer::Host,
            (Some(tenant), None) => Payer::Tenant(tenant),
            (Some(caller), Some((_, guest))) => {
                let via = self.tenant_of(tenancy.account(tenancy.paying).via);
                Payer::Guest { caller, via, guest: self.tenant_of(guest) }
            }
        }
    }

    /// Whether [`Context::payer`] may have changed since this was last asked. It costs almost
    /// nothing, for a host that keeps a copy where there is no context to ask. Only one such
    /// host can use it, and under `bevy_catspeak` that is the plugin.
    #[inline]
    pub fn take_payer_change(&mut self) -> bool {
        self.vm.tenancy.has_payer_changed && std::mem::take(&mut self.vm.tenancy.has_payer_changed)
    }

    /// After [`Context::set_tenant`], has another pay for that tenant's calls. A limit that they
    /// reach on a guest's allowance is then no reason to stop anyone. It does nothing while a script
    /// is running.
    pub fn set_payer(&mut self, payer: Payer) -> Result<()> {
        let tenants = match payer {
            Payer::Host => [None; 3],
            Payer::Tenant(tenant) => [Some(tenant), None, Some(tenant)],
            Payer::Guest { caller, via, guest } => [Some(caller), via, guest],
        };
        let ([caller, via, guest], vm) = (tenants.map(|it| self.account_of(it)), &mut self.vm);
        let account = vm.guest_account(caller, via, guest).ok_or_else(too_many)?;
        vm.run_as(vm.tenancy.running, account);
        Ok(())
    }

    /// That of the present payer, so that a host can put off work that it could not finish.
    pub fn allowance(&mut self) -> Option<Allowance> {
        let (fuel_left, tenancy) = (self.vm.allowance_left()?, &mut self.vm.tenancy);
        let (fuel, caller) =
            (tenancy.account(tenancy.paying).fuel, tenancy.caller_of(tenancy.paying));
        let keeps_too_much = tenancy.retentions.refuses(caller, tenancy.running);
        Some(Allowance { fuel, fuel_left, keeps_too_much })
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
        let records = std::mem::take(&mut self.vm.tenancy.faults);
        let describe = |FaultRecord { tenant, giver, error, has_stopped }| {
            let giver = giver.map(|it| self.tenant_of(it).map_or(Payer::Host, Payer::Tenant));
            let tenant = self.tenant_of(tenant)?;
            Some(Fault { tenant, giver, error, has_stopped })
        };
        records.into_iter().filter_map(describe).collect()
    }

    fn tenant_of(&self, own: AccountId) -> Option<Tenant> {
        (own != HOST).then(|| Tenant { engine: self.vm.heap.id(), own })
    }

    pub(crate) fn account_of(&self, tenant: Option<Tenant>) -> AccountId {
        tenant.filter(|it| it.engine == self.vm.heap.id()).map_or(HOST, |it| it.own)
    }
}

fn too_many() -> Error {
    Error::usage("the engine has too many tenants")
}
