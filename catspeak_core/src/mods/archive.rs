//! Zipped mods. Nothing is unpacked to disk: a file is inflated when it is read.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use flate2::Compression;
use flate2::read::DeflateDecoder;
use flate2::write::DeflateEncoder;
use rawzip::{
    CompressionMethod, FileReader, RECOMMENDED_BUFFER_SIZE, ZipArchive, ZipArchiveEntryWayfinder,
    ZipArchiveWriter, ZipFileHeaderRecord,
};

use super::Manifest;
use super::paths::normalise;
use crate::ignored_files::is_ignored;
use crate::report::{Error, ErrorKind, Result};

const MAX_ENTRIES: usize = 10_000;
const MAX_DEPTH: usize = 16;
const MAX_PATH_BYTES: usize = 1024;
/// Both are sizes after inflating.
pub(super) const MAX_FILE_BYTES: u64 = 128 << 20;
const MAX_TOTAL_BYTES: u64 = 1 << 30;

/// The table of a zip's files. The zip is not kept open, or Windows could not replace it.
pub(super) struct Archive {
    path: PathBuf,
    /// By their paths from the folder that has the manifest.
    pub entries: BTreeMap<String, Entry>,
}

pub(super) struct Entry {
    place: ZipArchiveEntryWayfinder,
    is_deflated: bool,
    pub size: u64,
    pub checksum: u32,
}

/// Counts a zip's entries against the limits, for reading and for writing alike.
#[derive(Default)]
struct Totals {
    entries: usize,
    bytes: u64,
}

impl Totals {
    fn add(&mut self, name: &str, size: u64) -> Result<()> {
        (self.entries, self.bytes) = (self.entries + 1, self.bytes.saturating_add(size));
        let problem = if self.entries > MAX_ENTRIES {
            format!("it has more than the limit of {MAX_ENTRIES} files and folders")
        } else if name.len() > MAX_PATH_BYTES {
            format!("a path in it is longer than the limit of {MAX_PATH_BYTES} bytes")
        } else if name.split(['/', '\\']).filter(|part| !part.is_empty()).count() > MAX_DEPTH {
            format!("{name:?} is deeper than the limit of {MAX_DEPTH} levels")
        } else if size > MAX_FILE_BYTES {
            format!("{name:?} is larger than the limit of {} MiB", MAX_FILE_BYTES >> 20)
        } else if self.bytes > MAX_TOTAL_BYTES {
            format!("its files take more than the limit of {} MiB", MAX_TOTAL_BYTES >> 20)
        } else {
            return Ok(());
        };
        Err(Error::of_kind(ErrorKind::Limit, problem))
    }
}

fn open_zip(path: &Path, buffer: &mut [u8]) -> Result<ZipArchive<FileReader>> {
    // Opening a pipe would wait for ever.
    if !path.is_file() {
        return Err(Error::new("there is no such file"));
    }
    ZipArchive::from_file(File::open(path).map_err(Error::new)?, buffer).map_err(damaged)
}

fn damaged(error: impl std::fmt::Display) -> Error {
    Error::new(format_args!("it is damaged, unfinished or not a zip ({error})"))
}

fn explained(error: &Error, failure: String) -> Error {
    Error::of_kind(error.kind(), format!("{failure}: {}", error.message()))
}

impl Archive {
    /// Reads the table alone, so a zip that is over a limit is refused before any inflating.
    pub fn open(path: &Path) -> Result<Self> {
        let entries = read_table(path)
            .map_err(|error| explained(&error, format!("cannot use `{}`", path.display())))?;
        Ok(Self { path: path.to_owned(), entries: without_top_folder(entries) })
    }

    /// At most `limit` bytes of one of the entries.
    pub fn read(&self, name: &str, limit: u64) -> Result<Vec<u8>> {
        // The zip may have been replaced since its table was read.
        let read =
            self.inflate(name, limit).or_else(|_| Self::open(&self.path)?.inflate(name, limit));
        let path = self.path.display();
        read.map_err(|error| explained(&error, format!("cannot read {name:?} in `{path}`")))
    }

