//! Buffers of bytes, in memory only. Like the `ds_*` objects, they are freed by the collector.

mod buffer;
mod data_type;
#[cfg(feature = "saves")]
pub(super) mod saving;

use buffer::{Buffer, Bytes, Kind, LARGEST_ALIGNMENT};
use data_type::DataType;
use md5::Md5;
use sha1::Sha1;

use super::encoding::{from_base64, hex_digest, to_base64};
use crate::heap::RawValue;
use crate::report::{Error, Result};
use crate::vm::{Args, Builtin, DataStructure, Vm, constant, function};

const OUT_OF_SPACE: f64 = -2.0;
const INVALID_TYPE: f64 = -4.0;
const FROM_START: f64 = 0.0;
const FROM_POSITION: f64 = 1.0;
const FROM_END: f64 = 2.0;

const fn kind(name: &'static str, doc: &'static str, kind: Kind) -> Builtin {
    constant(name, doc, kind as u8 as f64)
}

const fn data_type(name: &'static str, doc: &'static str, data_type: DataType) -> Builtin {
    constant(name, doc, data_type as u8 as f64)
}

pub(super) const TABLE: &[Builtin] = &[
    function(
        "buffer_create(size, kind, alignment)",
        "A buffer of so many zero bytes. Each read or write begins at a multiple of `alignment`.",
        create,
    )
    .costing(8),
    kind("buffer_fixed", "A kind of buffer that keeps its size.", Kind::Fixed),
    kind("buffer_grow", "A kind of buffer that doubles when a write needs room.", Kind::Grow),
    kind("buffer_wrap", "A kind of buffer that goes on at its start after its end.", Kind::Wrap),
    kind("buffer_fast", "As `buffer_fixed`, for values of one byte only.", Kind::Fast),
    data_type("buffer_u8", "A data type: 0 to 255.", DataType::U8),
    data_type("buffer_s8", "A data type: -128 to 127.", DataType::S8),
    data_type("buffer_u16", "A data type: 0 to 65,535.", DataType::U16),
    data_type("buffer_s16", "A data type: -32,768 to 32,767.", DataType::S16),
    data_type("buffer_u32", "A data type: a whole number of 32 bits, from 0.", DataType::U32),
    data_type("buffer_s32", "A data type: a whole number of 32 bits, with a sign.", DataType::S32),
    data_type("buffer_u64", "A data type: a whole number of 64 bits.", DataType::U64),
    data_type("buffer_f16", "A data type: a floating-point number of 16 bits.", DataType::F16),
    data_type("buffer_f32", "A data type: a floating-point number of 32 bits.", DataType::F32),
    data_type("buffer_f64", "A data type: any number.", DataType::F64),
    data_type("buffer_bool", "A data type: `true` or `false`, in one byte.", DataType::Bool),
    data_type("buffer_string", "A data type: a string, and a zero byte.", DataType::String),
    data_type("buffer_text", "A data type: a string, with no zero byte.", DataType::Text),
    function("buffer_sizeof(type)", "The bytes of a data type, or 0 for text.", |vm, args| {
        Ok(RawValue::count(DataType::argument(vm, args, 0)?.size()))
    }),
    function("buffer_exists(value)", "Whether it is a buffer that is not deleted.", |_, args| {
        Ok(RawValue::bool(DataStructure::<Bytes>::exists(args.get(0))))
    }),
    function(
        "buffer_delete(buffer)",
        "Makes its size 0. An unused buffer is freed without this.",
        |vm, args| {
            Buffer(DataStructure::destroyed(vm, args)?).resize(vm, 0).map(|()| RawValue::UNDEFINED)
        },
    ),
    function(
        "buffer_write(buffer, type, value)",
        "Writes at the position, and moves past the value. It gives 0, or a `buffer_error_*`.",
        write,
    ),
    constant("buffer_error_general", "-1, which no function here gives.", -1.0),
    constant("buffer_error_out_of_space", "The value does not fit in the buffer.", OUT_OF_SPACE),
    constant("buffer_error_invalid_type", "The value is not of that data type.", INVALID_TYPE),
    function(
        "buffer_read(buffer, type)",
        "Reads at the position, and moves past the value. Reading past the end is an error.",
        read,
    ),
    function(
        "buffer_peek(buffer, offset, type)",
        "The value at an offset, or `undefined` if that is outside the buffer.",
        |vm, args| {
            let (buffer, offset) = (buffer(vm, args)?, args.number(vm, 1)?);
            let data_type = DataType::argument(vm, args, 2)?;
            let found = match offset >= 0.0 {
                true => data_type.decode(vm, &buffer, offset as usize)?,
                false => None,
            };
            Ok(found.map_or(RawValue::UNDEFINED, |(value, _)| value))
        },
    ),
    function(
        "buffer_poke(buffer, offset, type, value)",
        "Writes at an offset, if the value fits there. It never makes the buffer grow.",
        |vm, args| {
            let (buffer, offset) = (buffer(vm, args)?, args.number(vm, 1)?);
            with_encoded(vm, args, |_, data| {
                if offset >= 0.0 && buffer.has_room(offset as usize, data.len()) {
                    buffer.write(offset as usize, data);
                }
                Ok(())
            })
        },
    ),
    function(
        "buffer_fill(buffer, offset, type, value, size)",
        "Writes the value at each aligned place in `size` bytes from the offset.",
        fill,
    ),
    function("buffer_tell(buffer)", "The position.", |vm, args| {
        Ok(RawValue::count(buffer(vm, args)?.position()))
    }),
    function(
        "buffer_seek(buffer, base, offset)",
        "Moves the position to a `buffer_seek_*` plus the offset, within the buffer, and gives it.",
        seek,
    ),
    constant("buffer_seek_start", "The start of the buffer.", FROM_START),
    constant("buffer_seek_relative", "The present position.", FROM_POSITION),
    constant("buffer_seek_end", "The end of the buffer.", FROM_END),
    function("buffer_get_size(buffer)", "The number of bytes.", |vm, args| {
        Ok(RawValue::count(buffer(vm, args)?.len()))
    }),
    function(
        "buffer_resize(buffer, size)",
        "Keeps the bytes that fit. New ones are 0.",
        |vm, args| {
            let (buffer, size) = (buffer(vm, args)?, args.size(vm, 1)?);
            buffer.resize(vm, size).map(|()| RawValue::UNDEFINED)
        },
    ),
    function("buffer_get_used_size(buffer)", "The end of the furthest write.", |vm, args| {
        Ok(RawValue::count(buffer(vm, args)?.used()))
    }),
    function("buffer_set_used_size(buffer, size)", "Sets the used size.", |vm, args| {
        buffer(vm, args)?.set_used(args.size(vm, 1)?);
        Ok(RawValue::UNDEFINED)
    }),
    function("buffer_get_type(buffer)", "The kind that it was made with.", |vm, args| {
        Ok(RawValue::count(buffer(vm, args)?.0.kind.get() as usize))
    }),
    function("buffer_get_alignment(buffer)", "The alignment that it was made with.", |vm, args| {
        Ok(RawValue::count(buffer(vm, args)?.0.alignment.get().into()))
    }),
    function(
        "buffer_copy(source, offset, size, destination, destination_offset)",
        "Copies bytes. A growing buffer makes room for them, and another takes those that fit.",
        |vm, args| {
            let (destination, offset) = (Buffer::argument(vm, args, 3)?, args.size(vm, 4)?);
            let data = selected_bytes(vm, args)?;
            put(vm, &destination, offset, &data).map(|()| RawValue::UNDEFINED)
        },
    ),
    function(
        "buffer_copy_stride(source, offset, size, stride, count, destination, destination_offset, destination_stride)",
        "Copies `count` pieces of `size` bytes. A stride is the step from one piece to the next.",
        copy_stride,
    ),
    function(
        "buffer_base64_encode(buffer, offset, size)",
        "Those bytes in Base64. Here and below, a negative size means all the rest.",
        |vm, args| selected_bytes(vm, args).and_then(|data| to_base64(vm, &data)),
    )
    .costing(10),
    function(
        "buffer_base64_decode(text)",
        "A growing buffer of the bytes in Base64.",
        |vm, args| {
            let data = from_base64(vm, args, 0)?;
            let buffer = Buffer::create(vm, data.len(), Kind::Grow, 1)?;
            buffer.write(0, &data);
            Ok(buffer.0.raw)
        },
    )
    .costing(15),
    function(
        "buffer_base64_decode_ext(buffer, text, offset)",
        "Writes the bytes in Base64 at an offset, as `buffer_copy` does.",
        |vm, args| {
            let (buffer, offset) = (buffer(vm, args)?, args.size(vm, 2)?);
            let data = from_base64(vm, args, 1)?;
            put(vm, &buffer, offset, &data).map(|()| RawValue::UNDEFINED)
        },
    )
    .costing(10),
    function("buffer_md5(buffer, offset, size)", "The MD5 hash of those bytes.", |vm, args| {
        selected_bytes(vm, args).and_then(|data| hex_digest::<Md5>(vm, &data))
    })
    .costing(5),
    function("buffer_sha1(buffer, offset, size)", "The SHA-1 hash of those bytes.", |vm, args| {
        selected_bytes(vm, args).and_then(|data| hex_digest::<Sha1>(vm, &data))
    })
    .costing(5),
    function(
        "buffer_crc32(buffer, offset, size)",
        "The CRC-32 of those bytes, without the last inversion, as GameMaker gives it.",
        |vm, args| Ok(RawValue::number((!crc32fast::hash(&selected_bytes(vm, args)?)).into())),
    ),
];

