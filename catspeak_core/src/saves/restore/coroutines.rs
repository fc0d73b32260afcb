//! Bringing coroutines back, where the functions that they wait in have not changed.

use foldhash::HashSet;

use super::{Builder, damaged};
use crate::bytecode::LocalKind;
use crate::heap::{AccountId, Gc};
use crate::report::Result;
use crate::saves::format::{Coroutine, Data, Frame, Object};
use crate::vm::{Closure, Fiber, FiberContents, WaitingCalls, WaitingFiber, WaitingFrame};

/// Why a coroutine cannot go on.
enum Obstacle {
    /// It waits in a script that may come back.
    AbsentScript,
    Lost(String),
}

fn coroutine_at(objects: &[(usize, Object)], index: usize) -> Option<&Coroutine> {
    if let (_, Object::Coroutine(coroutine)) = objects.get(index)? { Some(coroutine) } else { None }
}

impl Builder<'_> {
    /// The closures must be complete. A coroutine and those that wait inside it go on together or
    /// not at all.
    pub(super) fn fill_coroutines(&mut self, makers: &[Option<AccountId>]) -> Result<()> {
        let (objects, mut calls) = (&self.state.objects, WaitingCalls::default());
        let children = self.check_nesting()?;
        for root in (0..objects.len()).filter(|index| !children.contains(index)) {
            let child = |&(_, parent): &(usize, &Coroutine)| match *parent {
                Coroutine::Waiting { child: Data::Object(child), .. } => {
                    Some((child, coroutine_at(objects, child)?))
                }
                _ => None,
            };
            let first = coroutine_at(objects, root).map(|coroutine| (root, coroutine));
            let chain: Vec<_> = std::iter::successors(first, child).collect();
            let mut contents = Vec::new();
            for &(index, coroutine) in &chain {
                self.vm.refill_between_calls()?;
                self.vm.label_as(makers[index]);
                contents.push(self.contents(coroutine, &mut calls)?);
            }
            match contents.into_iter().collect::<Result<Vec<_>, _>>() {
                Ok(contents) => {
                    for (&(index, _), contents) in chain.iter().zip(&contents) {
                        self.vm.label_as(makers[index]);
                        self.vm.fill_fiber(self.fiber(index)?, contents)?;
                    }
                }
                Err(Obstacle::AbsentScript) => self.stand_ins.extend(chain.iter().map(|it| it.0)),
                Err(Obstacle::Lost(reason)) => {
                    self.warnings.push((root, format!("a task or coroutine has ended: {reason}")));
                }
            }
        }
        Ok(())
    }

    /// Gives those that wait inside another. Each has one parent, so no chain comes round.
    fn check_nesting(&self) -> Result<HashSet<usize>> {
        let mut children = HashSet::default();
        for (_, object) in &self.state.objects {
            let Object::Coroutine(Coroutine::Waiting { child, .. }) = object else { continue };
            let is_possible = match *child {
                Data::Undefined | Data::Unsaved => true,
                Data::Object(child) => {
                    let is_nested = matches!(
                        coroutine_at(&self.state.objects, child),
                        Some(Coroutine::Waiting { is_nested: true, .. } | Coroutine::Done)
                    );
                    is_nested && children.insert(child)
                }
                _ => false,
            };
            if !is_possible {
                return Err(damaged("a coroutine waits for one that cannot be inside it"));
            }
        }
        Ok(children)
    }

    fn fiber(&self, index: usize) -> Result<Gc<Fiber>> {
        self.object(index)?.get().ok_or_else(|| damaged("a coroutine is impossible"))
    }

    fn contents(
        &mut self,
        coroutine: &Coroutine,
        calls: &mut WaitingCalls,
    ) -> Result<Result<FiberContents, Obstacle>> {
        let lost = |reason: &str| Ok(Err(Obstacle::Lost(reason.to_owned())));
        let (saved, child, is_nested, is_cross_tenant) = match coroutine {
            Coroutine::Done => return Ok(Ok(FiberContents::Done)),
            Coroutine::Fresh(function, this, other) => {
                let values = [self.value(function)?, self.value(this)?, self.value(other)?];
                return Ok(Ok(FiberContents::Fresh(values)));
            }
            Coroutine::Waiting { frames, child, is_nested, is_cross_tenant } => {
                (frames, child, *is_nested, *is_cross_tenant)
            }
        };
        let child = match *child {
            Data::Unsaved => return lost("it waited for a coroutine that was not saved"),
            Data::Object(child) => Some(self.fiber(child)?),
            _ => None,
        };
        let mut frames = Vec::new();
        for frame in saved {
            match self.frame(frame, calls)? {
                Ok(frame) => frames.push(frame),
                Err(obstacle) => return Ok(Err(obstacle)),
            }
        }
        let waiting = WaitingFiber { frames, child, is_nested, is_cross_tenant };
        match waiting.tenant() {
            Some(_) => Ok(Ok(FiberContents::Waiting(waiting))),
            None => lost("the scripts that it waited in now have different owners"),
        }
    }

    fn frame(
        &mut self,
        frame: &Frame,
        calls: &mut WaitingCalls,
    ) -> Result<Result<WaitingFrame, Obstacle>> {
        let saved = match frame.function {
            Data::Unsaved => {
                let reason = "it waited in a function that was not saved";
                return Ok(Err(Obstacle::Lost(reason.to_owned())));
            }
            Data::Object(index) => self.state.objects.get(index),
            _ => None,
        };
        let Some(&(_, Object::Closure(function, _))) = saved else {
            return Err(damaged("a frame has no function"));
        };
        let function = self.function(function)?.saved.clone();
        if !self.scripts.contains_key(&function.script) {
            return Ok(Err(Obstacle::AbsentScript));
        }
        let closure = self.value(&frame.function)?;
        let found =
            closure.get::<Closure>().map(|it| calls.find(self.vm, it, frame.text, frame.call));
        let found = found.into_iter().flatten().find_map(|call| {
            let places = call.point.places_in(frame.locals.iter().map(|(name, _)| name.as_str()));
            places.map(|places| (call, places))
        });
        let Some((call, places)) = found else {
            let reason = format!("it waited in {}, which has changed", function.describe());
            return Ok(Err(Obstacle::Lost(reason)));
        };
        let mut values = Vec::new();
        for (slot, place) in call.point.slots.iter().zip(places) {
            let is_shared = matches!(slot.kind, Some(LocalKind::Shared(_)));
            values.push(self.local(&frame.locals[place].1, is_shared)?);
        }
        let (this, other) = (self.value(&frame.this)?, self.value(&frame.other)?);
        Ok(Ok(WaitingFrame { closure, this, other, call, values }))
    }
}
