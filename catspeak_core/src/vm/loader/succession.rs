//! Giving the functions that exist their new code when a script is linked again.
//!
//! All closures of a function share a [`Prototype`], so pointing that at new code updates them all.
//! A prototype's closures all have the same captures, for good. If an edit changes a function's
//! captures, new closures get a new prototype, and the old prototype gets a copy of the new code
//! that is made to fit the old captures.

use std::sync::Arc;

use foldhash::HashMap;

use crate::analysis::{Successor, match_functions};
use crate::bytecode::{Bytecode, Capture, FunctionCode};
use crate::heap::{Gc, Heap, RawValue};
use crate::report::Diagnostic;
use crate::vm::Vm;
use crate::vm::object::{FunctionBody, LinkedCode, Module, Prototype};

/// A prototype that the script's current code makes no closures of.
#[derive(Clone)]
pub(crate) struct OlderFunction {
    pub prototype: Gc<Prototype>,
    /// It runs the code of an earlier version.
    is_outdated: bool,
    /// Some version has been without it, so only a certain match may give it new code.
    pub is_deleted: bool,
    /// Why it is outdated, until the host has asked.
    warning: Option<Diagnostic>,
}

/// What the linker must do for the functions of a new version.
pub(super) struct Succession {
    /// The program's, or a copy with the fitted functions after the program's own.
    pub bytecode: Arc<Bytecode>,
    /// For each of the program's functions.
    pub prototypes: Vec<Gc<Prototype>>,
    /// Older prototypes that get new code, each with its index in `bytecode`.
    pub followers: Vec<(Gc<Prototype>, usize)>,
}

impl OlderFunction {
    fn new(prototype: Gc<Prototype>) -> Self {
        Self { prototype, is_outdated: false, is_deleted: false, warning: None }
    }

    fn leave_behind(&mut self, warning: impl FnOnce() -> Diagnostic) {
        if !std::mem::replace(&mut self.is_outdated, true) {
            self.warning = Some(warning());
        }
    }
}

impl Succession {
    /// Also updates the module's lists of functions. This is not a safe point.
    pub fn plan(heap: &mut Heap, module: Gc<Module>, new: &Arc<Bytecode>) -> Self {
        let current = module.prototypes.take().into_iter().skip(1).map(OlderFunction::new);
        let mut known: Vec<_> = current.chain(module.older_functions.take()).collect();
        let mut primaries = vec![None; new.functions.len()];
        let (mut matches, mut fitted) = (HashMap::default(), Vec::<FunctionCode>::new());
        let mut followers = Vec::new();
        known.retain_mut(|old| {
            let Some(body) = old.prototype.body.get() else { return false };
            heap.barrier(old.prototype.into());
            let (outline, code) = (&body.linked.bytecode.outline, body.code());
            let successors = matches
                .entry(outline.as_ptr())
                .or_insert_with(|| match_functions(outline, &new.outline));
            let successor = successors[code.key].filter(|it| it.is_certain || !old.is_deleted);
            let Some(Successor { index, .. }) = successor else {
                // An editor may leave a file empty for a moment.
                if new.functions.len() > 1 {
                    old.is_deleted = true;
                    old.leave_behind(|| no_successor(body));
                }
                return true;
            };
            let wanted = &new.functions[index];
            let fits = |it: &FunctionCode| {
                it.key == index && Capture::layout(&it.captures).eq(Capture::layout(&code.captures))
            };
            let place = match fitted.iter().position(fits) {
                _ if fits(wanted) && primaries[index].is_none() => {
                    primaries[index] = Some(old.prototype);
                    return false;
                }
                _ if fits(wanted) => index,
                Some(place) => new.functions.len() + place,
                None => match wanted.for_captures(&code.captures) {
                    Ok(copy) => {
                        fitted.push(copy);
                        new.functions.len() + fitted.len() - 1
                    }
                    Err(name) => {
                        old.leave_behind(|| lacks_capture(new, wanted, name));
                        return true;
                    }
                },
            };
            followers.push((old.prototype, place));
            *old = OlderFunction::new(old.prototype);
            true
        });
        let or_new = |old: Option<_>| old.unwrap_or_else(|| heap.allocate(Prototype::empty()));
        let prototypes: Vec<_> = primaries.into_iter().map(or_new).collect();
        module.prototypes.replace(prototypes.clone());
        module.older_functions.replace(known);
        let mut bytecode = Arc::clone(new);
        if !fitted.is_empty() {
            Arc::make_mut(&mut bytecode).functions.append(&mut fitted);
            debug_assert_eq!(bytecode.verify(), Ok(()));
        }
        Self { bytecode, prototypes, followers }
    }
}

