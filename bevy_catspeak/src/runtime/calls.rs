//! Calls that the game makes by name.

use bevy_ecs::prelude::*;
use catspeak_core::{Context, Error, FromValue, IntoArgs, Result};

use super::roster::Roster;
use super::{Need, Origin};
use crate::{Script, ScriptContextExt, ScriptReply};

impl Roster {
    pub(crate) fn call_one<R: FromValue>(
        &mut self,
        cx: &mut Context,
        entity: Entity,
        name: &str,
        args: impl IntoArgs,
    ) -> Result<R> {
        self.start_entities(cx);
        let attached = cx.world()?.get::<Script>(entity).map_or(&[][..], Script::assets);
        let scripts: Vec<_> =
            attached.iter().filter_map(|asset| self.position(asset.id())).collect();
        for script in scripts {
            if let Some(index) = self.scripts[script].index_of(entity)
                && self.can_answer(cx, script, index, name)
            {
                return self.ask(cx, script, index, name, args);
            }
        }
        Err(Error::new(format_args!(
            "entity {entity} has no running script with a function `{name}`"
        )))
    }

    pub(crate) fn call_all<R: FromValue>(
        &mut self,
        cx: &mut Context,
        name: &str,
        args: impl IntoArgs + Clone,
    ) -> Vec<ScriptReply<R>> {
        self.start_entities(cx);
        let mut replies = Vec::new();
        for script in 0..self.scripts.len() {
            if self.scripts[script].callback(cx, name).is_none() {
                continue;
            }
            for index in 0..self.scripts[script].instances.len() {
                if self.can_answer(cx, script, index, name) {
                    replies.push(ScriptReply {
                        script: self.scripts[script].asset,
                        entity: self.scripts[script].instances[index].owner(),
                        result: self.ask(cx, script, index, name, args.clone()),
                    });
                }
            }
        }
        replies
    }

    fn can_answer(&mut self, cx: &mut Context, script: usize, index: usize, name: &str) -> bool {
        let state = &mut self.scripts[script];
        state.instances[index].phase.is_running() && state.callback(cx, name).is_some()
    }

    fn ask<R: FromValue>(
        &mut self,
        cx: &mut Context,
        script: usize,
        index: usize,
        name: &str,
        args: impl IntoArgs,
    ) -> Result<R> {
        let state = &mut self.scripts[script];
        let function =
            state.callback(cx, name).ok_or_else(|| Error::new("the function is gone"))?;
        let instance = &state.instances[index];
        let (asset, entity, this) = (state.asset, instance.owner(), instance.this.clone());
        let purse = instance.purse;
        let result = self
            .as_script(cx, asset, Origin::Callback, |roster, cx| {
                roster.pay_with(cx, purse, Need::Fuel)?;
                function.call_with_self(cx, &this, args)
            })
            .inspect_err(|error| self.report(cx, asset, entity, purse, error.clone()));
        self.settle(cx);
        result
    }
}