fn buffer(vm: &Vm, args: &Args) -> Result<Buffer> {
    Buffer::argument(vm, args, 0)
}

/// A negative size means as much as there is.
fn length(vm: &mut Vm, args: &Args, index: usize) -> Result<usize> {
    args.number(vm, index).map(|size| if size < 0.0 { usize::MAX } else { size as usize })
}

/// The bytes that the first three arguments select.
fn selected_bytes(vm: &mut Vm, args: &Args) -> Result<Vec<u8>> {
    let (buffer, offset, size) = (buffer(vm, args)?, args.number(vm, 1)?, length(vm, args, 2)?);
    buffer.read(vm, offset as usize, size)
}

fn put(vm: &mut Vm, buffer: &Buffer, offset: usize, data: &[u8]) -> Result<()> {
    buffer.grow_to(vm, offset.saturating_add(data.len()))?;
    buffer.write(offset, data);
    Ok(())
}

/// Runs `write` on the bytes of the fourth argument, whose data type is the third.
fn with_encoded(
    vm: &mut Vm,
    args: &Args,
    write: impl FnOnce(&mut Vm, &[u8]) -> Result<()>,
) -> Result<RawValue> {
    let data_type = DataType::argument(vm, args, 2)?;
    let wanted = if data_type.size() == 0 { "a string" } else { "a number" };
    let written = data_type.encode(vm, args.get(3), write)?;
    written.map(|()| RawValue::UNDEFINED).ok_or_else(|| args.wrong(vm, 3, wanted))
}

