//! Gmsh's MSH format, versions 2.2 and 4.1, as text or binary. Physical groups become groups; one
//! without a name goes by its number, or as `curve-1` if another dimension has that number too.

mod cursor;
mod version2;
mod version4;
mod write;

pub use write::write_gmsh;

use super::{
    ReadError,
    draft::{Draft, Set, Shape},
    excerpt,
    numbering::Numbering,
};
use crate::{CellKind, Vector, text};
use cursor::{Cursor, Storage};
use std::{
    collections::{BTreeMap, BTreeSet},
    path::Path,
};

type Result<T> = std::result::Result<T, ReadError>;

/// Gmsh numbers entities and physical groups separately in each dimension: (dimension, tag).
type Tag = (i64, i64);

/// What Gmsh calls the entities of each dimension.
pub const ENTITIES: [&str; 4] = ["point", "curve", "surface", "volume"];

#[derive(Clone, Copy)]
struct ElementType {
    shape: Shape,
    /// How many nodes an element lists, with those between its corners.
    nodes: usize,
}

struct Reader<'a> {
    cursor: Cursor<'a>,
    draft: &'a mut Draft,
    nodes: Numbering,
    names: BTreeMap<Tag, String>,
    /// The physical groups of each entity.
    entities: BTreeMap<Tag, Vec<i64>>,
    /// The elements of each physical group.
    members: BTreeMap<Tag, Vec<u32>>,
    /// The elements that Gmsh has oriented together: those of an entity, in version 2 once for each physical group.
    patches: BTreeMap<(Tag, i64), Vec<u32>>,
    partitions: Partitions,
}

/// A mesh may be saved as one file for each partition, which may also have copies of the cells around it.
#[derive(Default)]
struct Partitions {
    count: u64,
    /// The entities that hold those copies.
    ghosts: BTreeSet<i64>,
    /// The partition of each entity that lies in just one.
    of_entity: BTreeMap<Tag, i64>,
    /// Those that have any element in this file.
    present: BTreeSet<i64>,
}

pub(super) fn read(path: &Path, mut bytes: Vec<u8>, draft: &mut Draft) -> Result<()> {
    let of_file = |cause| ReadError::of_file(path, cause);
    if text::wide_encoding(&bytes).is_some() {
        bytes = draft.budget.decode(bytes).map_err(of_file)?.into_bytes();
    }
    let cursor = Cursor::new(path, bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(&bytes));
    let (nodes, names, entities, members, patches, partitions) = Default::default();
    let mut reader = Reader { cursor, draft, nodes, names, entities, members, patches, partitions };
    let version = reader.sections()?;

    let Reader { names, mut members, entities, patches, partitions, .. } = reader;
    patches.values().for_each(|elements| draft.orient(elements));
    if !partitions.present.is_empty() {
        let absent = partitions.count.saturating_sub(partitions.present.len() as u64);
        draft
            .skip("partitions that are in other files, so this is only a piece of the mesh", absent as usize);
    }
    for &tag in names.keys() {
        members.entry(tag).or_default();
    }
    let plain = |tag: &Tag| names.get(tag).cloned().unwrap_or_else(|| tag.1.to_string());
    let mut claims = BTreeMap::<String, usize>::new();
    members.keys().for_each(|tag| *claims.entry(plain(tag)).or_default() += 1);
    for (tag, elements) in members {
        let is_ambiguous = !names.contains_key(&tag) && claims[&plain(&tag)] > 1;
        let name = if is_ambiguous {
            format!("{}-{}", ENTITIES[tag.0.clamp(0, 3) as usize], tag.1)
        } else {
            plain(&tag)
        };
        draft.add_to_set(&name, &Set { elements, ..Set::default() }).map_err(of_file)?;
    }
    // Version 2 writes an element once for each physical group that it is in.
    if version == 2 && entities.values().any(|groups| groups.len() > 1) {
        draft.merge_repeated_elements();
    }
    Ok(())
}