    fn inflate(&self, name: &str, limit: u64) -> Result<Vec<u8>> {
        let entry = self.entries.get(name).ok_or_else(|| Error::new("there is no such file"))?;
        let zip = open_zip(&self.path, &mut vec![0; RECOMMENDED_BUFFER_SIZE])?;
        let data = zip.get_entry(entry.place).map_err(damaged)?.reader();
        let data: Box<dyn Read> =
            if entry.is_deflated { Box::new(DeflateDecoder::new(data)) } else { Box::new(data) };
        // The table's size may be a lie, so no more than that is inflated.
        let mut bytes = Vec::new();
        data.take(limit.min(entry.size + 1)).read_to_end(&mut bytes).map_err(damaged)?;
        let is_whole =
            bytes.len() as u64 == entry.size && crc32fast::hash(&bytes) == entry.checksum;
        match is_whole || bytes.len() as u64 == limit && limit < entry.size {
            true => Ok(bytes),
            false => Err(damaged("the file does not match its size and checksum")),
        }
    }
}

fn read_table(path: &Path) -> Result<BTreeMap<String, Entry>> {
    let mut buffer = vec![0; RECOMMENDED_BUFFER_SIZE];
    let zip = open_zip(path, &mut buffer)?;
    let (mut records, mut totals) = (zip.entries(&mut buffer), Totals::default());
    let mut entries = BTreeMap::new();
    while let Some(record) = records.next_entry().map_err(damaged)? {
        let given = String::from_utf8_lossy(record.file_path().as_bytes());
        totals.add(&given, record.uncompressed_size_hint())?;
        let name = normalise(&given)?;
        if given.ends_with(['/', '\\']) || name.split('/').any(|part| is_ignored(part.as_ref())) {
            continue;
        }
        let entry =
            entry_of(&record).map_err(|fault| Error::new(format_args!("{name:?} {fault}")))?;
        if entries.insert(name, entry).is_some() {
            return Err(Error::new(format_args!("it has {given:?} twice")));
        }
    }
    Ok(entries)
}

fn entry_of(record: &ZipFileHeaderRecord) -> Result<Entry, &'static str> {
    let is_deflated = record.compression_method() == CompressionMethod::DEFLATE;
    if record.mode().is_symlink() {
        Err("is a link")
    } else if record.flags().is_encrypted() {
        Err("needs a password")
    } else if !is_deflated && record.compression_method() != CompressionMethod::STORE {
        Err("is compressed by another method than the usual one, Deflate")
    } else {
        let (size, checksum) = (record.uncompressed_size_hint(), record.crc32());
        Ok(Entry { place: record.wayfinder(), is_deflated, size, checksum })
    }
}

/// If the manifest is in just one folder at the top, that folder is the mod.
fn without_top_folder(entries: BTreeMap<String, Entry>) -> BTreeMap<String, Entry> {
    let tops = entries.keys().filter_map(|name| name.strip_suffix(Manifest::FILE_NAME));
    let tops = Vec::from_iter(tops.filter(|top| top.find('/').map(|at| at + 1) == Some(top.len())));
    let top = match tops[..] {
        [top] if !entries.contains_key(Manifest::FILE_NAME) => top.to_owned(),
        _ => return entries,
    };
    let inside = |(name, entry): (String, _)| Some((name.strip_prefix(&top)?.to_owned(), entry));
    entries.into_iter().filter_map(inside).collect()
}

/// A zip of these files. It has no dates, so the same files always give the same bytes.
pub(super) fn write_zip(files: impl Iterator<Item = Result<(String, Vec<u8>)>>) -> Result<Vec<u8>> {
    let (mut zip, mut totals) = (ZipArchiveWriter::new(Vec::new()), Totals::default());
    for file in files {
        let (name, bytes) = file?;
        totals.add(&name, bytes.len() as u64)?;
        add_file(&mut zip, &name, &bytes).map_err(Error::new)?;
    }
    zip.finish().map_err(Error::new)
}

fn add_file(zip: &mut ZipArchiveWriter<Vec<u8>>, name: &str, bytes: &[u8]) -> io::Result<()> {
    let file = zip.new_file(name).compression_method(CompressionMethod::DEFLATE);
    let (mut entry, checks) = file.start().map_err(io::Error::other)?;
    let mut writer = checks.wrap(DeflateEncoder::new(&mut entry, Compression::default()));
    writer.write_all(bytes)?;
    let (encoder, descriptor) = writer.finish().map_err(io::Error::other)?;
    encoder.finish()?;
    entry.finish(descriptor).map(drop).map_err(io::Error::other)
}
