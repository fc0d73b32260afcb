//! Borrowing the Rust value behind a host object, a view of a field, or an element of a list.

use std::any::Any;
use std::rc::Rc;

use super::host_type::HostType;
use super::members::with_article;
use super::registry::Receiver;
use crate::heap::{BorrowError, ClassId, Exclusive, Gc, HostObject, RawValue, Shared};
use crate::report::{Error, Result};
use crate::vm::Vm;
use crate::vm::object::Value;

/// Finds a part inside a Rust value. Only a list's projection uses the index.
pub(crate) trait Project: Send {
    fn get<'a>(&self, whole: &'a dyn Any, index: usize) -> Option<&'a dyn Any>;
    fn get_mut<'a>(&self, whole: &'a mut dyn Any, index: usize) -> Option<&'a mut dyn Any>;
}

/// The Rust value of a host object that stands for an element of a list.
pub(crate) struct Element {
    pub list: Value,
    pub index: usize,
}

impl crate::heap::HostData for Element {}

/// The way from the object that owns a value down to the value.
struct Route<'a> {
    owner: Gc<HostObject>,
    /// Through lists, in reverse. It is empty, and allocates nothing, unless there is a list.
    outer: Vec<(&'a dyn Project, usize)>,
    inner: &'a [Rc<dyn Project>],
}

impl Route<'_> {
    fn steps(&self) -> impl Iterator<Item = (&dyn Project, usize)> {
        self.outer.iter().rev().copied().chain(self.inner.iter().map(|step| (&**step, 0)))
    }
}

impl Vm {
    /// The value must stay rooted while the borrow lasts.
    #[inline(always)]
    pub(crate) fn borrow_as<T: Any>(&self, value: RawValue, name: &str) -> Result<Shared<T>> {
        let direct = value.get::<HostObject>().and_then(Gc::try_borrow);
        direct.map_or_else(
            || {
                self.borrow_by_route(value)
                    .map_err(|problem| self.borrow_error(problem, value, name))
            },
            Ok,
        )
    }

    #[inline(always)]
    pub(crate) fn borrow_mut_as<T: Any>(
        &self,
        value: RawValue,
        name: &str,
    ) -> Result<Exclusive<T>> {
        let direct = value.get::<HostObject>().and_then(Gc::try_borrow_mut);
        direct.map_or_else(
            || {
                self.borrow_mut_by_route(value)
                    .map_err(|problem| self.borrow_error(problem, value, name))
            },
            Ok,
        )
    }

    #[inline(always)]
    pub(crate) fn borrow<T: HostType>(&self, value: RawValue) -> Result<Shared<T>> {
        self.borrow_as(value, T::NAME)
    }

    #[inline(always)]
    pub(crate) fn borrow_mut<T: HostType>(&self, value: RawValue) -> Result<Exclusive<T>> {
        self.borrow_mut_as(value, T::NAME)
    }

    #[inline(never)]
    fn borrow_by_route<T: Any>(&self, value: RawValue) -> Result<Shared<T>, BorrowError> {
        let route = self.route(value)?;
        route.owner.borrow(|whole| {
            let part = route.steps().try_fold(whole, |whole, (step, index)| step.get(whole, index));
            part.ok_or(BorrowError::Removed)?.downcast_ref().ok_or(BorrowError::WrongType)
        })
    }

    #[inline(never)]
    fn borrow_mut_by_route<T: Any>(&self, value: RawValue) -> Result<Exclusive<T>, BorrowError> {
        let route = self.route(value)?;
        route.owner.borrow_mut(|whole| {
            let part =
                route.steps().try_fold(whole, |whole, (step, index)| step.get_mut(whole, index));
            part.ok_or(BorrowError::Removed)?.downcast_mut().ok_or(BorrowError::WrongType)
        })
    }

    fn route(&self, value: RawValue) -> Result<Route<'_>, BorrowError> {
        let has_value =
            |&(class, _): &(ClassId, _)| self.registry.class(class).receiver == Receiver::Itself;
        let (class, owner) =
            self.heap.host(value).filter(has_value).ok_or(BorrowError::WrongType)?;
        let mut route = Route { owner, outer: Vec::new(), inner: &self.registry.class(class).path };
        while let Some(in_list) = &self.registry.class(route.owner.class).element {
            let element = route
                .owner
                .borrow(|data| data.downcast_ref::<Element>().ok_or(BorrowError::WrongType))?;
            let (list_class, list_owner) =
                self.heap.host(element.list.own_raw()).ok_or(BorrowError::WrongType)?;
            route.outer.push((&**in_list, element.index));
            route
                .outer
                .extend(self.registry.class(list_class).path.iter().rev().map(|step| (&**step, 0)));
            route.owner = list_owner;
        }
        Ok(route)
    }

    /// Whether two values stand for the same part of the same object. Each read of a list's
    /// element makes a new object, so identity does not tell.
    pub(super) fn is_same_part(&self, mut left: RawValue, mut right: RawValue) -> bool {
        let place = |value: RawValue| {
            let (class, owner) = self.heap.host(value)?;
            let element = owner
                .borrow(|data| data.downcast_ref::<Element>().ok_or(BorrowError::WrongType))
                .ok()?;
            Some(((class, element.index), element.list.own_raw()))
        };
        while let (Some((one, one_list)), Some((other, other_list))) = (place(left), place(right))
            && one == other
        {
            (left, right) = (one_list, other_list);
        }
        left == right
    }

    #[cold]
    fn borrow_error(&self, problem: BorrowError, value: RawValue, wanted: &str) -> Error {
        let name = self.host_type_name(value).unwrap_or(wanted);
        match problem {
            BorrowError::WrongType => self.expected(with_article(wanted), value),
            BorrowError::InUse => Error::runtime(format!("this `{name}` is already in use by a host function"))
                .with_help("an object that is being changed cannot also be another argument, or be used by a callback"),
            BorrowError::LoanEnded => Error::runtime(format!("this `{name}` was lent for one call, which has ended")),
            BorrowError::Removed => Error::runtime(format!("this `{name}` has been removed from its list")),
        }
    }
}