impl Reader<'_> {
    /// Reads all sections and returns the major version.
    fn sections(&mut self) -> Result<u8> {
        let mut version = None;
        loop {
            let word = self.cursor.word();
            if let (true, Some(version)) = (word.is_empty(), version) {
                return Ok(version);
            }
            let name = word.strip_prefix(b"$");
            let end = [b"$End", name.unwrap_or_default()].concat();
            self.cursor.line();
            match (name, version) {
                (Some(b"MeshFormat"), None) => version = Some(self.header()?),
                (Some(b"Comments"), _) => self.cursor.skip_to(&end),
                (_, None) => {
                    return Err(self.cursor.unexpected("`$MeshFormat`, the start of a Gmsh file", word));
                }
                (None, _) => return Err(self.cursor.unexpected("a section such as `$Nodes`", word)),
                (Some(b"PhysicalNames"), _) => self.physical_names()?,
                (Some(b"Nodes"), Some(2)) => self.listed_nodes(false)?,
                (Some(b"ParametricNodes"), Some(2)) => self.listed_nodes(true)?,
                (Some(b"Elements"), Some(2)) => self.listed_elements()?,
                (Some(b"Entities"), Some(4)) => self.entities(false)?,
                (Some(b"PartitionedEntities"), Some(4)) => self.entities(true)?,
                (Some(b"Nodes"), _) => self.node_blocks()?,
                (Some(b"Elements"), _) => self.element_blocks()?,
                (Some(name @ (b"ElementData" | b"NodeData")), _)
                    if self.draft.structural == Some(2) && self.is_thickness()? =>
                {
                    self.thicknesses(name == b"NodeData")?
                }
                _ => {
                    self.draft.skip(&format!("{} sections", excerpt(word)), 1);
                    self.cursor.skip_to(&end);
                }
            }
            let found = self.cursor.word();
            if found != end {
                let wanted = String::from_utf8_lossy(&end[..end.len().min(40)]);
                return Err(self.cursor.unexpected(&format!("`{}`", wanted.escape_debug()), found));
            }
        }
    }

    fn header(&mut self) -> Result<u8> {
        let version = match self.cursor.word() {
            b"2" | b"2.0" | b"2.1" | b"2.2" => 2,
            b"4.1" => 4,
            other => return Err(self.cursor.unexpected("MSH version 2.2 or 4.1", other)),
        };
        let binary = self.cursor.text_integer("0 for text or 1 for binary")? != 0;
        let size_bytes = match (version, self.cursor.text_integer("the size of the data")?) {
            (2, 8) | (4, 4) => 4,
            (4, 8) => 8,
            (_, size) if binary => {
                return Err(self.cursor.error(format!("a data size of {size} is unknown")));
            }
            _ => 8,
        };
        if binary {
            self.cursor.line();
            let big_endian = match self.cursor.bytes(4, "the binary number 1")? {
                [1, 0, 0, 0] => false,
                [0, 0, 0, 1] => true,
                other => return Err(self.cursor.unexpected("the binary number 1", other)),
            };
            self.cursor.storage = Storage::Binary { size_bytes, big_endian };
        }
        Ok(version)
    }

    fn physical_names(&mut self) -> Result<()> {
        for _ in 0..self.cursor.text_size("the number of names")? {
            let tag = (
                self.cursor.text_integer("a dimension")?,
                self.cursor.text_integer("a group's number")?.saturating_abs(),
            );
            let line = self.cursor.line();
            self.draft.budget.set(line.len()).map_err(|cause| self.cursor.error(cause))?;
            let name = text::decode(line.to_vec());
            if !name.trim_matches('"').is_empty() {
                self.names.insert(tag, name.trim_matches('"').to_owned());
            }
        }
        Ok(())
    }

    /// Reads the names of a section of data, and tells whether that is the thickness of shells.
    fn is_thickness(&mut self) -> Result<bool> {
        let count = self.cursor.text_size("the number of names")?;
        self.cursor.line();
        let names = Vec::from_iter((0..count.min(8)).map(|_| self.cursor.line()));
        Ok(names.first().is_some_and(|name| name.eq_ignore_ascii_case(b"\"thickness\"")))
    }

    /// Reads the rest of such a section.
    fn thicknesses(&mut self, are_at_nodes: bool) -> Result<()> {
        let times = self.cursor.text_size("the number of times")?;
        (0..times.min(8)).for_each(|_| _ = self.cursor.word());
        let tags = self.cursor.text_size("the number of tags")?;
        let tags = (0..tags.min(8)).map(|_| self.cursor.text_size("a tag")).collect::<Result<Vec<_>>>()?;
        let [_, 1, count, ..] = tags[..] else {
            return Err(self.cursor.error("the thickness must have one component"));
        };
        self.cursor.line();
        self.charge(40 * self.cursor.plausible(count, "thicknesses")?)?;
        for _ in 0..count {
            let (number, thickness) = (self.cursor.integer("a number")? as u64, self.cursor.coordinate()?);
            if thickness < 0.0 {
                return Err(self.cursor.error("this thickness is negative"));
            } else if thickness > 0.0 && are_at_nodes {
                self.draft.node_thicknesses.extend(self.nodes.get(number).map(|node| (node, thickness)));
            } else if thickness > 0.0 {
                self.draft.thicknesses.insert(number, thickness);
            }
        }
        Ok(())
    }

    /// Charges the memory of a list or an entry in a table, before it is made.
    fn charge(&mut self, bytes: u64) -> Result<()> {
        let bytes = usize::try_from(bytes).unwrap_or(usize::MAX);
        self.draft.budget.take(bytes, "the mesh up to here").map_err(|cause| self.cursor.error(cause))
    }

    /// Reads the coordinates of node `number`.
    fn node(&mut self, number: u64) -> Result<()> {
        let cursor = &mut self.cursor;
        let point = Vector::new(cursor.coordinate()?, cursor.coordinate()?, cursor.coordinate()?);
        let index = self.draft.add_node(point).map_err(|cause| cursor.error(cause))?;
        if !self.nodes.insert(number, index) {
            return Err(cursor.error(format!("node {number} is defined twice")));
        }
        Ok(())
    }

    /// Reads the nodes of element `number` and returns its index. Of a higher-order element only the
    /// corners, which come first, are kept.
    fn element(&mut self, number: u64, ElementType { shape, nodes }: ElementType) -> Result<u32> {
        let mut corners = [0; 10];
        for place in 0..nodes {
            let node = self.cursor.size("a node number")?;
            let missing =
                || self.cursor.error(format!("element {number} uses node {node}, which is not defined"));
            let index = self.nodes.get(node).ok_or_else(missing)?;
            if place < corners.len() {
                corners[place] = index;
            }
        }
        let index =
            self.draft.add_element(shape, &corners, number).map_err(|cause| self.cursor.error(cause))?;
        if nodes > shape.corners() {
            // Gmsh has the last two of a tetrahedron the other way round.
            corners.swap(8, 9);
            let is_quadratic = matches!(
                (shape, nodes),
                (Shape::Cell(CellKind::Triangle), 6) | (Shape::Cell(CellKind::Tetrahedron), 10)
            );
            let middles = if is_quadratic { &corners[shape.corners()..nodes] } else { &[] };
            self.draft.add_mid_side_nodes(index, middles).map_err(|cause| self.cursor.error(cause))?;
        }
        Ok(index)
    }

    fn element_type(&mut self) -> Result<ElementType> {
        use CellKind::*;
        const TYPES: [(Shape, &[(i64, usize)]); 8] = [
            (Shape::Cell(Hexahedron), &[(5, 8), (12, 27), (17, 20), (92, 64), (93, 125), (99, 32)]),
            (Shape::Cell(Tetrahedron), &[(4, 4), (11, 10), (29, 20), (30, 35), (31, 56), (137, 16)]),
            (Shape::Cell(Prism), &[(6, 6), (13, 18), (18, 15), (90, 40), (91, 75), (111, 24)]),
            (Shape::Cell(Pyramid), &[(7, 5), (14, 14), (19, 13), (118, 30), (119, 55), (125, 21)]),
            (Shape::Cell(Quadrilateral), &[(3, 4), (10, 9), (16, 8), (36, 16), (37, 25), (38, 36), (39, 12)]),
            (
                Shape::Cell(Triangle),
                &[(2, 3), (9, 6), (20, 9), (21, 10), (22, 12), (23, 15), (24, 15), (25, 21)],
            ),
            (Shape::Line, &[(1, 2), (8, 3), (26, 4), (27, 5), (28, 6)]),
            (Shape::Point, &[(15, 1)]),
        ];
        let code = self.cursor.integer("an element type")?;
        (TYPES.iter())
            .find_map(|(shape, codes)| {
                codes
                    .iter()
                    .find(|known| known.0 == code)
                    .map(|known| ElementType { shape: *shape, nodes: known.1 })
            })
            .ok_or_else(|| {
                self.cursor.error(format!("element type {code} is unknown; save a first-order mesh"))
            })
    }
}
