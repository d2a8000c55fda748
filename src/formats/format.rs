//! Tells a file's format by what it holds.

use super::text::decode;

/// Enough to get past the comments at the top of a text file.
const HEAD_BYTES: usize = 1 << 16;
pub const STL_HEADER_BYTES: usize = 84;
pub const STL_TRIANGLE_BYTES: usize = 50;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Format {
    Fits,
    VoTable,
    Ecsv,
    Ipac,
    /// A fixed-width table under a "byte-by-byte description", from the CDS or a journal.
    Cds,
    Obj,
    Ply,
    AsciiStl,
    BinaryStl,
    /// The counted lists of vertices and triangles in which the PDS publishes shape models.
    PlateModel,
    Png,
    Jpeg,
    Tiff,
    Pds3,
    EsriGrid,
    Srtm,
    RawSamples,
    WarpMesh,
    Hdf5,
    Npy,
    Vdb,
    Nrrd,
    /// Text with no mark of a format, such as CSV.
    Text,
    /// One that barnard knows by its mark but does not read, with its noun.
    Foreign(&'static str),
    Unknown,
}

const SIGNATURES: &[(&[u8], Format)] = &[
    (b"SIMPLE  =", Format::Fits),
    (b"\x89PNG", Format::Png),
    (b"II*\0", Format::Tiff),
    (b"MM\0*", Format::Tiff),
    (b"II+\0", Format::Tiff),
    (b"MM\0+", Format::Tiff),
    (b"PDS_VERSION_ID", Format::Pds3),
    (b"ODL_VERSION_ID", Format::Pds3),
    (b"CCSD3ZF", Format::Pds3),
    (b"ply\n", Format::Ply),
    (b"ply\r", Format::Ply),
    (b"\x1F\x8B\x08", Format::Foreign("a gzip file within a gzip file")),
    (b"PK\x03\x04", Format::Foreign("a ZIP archive, or a document such as .xlsx that is one")),
    (b"\xD0\xCF\x11\xE0", Format::Foreign("an Excel workbook or another Office document")),
    (b"BZh9", Format::Foreign("a bzip2 archive")),
    (b"\xFD7zXZ", Format::Foreign("an xz archive")),
    (b"\x28\xB5\x2F\xFD", Format::Foreign("a Zstandard archive")),
    (b"7z\xBC\xAF", Format::Foreign("a 7-Zip archive")),
    (b"Rar!", Format::Foreign("a RAR archive")),
    (b"\x89HDF", Format::Hdf5),
    (b"\x0E\x03\x13\x01", Format::Foreign("an HDF4 file")),
    (b"CDF\x01", Format::Foreign("a NetCDF file")),
    (b"CDF\x02", Format::Foreign("a NetCDF file")),
    (b"\x93NUMPY", Format::Npy),
    (b" BDV\0", Format::Vdb),
    (b"NRRD0", Format::Nrrd),
    (b"#ASDF", Format::Foreign("an ASDF file")),
    (b"PAR1\x15", Format::Foreign("a Parquet table")),
    (b"ARROW1", Format::Foreign("an Arrow or Feather table")),
    (b"SQLite format", Format::Foreign("an SQLite database")),
    (b"MATLAB 5", Format::Foreign("a MATLAB file")),
    (b"%PDF", Format::Foreign("a PDF document")),
    (b"{\\rtf", Format::Foreign("an RTF document")),
    (b"GIF8", Format::Foreign("a GIF image")),
    (b"RIFF", Format::Foreign("a WebP image, a WAV sound or another RIFF file")),
    (b"\x76\x2F\x31\x01", Format::Foreign("an OpenEXR image")),
    (b"\0\0\0\x0CjP  ", Format::Foreign("a JPEG 2000 image")),
    (b"8BPS", Format::Foreign("a Photoshop image")),
    (b"EHFA_HEADER", Format::Foreign("an ERDAS Imagine raster")),
    (b"LBLSIZE=", Format::Foreign("a VICAR image")),
    (b"Object = IsisCube", Format::Foreign("an ISIS cube")),
    (b"LASF", Format::Foreign("a LAS point cloud")),
    (b"glTF", Format::Foreign("a glTF model")),
    (b"Kaydara FBX", Format::Foreign("an FBX model")),
    (b"BLENDER", Format::Foreign("a Blender file")),
    (b"DAS/DSK", Format::Foreign("a SPICE shape kernel")),
    (b"DAF/", Format::Foreign("a SPICE kernel")),
    (b"version https://git-lfs", Format::Foreign("a Git LFS pointer, in place of the file itself")),
];

impl Format {
    /// The `extension`, in lower case, counts only where the content has no mark.
    pub fn of(bytes: &[u8], extension: &str) -> Self {
        if stl_solids(bytes).map(<[u8]>::len).sum::<usize>() == bytes.len() && bytes.len() > STL_HEADER_BYTES {
            return Self::BinaryStl;
        } else if let Some((_, format)) = SIGNATURES.iter().find(|(mark, _)| bytes.starts_with(mark)) {
            return *format;
        } else if bytes.get(257..262) == Some(b"ustar") {
            return Self::Foreign("a tar archive");
        }
        let head = decode(bytes[..bytes.len().min(HEAD_BYTES)].to_vec());
        match (head.as_deref().map(Self::of_text), extension) {
            // Samples can look like anything, such as UTF-16 or the short mark of a JPEG.
            (None | Some(Self::Text | Self::Foreign(_)), "hgt") => Self::Srtm,
            (None | Some(Self::Text | Self::Foreign(_)), "img" | "raw" | "r16" | "r32" | "bil") => Self::RawSamples,
            _ if bytes.starts_with(b"\xFF\xD8\xFF") => Self::Jpeg,
            (Some(Self::Text), "obj") => Self::Obj,
            (None | Some(Self::Text), "ply") => Self::Ply,
            (None | Some(Self::Text), "stl") => Self::BinaryStl,
            (format, _) => format.unwrap_or(Self::Unknown),
        }
    }

    fn of_text(head: &str) -> Self {
        let head = head.trim_start().to_lowercase();
        let lines = || head.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with(['#', '\\']));
        let first = lines().next().unwrap_or_default();
        let opens = |word: &str| lines().take(40).any(|line| line.trim_start_matches('"').starts_with(word));
        let is_vertex =
            |line: &str| line.strip_prefix("v ").or(line.strip_prefix("v\t")).and_then(count_numbers) >= Some(3);
        let is_barred = |line: &str| line.starts_with('|');
        // A title may stand above the numbers.
        let numeric_lines = || lines().skip_while(|line| count_numbers(line).is_none());
        let counts: Vec<_> = numeric_lines().take(4).map_while(count_numbers).collect();
        match () {
            _ if head.starts_with('<') && (head.contains("<votable") || head.contains(":votable")) => Self::VoTable,
            _ if head.starts_with('<') && head.contains("<html") => Self::Foreign("a web page"),
            _ if head.starts_with("<?xml") => Self::Foreign("an XML document other than a VOTable"),
            _ if is_json(&head) => Self::Foreign("a JSON document"),
            _ if head.starts_with("# %ecsv") => Self::Ecsv,
            _ if head.contains("byte-by-byte description") => Self::Cds,
            _ if first == "ply" => Self::Ply,
            _ if first == "off" => Self::Foreign("an OFF mesh"),
            _ if first.starts_with("solid") && (opens("facet") || opens("endsolid")) => Self::AsciiStl,
            _ if opens("ncols") && opens("nrows") => Self::EsriGrid,
            _ if lines().take(40).filter(|line| is_vertex(line)).count() >= 3 => Self::Obj,
            _ if is_barred(first) && lines().take(5).any(|line| !line.contains('|') && !line.starts_with("+-")) => {
                Self::Ipac
            }
            _ if counts.starts_with(&[1, 2, 5]) => Self::WarpMesh,
            _ if matches!(counts[..], [1 | 2, 3 | 4, 3 | 4, 3 | 4]) && has_plates(numeric_lines(), counts[1]) => {
                Self::PlateModel
            }
            _ => Self::Text,
        }
    }

    pub fn is_text(self) -> bool {
        use Format::*;
        matches!(self, VoTable | Ecsv | Ipac | Cds | Obj | AsciiStl | PlateModel | EsriGrid | WarpMesh | Text)
    }

    /// As in "this is a FITS file".
    pub fn noun(self) -> &'static str {
        match self {
            Self::Fits => "a FITS file",
            Self::VoTable => "a VOTable",
            Self::Ecsv => "an ECSV table",
            Self::Ipac => "an IPAC table",
            Self::Cds => "a CDS table",
            Self::Obj => "an OBJ mesh",
            Self::Ply => "a PLY mesh",
            Self::AsciiStl | Self::BinaryStl => "an STL mesh",
            Self::PlateModel => "a PDS plate model",
            Self::Png => "a PNG image",
            Self::Jpeg => "a JPEG image",
            Self::Tiff => "a TIFF image",
            Self::Pds3 => "a PDS3 product",
            Self::EsriGrid => "an ESRI ASCII grid",
            Self::Srtm => "an SRTM tile",
            Self::RawSamples => "a file of raw samples",
            Self::WarpMesh => "a warp mesh",
            Self::Hdf5 => "an HDF5 file",
            Self::Npy => "a NumPy array",
            Self::Vdb => "an OpenVDB file",
            Self::Nrrd => "an NRRD volume",
            Self::Text => "plain text",
            Self::Foreign(noun) => noun,
            Self::Unknown => "binary data of an unknown format, or text that zero bytes have damaged",
        }
    }
}