fn create(vm: &mut Vm, args: &Args) -> Result<RawValue> {
    let (size, kind, alignment) = (args.size(vm, 0)?, args.number(vm, 1)?, args.size(vm, 2)?);
    let kind = Kind::numbered(kind);
    let kind = kind.ok_or_else(|| args.wrong(vm, 1, "a kind such as `buffer_grow`"))?;
    if !(1..=LARGEST_ALIGNMENT).contains(&alignment) {
        return Err(args.wrong(vm, 2, &format!("a number from 1 to {LARGEST_ALIGNMENT}")));
    }
    Ok(Buffer::create(vm, size, kind, alignment)?.0.raw)
}

fn write(vm: &mut Vm, args: &Args) -> Result<RawValue> {
    let (buffer, data_type) = (buffer(vm, args)?, DataType::argument(vm, args, 1)?);
    if buffer.0.kind.get() == Kind::Fast && data_type.size() != 1 {
        return Ok(RawValue::number(INVALID_TYPE));
    }
    let outcome = data_type.encode(vm, args.get(2), |vm, data| {
        let offset = buffer.align(buffer.position());
        buffer.grow_to(vm, offset + data.len())?;
        if !buffer.has_room(offset, data.len()) {
            return Ok(OUT_OF_SPACE);
        }
        buffer.write(offset, data);
        buffer.set_position(offset + data.len());
        Ok(0.0)
    })?;
    Ok(RawValue::number(outcome.unwrap_or(INVALID_TYPE)))
}

