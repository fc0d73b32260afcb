//! The saved form. Every later release must read it, so a change needs a new [`VERSION`].

use std::fmt::Write;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::analysis::FunctionKey;
use crate::library::{QueueKind, SavedBuffer};
use crate::vm::SavedAccount;

pub(super) const VERSION: u32 = 2;
/// The anchor for the library's `global`.
pub(super) const GLOBAL: &str = "global";

/// The state of some scripts, apart from any engine. It goes through any `serde` format.
/// [`SaveScope`](crate::SaveScope) makes one and puts it back.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SavedState {
    pub(super) version: u32,
    pub(super) random: [u64; 4],
    pub(super) seed: f64,
    /// A `let` has `let ` before its name.
    pub(super) scripts: Vec<(String, Fields)>,
    pub(super) anchors: Vec<(String, usize)>,
    /// Each has its own index beside it, for people who read the file.
    pub(super) objects: Vec<(usize, Object)>,
    /// In a part, each script and variable for which a new starting value is better than the saved.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) untouched: Vec<(String, String)>,
    /// The objects that the host did not make.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) makers: Runs,
    /// Those that some other account has stored.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) movers: Runs,
    /// These three are new in version 2.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) starts: Vec<Starts>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) programs: Vec<SavedProgram>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) functions: Vec<SavedFunction>,
}

impl SavedState {
    /// Gives scripts and anchors other names, so that the state fits a game whose files have moved.
    /// `None` keeps a name.
    pub fn rename(&mut self, new_name: impl Fn(&str) -> Option<String>) {
        let mut names = Vec::from_iter(self.scripts.iter_mut().map(|(name, _)| name));
        names.extend(self.anchors.iter_mut().map(|(name, _)| name));
        names.extend(self.untouched.iter_mut().map(|(script, _)| script));
        names.extend(self.starts.iter_mut().map(|starts| &mut starts.script));
        names.extend(self.programs.iter_mut().map(|program| &mut program.script));
        names.extend(self.objects.iter_mut().filter_map(|(_, object)| match object {
            Object::Module(script)
            | Object::Function(FunctionName(script, _))
            | Object::Instance(FunctionName(script, _), _) => Some(script),
            _ => None,
        }));
        for (account, _) in self.makers.iter_mut().chain(&mut self.movers) {
            match account {
                SavedAccount::Tenant(script) => names.push(script),
                SavedAccount::Guest(caller, via, guest) => {
                    names
                        .extend([Some(caller), via.as_mut(), guest.as_mut()].into_iter().flatten());
                }
            }
        }
        for name in names {
            new_name(name).into_iter().for_each(|new| *name = new);
        }
    }
}

/// The variables of a script that still hold what its top level gave them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Starts {
    pub script: String,
    /// A hash of the script.
    pub text: u64,
    pub variables: Vec<(String, Start)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) enum Start {
    /// With a hash of the code that gave the value.
    Untouched(u64),
    /// It is the same object, and play has changed something in it.
    Changed,
}

/// One version of a script, as far as recognising its functions takes. After a reload, a game may
/// hold functions of several.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct SavedProgram {
    pub script: String,
    /// The fields of each [`FunctionKey`], in order.
    functions: Vec<(u32, u64, u64, u64, u64)>,
}

impl SavedProgram {
    pub fn new(script: &str, outline: &[FunctionKey]) -> Self {
        let fields = |it: &FunctionKey| (it.parent, it.text, it.label, it.strings, it.constants);
        Self { script: script.to_owned(), functions: outline.iter().map(fields).collect() }
    }

    pub fn outline(&self) -> Arc<[FunctionKey]> {
        let key = |&(parent, text, label, strings, constants)| FunctionKey {
            parent,
            text,
            label,
            strings,
            constants,
        };
        self.functions.iter().map(key).collect()
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct SavedFunction {
    pub program: usize,
    pub index: usize,
    /// These two are for reports.
    pub path: Option<String>,
    pub line: u32,
    /// A later version of its script was without it.
    pub is_deleted: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) enum Coroutine {
    Done,
    /// Its function, `self` and `other`.
    Fresh(Data, Data, Data),
    Waiting {
        /// From the outermost in.
        frames: Vec<Frame>,
        /// The coroutine that its innermost call waits for.
        child: Data,
        /// Only the coroutine that has it as its child can wake it.
        is_nested: bool,
        is_cross_tenant: bool,
    },
}

/// A call of a function that is waiting in a call of its own. Nothing here depends on bytecode.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Frame {
    pub function: Data,
    /// A hash of the code that it was running.
    pub text: u64,
    /// How many calls come before that one in the text.
    pub call: u32,
    pub this: Data,
    pub other: Data,
    /// The variables, loops and partial results that it will still use.
    pub locals: Fields,
}

/// A host object, as its host describes it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SavedObject {
    /// What sort of object it is.
    pub kind: String,
    /// Which one, in any form that the host can read back.
    pub data: String,
}

impl SavedObject {
    /// Both parts are the host's to choose.
    pub fn new(kind: impl Into<String>, data: impl Into<String>) -> Self {
        Self { kind: kind.into(), data: data.into() }
    }
}