fn keeps_old_code(bytecode: &Bytecode, code: &FunctionCode, reason: &str) -> Diagnostic {
    let location = bytecode.source.locate(code.head);
    let name = code.name.map(|name| Vm::excerpt(&bytecode.symbols.text(name)).to_string());
    let name = name.map_or_else(|| "the function".to_owned(), |name| format!("`{name}`"));
    let message = format!("{name} of line {} keeps its old code: {reason}", location.line());
    Diagnostic::warning(message, location)
}

fn no_successor(body: FunctionBody) -> Diagnostic {
    let reason = "it is still in use, and the new text has no function that must be the same one";
    keeps_old_code(&body.linked.bytecode, body.code(), reason)
        .with_help("if you did not delete it, give it a name, which identifies it through any edit")
}

fn lacks_capture(bytecode: &Bytecode, code: &FunctionCode, name: &str) -> Diagnostic {
    let reason = format!("the copies that exist do not share the variable `{}`", Vm::excerpt(name));
    keeps_old_code(bytecode, code, &reason)
        .with_help("the copies made from now on have the new code")
}

impl Vm {
    /// The warnings about the outdated functions that something still holds. Each is given once.
    pub(crate) fn take_reload_warnings(&mut self, module: Gc<Module>) -> Vec<Diagnostic> {
        if module.older_functions.borrow().iter().all(|old| old.warning.is_none()) {
            return Vec::new();
        }
        self.finish_cycle();
        let mut older = module.older_functions.borrow_mut();
        let doubtful =
            older.iter_mut().filter_map(|old| Some((old.prototype, old.warning.take()?)));
        let mut doubtful: Vec<_> = doubtful.collect();
        drop(older);

        // The engine's own references do not count, so they are out of the way while it marks.
        let own_closures = doubtful.iter().map(|&(prototype, _)| {
            prototype.has_closure.set(false);
            (prototype, prototype.only_closure.take())
        });
        let own_closures: Vec<_> = own_closures.collect();
        let dormant = module.variables().map(|it| (it, it.dormant.replace(RawValue::UNSET)));
        let dormant: Vec<_> = dormant.collect();
        let put_back = |vm: &mut Self| {
            for &(prototype, closure) in &own_closures {
                prototype.only_closure.set(closure);
                closure.into_iter().for_each(|closure| vm.heap.barrier(closure.into()));
            }
            for &(variable, value) in &dormant {
                variable.dormant.set(value);
                vm.heap.barrier(value);
            }
        };
        self.finally(Self::mark_reachable, put_back);
        doubtful.retain(|(prototype, _)| prototype.has_closure.get());
        self.finish_cycle();
        doubtful.into_iter().map(|(_, warning)| warning).collect()
    }

    /// At the end of marking, takes the functions that are about to be freed out of their modules.
    pub(in crate::vm) fn forget_unused_functions(&mut self) {
        let heap = &self.heap;
        let all_code = heap.weak.code.values().filter_map(|linked| linked.get::<LinkedCode>());
        for linked in all_code.filter(|&linked| heap.is_marked(linked)) {
            linked.module.older_functions.borrow_mut().retain(|old| heap.is_marked(old.prototype));
        }
    }
}
