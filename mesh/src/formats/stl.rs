//! STL, as text or binary. The stored normals are passed over, since many programs leave them zero.

use super::{Budget, ReadError, excerpt, load};
use crate::{Vector, text, triangles::Triangle};
use std::path::Path;

/// The bytes of a binary file's head with its count, and of each triangle.
const HEAD: usize = 84;
const RECORD: usize = 50;
/// A triangle with its share of the surface and the octree that are made from it.
const BYTES_PER_TRIANGLE: usize = 900;
/// Beyond this, products of coordinates could overflow.
const LARGEST: f64 = 1e30;

/// Reads all the solids of a file.
pub fn read_stl(path: &Path) -> Result<Vec<Triangle>, ReadError> {
    let (of_file, mut budget) = (|cause: String| ReadError::of_file(path, cause), Budget::default());
    let bytes = load(path, &mut budget).map_err(of_file)?;
    let count =
        bytes.get(HEAD - 4..).and_then(<[u8]>::first_chunk).map(|&count| u32::from_le_bytes(count) as usize);
    // A binary head may well begin with "solid", so the length decides. Text in its place counts over 150 million triangles.
    let triangles = match count {
        Some(count @ 1..) if (HEAD + count * RECORD..HEAD + (count + 1) * RECORD).contains(&bytes.len()) => {
            binary(&bytes[HEAD..]).map_err(of_file)?
        }
        Some(count) if bytes[..HEAD].contains(&0) && text::wide_encoding(&bytes).is_none() => {
            let held = (bytes.len() - HEAD) / RECORD;
            return Err(of_file(format!(
                "as a binary STL file it announces {count} triangles, but it holds {held}"
            )));
        }
        _ => words(&text::decode(bytes))
            .map_err(|(line, cause)| ReadError { line: Some(line), ..of_file(cause) })?,
    };
    budget.take(BYTES_PER_TRIANGLE * triangles.len(), "these triangles").map_err(of_file)?;
    if triangles.is_empty() { Err(of_file("the file has no triangles".into())) } else { Ok(triangles) }
}

fn binary(bytes: &[u8]) -> Result<Vec<Triangle>, String> {
    let triangle = |(index, record): (usize, &[u8])| {
        let numbers: &[[u8; 4]] = record.as_chunks().0;
        let corner =
            |first: usize| Vector::from_fn(|axis, _| f32::from_le_bytes(numbers[first + axis]).into());
        Some([3, 6, 9].map(corner))
            .filter(|corners| corners.iter().flatten().all(|value| value.abs() < LARGEST))
            .ok_or_else(|| format!("triangle {} has a coordinate that is not a finite number", index + 1))
    };
    bytes.chunks_exact(RECORD).enumerate().map(triangle).collect()
}

/// An error comes with its line.
fn words(text: &str) -> Result<Vec<Triangle>, (usize, String)> {
    let (mut triangles, mut corners, mut is_open, mut last) = (Vec::new(), Vec::new(), false, 1);
    for (line, number) in text.lines().flat_map(|line| line.split('\r')).zip(1..) {
        let (mut words, fault) = (line.split_whitespace(), |cause: String| (number, cause));
        let coordinates = |words: &mut std::str::SplitWhitespace| {
            let mut next = || {
                let word = words.next().ok_or("a vertex needs three coordinates".to_owned())?;
                let value = text::number(word.as_bytes()).filter(|value| value.abs() < LARGEST);
                value.ok_or_else(|| format!("`{}` is not a finite number", excerpt(word)))
            };
            Ok(Vector::new(next()?, next()?, next()?))
        };
        while let Some(word) = words.next() {
            let is = |keyword: &str| word.eq_ignore_ascii_case(keyword);
            last = number;
            if is("solid") || is("endsolid") {
                is_open = is("solid");
                break;
            } else if !is_open {
                return Err(fault(format!("an STL file has `solid` here, not `{}`", excerpt(word))));
            } else if is("vertex") {
                corners.push(coordinates(&mut words).map_err(fault)?);
            } else if is("endloop") {
                let count = corners.len();
                let triangle = std::mem::take(&mut corners).try_into();
                triangles
                    .push(triangle.map_err(|_| fault(format!("this facet has {count} vertices, not 3")))?);
            } else if is("normal") {
                words.nth(2);
            } else if !["facet", "outer", "loop", "endfacet"].into_iter().any(is) {
                return Err(fault(format!("`{}` is no word of STL", excerpt(word))));
            }
        }
    }
    match is_open || !corners.is_empty() {
        true => Err((last, "the file ends before `endsolid`; it may be cut short".into())),
        false => Ok(triangles),
    }
}
