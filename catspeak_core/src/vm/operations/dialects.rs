//! The few places where the machine asks which dialect is running. All are off the fast paths.

use crate::bytecode::Program;
use crate::heap::{Gc, RawValue};
use crate::report::Result;
use crate::syntax::Dialect;
use crate::vm::Vm;
use crate::vm::object::{Module, Position};

impl Vm {
    /// The innermost script instruction. A native function that is a callback has none on its fiber.
    fn running_position(&self) -> Option<Position> {
        let callers = self.active_fibers().skip(1).map(|fiber| fiber.pc.get());
        [self.pc].into_iter().chain(callers).find_map(|pc| Position::of(&self.heap, pc))
    }

    pub(crate) fn is_running(&self, dialect: Dialect) -> bool {
        self.running_position().is_some_and(|at| at.linked.bytecode.dialect == dialect)
    }

    /// The struct of the globals of the running file.
    #[cfg(feature = "avalanche")]
    pub(crate) fn running_globals(&self) -> RawValue {
        self.running_position().map_or(RawValue::UNDEFINED, |at| at.linked.module.globals())
    }

    /// As [`Vm::get_index`], except that Catspeak 2 reads `undefined` outside an array.
    pub(in crate::vm) fn get_index_for_script(
        &mut self,
        object: RawValue,
        key: RawValue,
    ) -> Result<RawValue> {
        if let (Some(array), Some(index)) = (object.as_array(), key.as_number())
            && (index < 0.0 || index >= array.len() as f64)
            && self.is_running(Dialect::Catspeak2)
        {
            return Ok(RawValue::UNDEFINED);
        }
        self.get_index(object, key)
    }

    /// Runs another program with a rooted module's globals. Unlike a reload, it leaves the
    /// module's existing functions as they are.
    pub(crate) fn run_more(&mut self, module: Gc<Module>, program: &Program) -> Result<RawValue> {
        self.reserve_for_linking(program)?;
        module.prototypes.borrow_mut().clear();
        self.link(module, program);
        self.run_top_level(module, module.globals())
    }
}