fn read(vm: &mut Vm, args: &Args) -> Result<RawValue> {
    let (buffer, data_type) = (buffer(vm, args)?, DataType::argument(vm, args, 1)?);
    let (offset, size) = (buffer.align(buffer.position()), buffer.len());
    let (value, length) = data_type.decode(vm, &buffer, offset)?.ok_or_else(|| {
        Error::runtime(format!("cannot read at offset {offset} of a buffer of size {size}"))
            .with_help("to read what was written, first `buffer_seek` to the start")
    })?;
    buffer.set_position(offset + length);
    Ok(value)
}

fn seek(vm: &mut Vm, args: &Args) -> Result<RawValue> {
    let buffer = buffer(vm, args)?;
    let base = match args.number(vm, 1)? {
        FROM_START => 0,
        FROM_POSITION => buffer.position(),
        FROM_END => buffer.len(),
        _ => return Err(args.wrong(vm, 1, "a base such as `buffer_seek_start`")),
    };
    let target = (args.number(vm, 2)? as i64).saturating_add(base as i64);
    let target = match target {
        ..0 if buffer.wraps() => target.rem_euclid(buffer.len() as i64),
        _ => target.max(0),
    };
    buffer.set_position(target.try_into().unwrap_or(usize::MAX));
    Ok(RawValue::count(buffer.position()))
}

fn fill(vm: &mut Vm, args: &Args) -> Result<RawValue> {
    let (buffer, start, size) = (buffer(vm, args)?, args.size(vm, 1)?, length(vm, args, 4)?);
    if size != usize::MAX {
        buffer.grow_to(vm, start.saturating_add(size))?;
    }
    let start = if buffer.wraps() { start % buffer.len() } else { start.min(buffer.len()) };
    let end = start + size.min(if buffer.wraps() { buffer.len() } else { buffer.len() - start });
    with_encoded(vm, args, |vm, data| {
        let step = buffer.align(data.len().max(1));
        vm.spend(((end - start) / step) as u64)?;
        vm.spend_on_bytes(end - start)?;
        let offsets = (buffer.align(start)..end).step_by(step);
        offsets.filter(|at| data.len() <= end - at).for_each(|at| buffer.write(at, data));
        Ok(())
    })
}

fn copy_stride(vm: &mut Vm, args: &Args) -> Result<RawValue> {
    let (source, destination) = (buffer(vm, args)?, Buffer::argument(vm, args, 5)?);
    let (size, count) = (args.size(vm, 2)?, args.size(vm, 4)?);
    let [from, stride, to, destination_stride] = [1, 3, 6, 7].map(|index| args.number(vm, index));
    let (from, stride, to, destination_stride) = (from?, stride?, to?, destination_stride?);
    for piece in (0..count).map(|piece| piece as f64) {
        vm.spend(4)?;
        let (from, to) = (from + piece * stride.trunc(), to + piece * destination_stride.trunc());
        if !(from >= 0.0 && to >= 0.0 && source.has_room(from as usize, size)) {
            break;
        }
        let data = source.read(vm, from as usize, size)?;
        put(vm, &destination, to as usize, &data)?;
    }
    Ok(RawValue::UNDEFINED)
}