/// For each account, runs of objects: the first index, and how many.
pub(super) type Runs = Vec<(SavedAccount, Vec<(usize, usize)>)>;
pub(super) type Fields = Vec<(String, Data)>;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) enum Data {
    Undefined,
    Bool(bool),
    Number(f64),
    // JSON has no way to write these three as numbers.
    NotANumber,
    Infinity,
    NegativeInfinity,
    Text(String),
    Object(usize),
    Unsaved,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) enum Object {
    /// Long text is written once, however many places hold it.
    Text(String),
    Array(Vec<Data>),
    Struct(Fields),
    /// Version 1's form of `InstanceOf`.
    Instance(FunctionName, Fields),
    /// A struct from `new`, with the index of its constructor among the functions.
    InstanceOf(usize, Fields),
    /// The globals of a script.
    Module(String),
    /// Version 1's form of a `Closure` that captures nothing.
    Function(FunctionName),
    /// The index of a function, and its captures.
    Closure(usize, Fields),
    /// A local variable that closures share. Only a capture or a frame's local may refer to one.
    Shared(Data),
    Coroutine(Coroutine),
    /// A function that a dialect's own forms compile to.
    Intrinsic(String),
    /// A host object, and the name of a method that a frame is about to call on it.
    HostMethod(Data, String),
    /// A host object, and the members that lead to a part of it.
    View(Data, Vec<String>),
    /// A function, a namespace or a type of the library or the host.
    Registered(String),
    /// A function and its `self`.
    Method(Data, Data),
    Host(String, String, Fields),
    List {
        items: Vec<Data>,
        is_destroyed: bool,
    },
    /// Each key is followed by its value.
    Map {
        entries: Vec<Data>,
        is_destroyed: bool,
    },
    Grid {
        width: usize,
        height: usize,
        cells: Vec<Data>,
        is_destroyed: bool,
    },
    Queue {
        kind: QueueKind,
        items: Vec<Data>,
        is_destroyed: bool,
    },
    Buffer(SavedBuffer),
}

macro_rules! contents {
    ($name:ident $(, $mut:tt)?) => {
        /// All the data in it, in a fixed order.
        pub fn $name(&$($mut)? self) -> Vec<&$($mut)? Data> {
            fn values(fields: &$($mut)? Fields) -> impl Iterator<Item = &$($mut)? Data> {
                IntoIterator::into_iter(fields).map(|(_, data)| data)
            }
            match self {
                Self::Array(items)
                | Self::List { items, .. }
                | Self::Queue { items, .. }
                | Self::Map { entries: items, .. }
                | Self::Grid { cells: items, .. } => Vec::from_iter(items),
                Self::Struct(fields)
                | Self::Instance(_, fields)
                | Self::InstanceOf(_, fields)
                | Self::Closure(_, fields)
                | Self::Host(_, _, fields) => values(fields).collect(),
                Self::Shared(data) | Self::HostMethod(data, _) | Self::View(data, _) => vec![data],
                Self::Method(function, this) => vec![function, this],
                Self::Coroutine(Coroutine::Fresh(function, this, other)) => vec![function, this, other],
                Self::Coroutine(Coroutine::Waiting { frames, child, .. }) => {
                    let mut all = vec![child];
                    for Frame { function, this, other, locals, .. } in frames {
                        all.extend([function, this, other].into_iter().chain(values(locals)));
                    }
                    all
                }
                Self::Text(_)
                | Self::Buffer(_)
                | Self::Module(_)
                | Self::Function(_)
                | Self::Registered(_)
                | Self::Intrinsic(_)
                | Self::Coroutine(Coroutine::Done) => Vec::new(),
            }
        }
    };
}

impl Object {
    contents!(contents);
    contents!(contents_mut, mut);

    /// The indices of the objects in it.
    pub fn references(&self) -> impl Iterator<Item = usize> {
        self.contents().into_iter().filter_map(Data::index)
    }

    /// Its index into the functions.
    pub fn function_mut(&mut self) -> Option<&mut usize> {
        if let Self::Closure(index, _) | Self::InstanceOf(index, _) = self {
            Some(index)
        } else {
            None
        }
    }
}

/// A script, and the path of a function in it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct FunctionName(pub String, pub String);

impl Data {
    pub fn index(&self) -> Option<usize> {
        if let Self::Object(index) = *self { Some(index) } else { None }
    }

    pub fn number(number: f64) -> Self {
        match number {
            f64::INFINITY => Self::Infinity,
            f64::NEG_INFINITY => Self::NegativeInfinity,
            _ if number.is_nan() => Self::NotANumber,
            _ => Self::Number(number),
        }
    }
}

/// A script's strings are bytes. Those that a text file would not keep are written as `%0D`.
pub(super) fn escape(bytes: &[u8]) -> String {
    let mut text = String::new();
    for chunk in bytes.utf8_chunks() {
        for letter in chunk.valid().chars() {
            match letter == '%' || letter.is_ascii_control() {
                true => _ = write!(text, "%{:02X}", letter as u8),
                false => text.push(letter),
            }
        }
        chunk.invalid().iter().for_each(|byte| _ = write!(text, "%{byte:02X}"));
    }
    text
}

pub(super) fn unescape(text: &str) -> Vec<u8> {
    percent_encoding::percent_decode_str(text).collect()
}
