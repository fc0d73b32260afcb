//! The type through which hosts reach the machine, and the part of it that needs `unsafe`: lending.

use std::any::{TypeId, type_name};
use std::ptr::NonNull;

use super::Vm;
use super::classes::HostType;
use super::object::Value;
use crate::report::{Error, Result};

/// Runs scripts and works with their values.
///
/// An [`Engine`](crate::Engine) dereferences to one, and a host function gets one by taking
/// `&mut Context` as its first parameter.
#[repr(C)]
pub struct Context {
    pub(crate) vm: Vm,
    /// Having no size keeps a host function from swapping the engine out from under its caller.
    unsized_tail: [()],
}

/// The latest is apart, where a shortcut finds it with no other load.
pub(super) struct Loans {
    latest: Loan,
    earlier: Vec<Loan>,
}

impl Default for Loans {
    fn default() -> Self {
        /// No host can name it.
        struct Nothing;
        Self {
            latest: Loan { type_id: TypeId::of::<Nothing>(), state: NonNull::dangling() },
            earlier: Vec::new(),
        }
    }
}

#[cfg(feature = "__test_switches")]
impl Loans {
    pub fn is_idle(&self) -> bool {
        self.earlier.is_empty()
    }
}

#[derive(Clone, Copy)]
struct Loan {
    type_id: TypeId,
    state: NonNull<()>,
}

#[cold]
#[inline(never)]
fn find_state<T: 'static>(loans: &[Loan]) -> Option<NonNull<()>> {
    loans.iter().rfind(|loan| loan.type_id == TypeId::of::<T>()).map(|loan| loan.state)
}

impl Vm {
    #[inline(always)]
    pub(crate) fn context(&mut self) -> &mut Context {
        let context = std::ptr::slice_from_raw_parts_mut(std::ptr::from_mut(self).cast::<()>(), 0);
        // SAFETY: a context is a machine followed by an empty slice.
        unsafe { &mut *(context as *mut Context) }
    }

    #[inline(always)]
    pub(crate) fn shared_context(&self) -> &Context {
        let context = std::ptr::slice_from_raw_parts(std::ptr::from_ref(self).cast::<()>(), 0);
        // SAFETY: as above.
        unsafe { &*(context as *const Context) }
    }

    #[inline(always)]
    pub(super) fn find_loan<T: 'static>(&mut self) -> Option<&mut T> {
        let Loans { latest, earlier } = &self.loans;
        let state = if latest.type_id == TypeId::of::<T>() {
            latest.state
        } else {
            find_state::<T>(earlier)?
        };
        // SAFETY: `lend` holds the state exclusively while the loan is listed, and the result
        // borrows this machine, so there is one such reference at a time.
        Some(unsafe { state.cast().as_mut() })
    }
}

impl Context {
    /// Lends game state to the host functions that run inside `run`, which get it from
    /// [`Context::lent`]. Loans of several types can nest.
    ///
    /// ```
    /// # use catspeak_core::{Context, Engine, Result};
    /// struct Game { score: u32 }
    ///
    /// let mut engine = Engine::new();
    /// engine.register_fn("add_score", |cx: &mut Context, points: u32| -> Result<()> {
    ///     cx.lent::<Game>()?.score += points;
    ///     Ok(())
    /// });
    /// let mut game = Game { score: 0 };
    /// engine.lend(&mut game, |cx| cx.eval::<()>("add_score(10)"))?;
    /// assert_eq!(game.score, 10);
    /// # Ok::<(), catspeak_core::Error>(())
    /// ```
    pub fn lend<T: Send + 'static, R>(
        &mut self,
        state: &mut T,
        run: impl FnOnce(&mut Context) -> R,
    ) -> R {
        let loan = Loan { type_id: TypeId::of::<T>(), state: NonNull::from(state).cast() };
        let outer = self.vm.loans.latest;
        self.vm.loans.earlier.push(outer);
        self.vm.loans.latest = loan;
        let end_loan = |vm: &mut Vm| {
            vm.loans.earlier.pop();
            vm.loans.latest = outer;
        };
        self.vm.finally(|vm| run(vm.context()), end_loan)
    }

    /// The state of this type that was lent most recently with [`Context::lend`].
    #[inline]
    pub fn lent<T: Send + 'static>(&mut self) -> Result<&mut T> {
        self.vm.find_loan().ok_or_else(|| {
            Error::usage(format!("the host has not lent a `{}` to this call", type_name::<T>()))
        })
    }

    /// Lends a Rust value to scripts as an object, for the length of `run`. A script that keeps
    /// the object gets an error when it uses it later.
    pub fn lend_object<T: HostType, R>(
        &mut self,
        object: &mut T,
        run: impl FnOnce(&mut Context, &Value) -> Result<R>,
    ) -> Result<R> {
        let (class, shape) = self.vm.operation(|vm| {
            vm.safepoint(0)?;
            Ok(vm.class_and_shape::<T>())
        })?;
        // SAFETY: `object` is borrowed for this whole function, and the loan ends on every way out.
        let lent = unsafe { self.vm.heap.new_lent_object(class, shape, NonNull::from(object)) };
        let handle = self.vm.handle(lent.into());
        self.vm.finally(|vm| run(vm.context(), &handle), |_| lent.end_loan())
    }

    /// The Rust value inside a host object.
    #[inline]
    pub fn borrow<'a, T: HostType>(&'a self, object: &'a Value) -> Result<&'a T> {
        let value = NonNull::from(&*self.vm.borrow::<T>(object.raw(&self.vm)?)?);
        // SAFETY: nobody has the value exclusively, and nobody can get it or end its loan while
        // this context is borrowed. The handle keeps it alive.
        Ok(unsafe { value.as_ref() })
    }

    /// The Rust value inside a host object, to change it.
    #[inline]
    pub fn borrow_mut<'a, T: HostType>(&'a mut self, object: &'a Value) -> Result<&'a mut T> {
        let mut value = NonNull::from(self.vm.borrow_mut::<T>(object.raw(&self.vm)?)?.get());
        // SAFETY: nobody else has the value, and nobody can get it or end its loan while this
        // context is borrowed. The handle keeps it alive.
        Ok(unsafe { value.as_mut() })
    }
}