/// The whole solids of a binary STL, each with its header. There are several where files have been joined.
pub fn stl_solids(mut bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        let count = u32::from_le_bytes(*bytes.get(STL_HEADER_BYTES - 4..)?.first_chunk()?);
        bytes.split_off(..STL_HEADER_BYTES + STL_TRIANGLE_BYTES * count as usize).filter(|_| count > 0)
    })
}

fn is_json(text: &str) -> bool {
    text.strip_prefix(['{', '[']).is_some_and(|rest| rest.trim_start().starts_with(['"', '{', '[']))
}

/// `None` if the line has anything but numbers.
fn count_numbers(line: &str) -> Option<usize> {
    let line = line.split('#').next().unwrap_or_default();
    let commas_part = !line.contains([';', ' ', '\t']) || line.contains('.');
    let words = line.split(|it: char| it.is_whitespace() || it == ';' || it == '"' || it == ',' && commas_part);
    let mut words = words.map(|word| word.trim_end_matches(',')).filter(|word| !word.is_empty());
    words.try_fold(0, |count, word| word.replace(',', ".").parse::<f64>().ok().map(|_| count + 1))
}

/// A curve may open with a count too, but it neither numbers its rows nor goes on past the count.
fn has_plates<'a>(mut lines: impl Iterator<Item = &'a str> + Clone, columns: usize) -> bool {
    let first = lines.next().unwrap_or_default();
    let Ok(counts) = first.split_whitespace().map(str::parse).collect::<Result<Vec<usize>, _>>() else { return false };
    let is_numbered = lines.clone().take(3).map(|line| line.split_whitespace().next()).eq(["1", "2", "3"].map(Some));
    let Some(&vertices) = counts.first() else { return false };
    let goes_on = lines.nth(vertices).is_some_and(|line| line.split_whitespace().all(|it| it.parse::<u32>().is_ok()));
    vertices >= 4
        && (columns == 4 && is_numbered || goes_on || counts.get(1) == Some(&(vertices.saturating_mul(2) - 4)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_content_counts_for_more_than_the_name() {
        for (bytes, extension, format) in [
            (&b"SIMPLE  =                    T"[..], "csv", Format::Fits),
            (b"II*\0\x08\0\0\0", "img", Format::Tiff),
            (b"\xFF\xD8\xFF\xE0\0\x10JFIF", "png", Format::Jpeg),
            (b"\xFF\xD8\xFF\xE0\xFF\xE1\xFF\xE2", "hgt", Format::Srtm),
            (b"# A comet\nv 0 0 0\nv 1 0 0\nv 0 1 0\n", "tab", Format::Obj),
            (b"4 4\n1 0 0 0\n2 1 0 0\n3 0 1 0\n", "tab", Format::PlateModel),
            (b"4\n400 0 0.1\n500 1 0.1\n600 1 0.1\n700 0 0.1\n", "dat", Format::Text),
            (b"My dome\n2\n2 2\n-1 -1 1 0 0.5\n", "txt", Format::WarpMesh),
            (b"|ra|dec|\n 10  20\n", "txt", Format::Ipac),
            (b"|ra|dec|\n|10|20|\n", "tbl", Format::Text),
            (b"solid angle,flux\n1,2\n", "csv", Format::Text),
            (b"<!DOCTYPE html><html>Not found", "vot", Format::Foreign("a web page")),
            (b"[{\"ra\": 1}]", "csv", Format::Foreign("a JSON document")),
            (b"\x01\x02\x03\x04\x05\0\0\x06\x07\x08\x09\x0B", "csv", Format::Unknown),
        ] {
            assert_eq!(Format::of(bytes, extension), format, "{}", String::from_utf8_lossy(bytes));
        }
    }
}
