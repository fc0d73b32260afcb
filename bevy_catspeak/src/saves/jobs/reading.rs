//! From the anchors of a save to plain data. It checks all of it before the game is touched.

use std::time::Duration;

use bevy_ecs::prelude::*;
use catspeak_core::{Context, Coroutine, Error, FromValue, Function, Result, Value};

use super::topics::SavedTopic;
use crate::bridge::ScriptEntity;
use crate::jobs::{JobId, Wake};

/// Those of one script. The ids are the saved ones.
pub(in crate::saves) struct SavedJobs {
    pub(super) jobs: Vec<SavedJob>,
    pub(super) top_level: Vec<SavedTopLevelJob>,
}

/// The mods that make up a cross-mod budget.
pub(super) type SavedBudget = Option<(Option<String>, Option<String>, Option<String>)>;

pub(super) struct SavedJob {
    pub id: JobId,
    pub this: Value,
    /// `None` if it could not be saved.
    pub function: Option<Function>,
    pub is_top_level: bool,
    pub budget: SavedBudget,
    pub cause: SavedBudget,
    pub work: SavedWork,
}

pub(super) enum SavedWork {
    Observer {
        topic: SavedTopic,
        target: Option<Entity>,
    },
    Task {
        coroutine: Option<Coroutine>,
        /// The frames or the time that it has left to wait.
        left: Wake,
        until: Option<(Function, Value)>,
        turns_missed: u32,
    },
}

pub(super) struct SavedTopLevelJob {
    pub id: JobId,
    pub function: Option<Function>,
    pub topic: Option<SavedTopic>,
    /// It was running, but is not among the jobs.
    pub is_left_out: bool,
}

fn or_default<T: FromValue + Default>(cx: &mut Context, row: &Value, field: &str) -> Result<T> {
    cx.get::<Option<T>>(row, field).map(Option::unwrap_or_default)
}

fn list<T>(
    cx: &mut Context,
    anchor: &Value,
    field: &str,
    read: fn(&mut Context, &Value) -> Result<T>,
) -> Result<Vec<T>> {
    or_default::<Vec<Value>>(cx, anchor, field)?.iter().map(|row| read(cx, row)).collect()
}

impl SavedJobs {
    pub fn read(cx: &mut Context, anchor: &Value) -> Result<Self> {
        let jobs = list(cx, anchor, "jobs", read_job);
        let read = jobs.and_then(|jobs| {
            Ok(Self { jobs, top_level: list(cx, anchor, "top_level", read_top_level)? })
        });
        read.map_err(|error| {
            let problem = error.message();
            Error::new(format_args!(
                "the saved game is damaged: a task or an observer is wrong: {problem}"
            ))
        })
    }
}

fn read_top_level(cx: &mut Context, row: &Value) -> Result<SavedTopLevelJob> {
    Ok(SavedTopLevelJob {
        id: cx.get(row, "job")?,
        function: cx.get(row, "function")?,
        topic: cx.get(row, "event")?,
        is_left_out: or_default(cx, row, "is_left_out")?,
    })
}

fn read_job(cx: &mut Context, row: &Value) -> Result<SavedJob> {
    let work = match cx.get(row, "event")? {
        Some(topic) => {
            let target = cx.get::<Option<ScriptEntity>>(row, "target")?.map(|it| it.0);
            SavedWork::Observer { topic, target }
        }
        None => SavedWork::Task {
            coroutine: cx.get(row, "coroutine")?,
            left: read_wait(cx, row)?,
            until: cx.get::<Option<Function>>(row, "until")?.zip(Some(cx.get(row, "until_self")?)),
            turns_missed: or_default(cx, row, "turns_missed")?,
        },
    };
    Ok(SavedJob {
        id: cx.get(row, "job")?,
        this: cx.get(row, "self")?,
        function: cx.get(row, "function")?,
        is_top_level: or_default(cx, row, "is_top_level")?,
        budget: cx.get(row, "budget")?,
        cause: cx.get(row, "cause")?,
        work,
    })
}

fn read_wait(cx: &mut Context, row: &Value) -> Result<Wake> {
    let Some(seconds) = cx.get::<Option<f64>>(row, "seconds")? else {
        return cx.get::<u32>(row, "frames").map(|frames| Wake::Frame(frames.into()));
    };
    if seconds.is_nan() || seconds < 0.0 {
        return Err(Error::new("it waits for an impossible time"));
    }
    let nanoseconds = Duration::from_nanos(cx.get::<u32>(row, "nanoseconds")?.into());
    Ok(Wake::Time(Duration::from_secs(seconds as u64).saturating_add(nanoseconds)))
}
