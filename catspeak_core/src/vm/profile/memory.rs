//! Which lines allocate, and what holds memory.

use foldhash::HashMap;

use super::report::{Entry, Samples};
use super::stacks::Frames;
use crate::heap::{AnyObject, Heap, RawValue, Struct};
use crate::vm::Vm;
use crate::vm::object::{Fiber, LinkedCode, Module, Pc, Position};

/// Every allocation passes a safe point first, so what the heap has grown by since the last safe
/// point is that one's doing. Small objects are counted a page at a time, by the one that needs a
/// new page, which makes this a sample of them.
pub(super) struct Allocations {
    /// The instruction of the last safe point, or [`Pc::NONE`] for the host's. It is only looked up.
    last: Pc,
    /// The bytes that had been allocated by then.
    reading: u64,
    /// From the address of an instruction to its index in `bytes`.
    places: HashMap<usize, usize>,
    bytes: Vec<(Vec<u32>, u64)>,
}

impl Allocations {
    pub fn new(reading: u64) -> Self {
        Self { last: Pc::NONE, reading, places: HashMap::default(), bytes: Vec::new() }
    }

    pub fn into_samples(self) -> Samples {
        let mut samples = Samples::default();
        self.bytes.into_iter().for_each(|(stack, bytes)| samples.add(stack, bytes));
        samples
    }
}

/// Marks the heap, and counts each object for the holder that reaches it first.
struct Census<'a> {
    heap: &'a mut Heap,
    /// The objects that are holders themselves.
    holders: HashMap<AnyObject, u32>,
    bytes: HashMap<u32, u64>,
}

impl Census<'_> {
    /// Counts all that has been shaded since the last time, and all that only it leads to.
    fn count(&mut self, holder: u32) {
        let (mut shaded, mut open) = (Vec::new(), Vec::new());
        let mut holder = holder;
        loop {
            self.heap.take_shaded(&mut shaded);
            open.extend(shaded.drain(..).map(|object| (object, holder)));
            let Some((object, outer)) = open.pop() else { return };
            holder = self.holders.get(&object).copied().unwrap_or(outer);
            let bytes = object.cell_size() + self.heap.trace_any(object);
            *self.bytes.entry(holder).or_default() += bytes as u64;
        }
    }
}

impl Vm {
    #[inline(always)]
    pub(in crate::vm) fn profile_safepoint(&mut self) {
        let pc = match self.fiber {
            // Between the calls of a callback, the work is that of the native function's caller.
            Some(fiber) if self.frame == fiber.bottom() => {
                fiber.parent.get().map_or(Pc::NONE, |parent| parent.pc.get())
            }
            Some(_) => self.pc,
            None => Pc::NONE,
        };
        let reading = self.bytes_allocated();
        let Some(profiler) = &mut self.profiler else { return };
        let last = std::mem::replace(&mut profiler.allocations.last, pc);
        if reading != profiler.allocations.reading && profiler.tracks_memory {
            self.count_allocation(last, reading);
        }
    }

    /// New code may lie where old code did.
    pub(in crate::vm) fn profile_new_code(&mut self) {
        self.profiler.iter_mut().for_each(|profiler| profiler.allocations.places.clear());
    }

    #[inline(never)]
    fn count_allocation(&mut self, pc: Pc, reading: u64) {
        let Some(profiler) = &mut self.profiler else { return };
        // The collector takes back the unused ends of pages, and they are then handed out again.
        let bytes = reading.saturating_sub(profiler.allocations.reading);
        profiler.allocations.reading += bytes;
        let Allocations { places, bytes: totals, .. } = &mut profiler.allocations;
        let index = *places.entry(pc.0.addr()).or_insert_with(|| {
            let frames = &mut profiler.frames;
            let stack = match Position::of(&self.heap, pc) {
                Some(position) => vec![frames.function(position), frames.line(position)],
                None => vec![frames.id(Entry::Holder("the host".to_owned()))],
            };
            totals.push((stack, 0));
            totals.len() - 1
        });
        totals[index].1 += bytes;
    }

    /// A whole collection, which finds the bytes that each variable, field or coroutine keeps alive.
    pub(super) fn find_holders(&mut self, frames: &mut Frames) -> Samples {
        self.finish_cycle();
        self.save_position();
        let bytes = self.exactly(|vm| vm.marking(|vm| vm.mark_by_holder(frames)));
        self.finish_cycle();
        let mut samples = Samples::default();
        bytes.into_iter().for_each(|(holder, bytes)| samples.add(vec![holder], bytes));
        samples
    }

    fn mark_by_holder(&mut self, frames: &mut Frames) -> HashMap<u32, u64> {
        let mut holder = |name: String| frames.id(Entry::Holder(name));
        let mut holders = HashMap::default();
        for linked in self.heap.weak.code.values().filter_map(|it| it.get::<LinkedCode>()) {
            let file = linked.bytecode.source.name();
            let code = holder(format!("the code of {file}"));
            holders.extend([(linked.into(), code), (linked.module.into(), code)]);
            for variable in linked.module.variables().filter(|it| it.own_value().is_some()) {
                let name = format!("`{}` in {file}", variable.name.text());
                holders.insert(variable.into(), holder(name));
            }
        }
        self.heap.start_marking();
        let mut handles: Vec<_> = self.heap.take_handles().into_iter().map(|it| it.0).collect();
        // What a variable and a handle both reach is better known by the variable's name.
        handles.sort_by_key(|value| value.get::<Module>().is_none());
        let mut roots = Vec::new();
        let (engine, calls) =
            (holder("the engine and the host".into()), holder("running calls".into()));
        for value in handles {
            let type_name = self.host_type_name(value);
            if let Some((type_name, object)) = type_name.zip(value.get::<Struct>()) {
                roots.extend(object.fields().map(|(name, field)| {
                    (field, holder(format!("the field `{}` of each {type_name}", name.text())))
                }));
            }
            let name = value.get::<Fiber>().and_then(|fiber| self.coroutine_name(&fiber));
            roots.push((value, name.map_or(engine, &mut holder)));
        }
        roots.extend(self.active_fibers().map(|fiber| (RawValue::from(fiber), calls)));
        roots.extend(self.spare_fibers.iter().map(|&fiber| (RawValue::from(fiber), engine)));

        let mut census = Census { heap: &mut self.heap, holders, bytes: HashMap::default() };
        for (value, holder) in roots {
            census.heap.shade(value);
            census.count(holder);
        }
        let Census { holders, bytes, .. } = census;
        self.shade_roots();
        let mut census = Census { heap: &mut self.heap, holders, bytes };
        census.count(engine);
        census.bytes
    }

    fn coroutine_name(&self, fiber: &Fiber) -> Option<String> {
        let position = Position::of(&self.heap, fiber.frames().last()?.0)?;
        let source = &position.linked.bytecode.source;
        let line = source.line_at(position.code().head.start).0;
        Some(format!("the coroutines of {}:{line}", source.name()))
    }
}
