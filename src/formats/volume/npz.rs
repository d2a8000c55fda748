//! NumPy's `.npz` files, which are ZIP archives of `.npy` arrays.

use std::io::{self, Read};

use flate2::read::DeflateDecoder;
use rawzip::{CompressionMethod, FileReader, RECOMMENDED_BUFFER_SIZE, ZipArchive, ZipArchiveEntryWayfinder};

use super::field::{self, Field};
use super::file::{DataFile, MAX_DEFLATE_RATIO, unreadable};
use super::npy::Header;
use super::{Result, Volume, VolumeOptions};
use crate::diagnostic::Diagnostic;

const MAX_ARRAYS: usize = 10_000;

struct Member {
    name: String,
    place: ZipArchiveEntryWayfinder,
    method: CompressionMethod,
}

/// Other archives differ in the name of their first member.
pub fn has_signature(head: &[u8]) -> bool {
    let first_name = || head.get(30..)?.get(..u16::from_le_bytes(*head.get(26..)?.first_chunk()?).into());
    head.starts_with(b"PK\x03\x04") && first_name().is_some_and(|name| name.ends_with(b".npy"))
}

pub fn read(file: &DataFile, options: &VolumeOptions) -> Result<Volume> {
    let mut buffer = vec![0; RECOMMENDED_BUFFER_SIZE];
    let archive = ZipArchive::from_file(file.handle()?, &mut buffer).map_err(damaged)?;
    let members = members(&archive, &mut buffer)?;
    let field_of = |member: &Member| Ok(Header::read(&mut open(&archive, member)?)?.field(&member.name));
    let fields = members.iter().map(field_of).collect::<Result<Vec<Field>>>()?;
    let member = &members[field::choose(&fields, options.field.as_deref())?];

    let mut reader = open(&archive, member)?;
    let header = Header::read(&mut reader)?;
    let (claimed, held) = (header.data_bytes(), member.place.uncompressed_size_hint());
    if claimed > held.min(file.length.saturating_mul(MAX_DEFLATE_RATIO)) {
        return Err(damaged(format!("the header of `{}` claims {claimed} bytes, more than it holds", member.name)));
    }
    let volume = header.read_samples(&mut reader, options)?;
    // The checksum is tested at the end.
    io::copy(&mut reader, &mut io::sink()).map_err(unreadable)?;
    Ok(Volume { noun: "an archive of NumPy arrays", name: member.name.clone(), fields, ..volume })
}

fn members(archive: &ZipArchive<FileReader>, buffer: &mut [u8]) -> Result<Vec<Member>> {
    let (mut entries, mut members) = (archive.entries(buffer), Vec::new());
    while let Some(entry) = entries.next_entry().map_err(damaged)? {
        if members.len() == MAX_ARRAYS {
            return Err(Diagnostic::new(format!("it has more than the limit of {MAX_ARRAYS} arrays")));
        } else if let Some(name) = entry.file_path().as_bytes().strip_suffix(b".npy") {
            let name = String::from_utf8_lossy(name).into();
            members.push(Member { name, place: entry.wayfinder(), method: entry.compression_method() });
        }
    }
    Ok(members)
}

fn open<'a>(archive: &'a ZipArchive<FileReader>, member: &Member) -> Result<Box<dyn Read + 'a>> {
    let entry = archive.get_entry(member.place).map_err(damaged)?;
    match member.method {
        CompressionMethod::STORE => Ok(Box::new(entry.verifying_reader(entry.reader()))),
        CompressionMethod::DEFLATE => Ok(Box::new(entry.verifying_reader(DeflateDecoder::new(entry.reader())))),
        _ => Err(Diagnostic::new(format!("`{}` is packed by a method that NumPy does not use", member.name))),
    }
}

fn damaged(cause: impl std::fmt::Display) -> Diagnostic {
    Diagnostic::new(format!("the archive is truncated or damaged: {cause}"))
}
