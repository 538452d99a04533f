//! Writes MSH 4.1 as text. There a group is a list of entities, so the elements that are in the same
//! groups make one entity. Faces and single nodes become elements of a lower dimension.

use crate::{Bounds, Mesh, mesh::surface::face_key};
use std::{
    collections::{HashMap, HashSet},
    io::{self, BufWriter, Write},
};

const MAX_NAME_BYTES: usize = 127;
/// Leaves room for faces and nodes within the 18 digits that are read.
const MAX_NUMBER: u64 = 1 << 59;

/// The elements of one dimension, divided by the groups that they are in.
struct Layer {
    dimension: usize,
    /// Each element's entity, counted from 0.
    entities: Vec<usize>,
    /// Each entity's groups, counted from 1.
    groups: Vec<Vec<usize>>,
}

impl Layer {
    fn new(dimension: usize, count: usize, members: impl Iterator<Item = Vec<u32>>) -> Self {
        // A tree of lists of groups: each entry adds one group to the list of its parent.
        let (mut lists, mut list_of) = (vec![(0, 0)], vec![0; count]);
        for (group, mut members) in (1..).zip(members) {
            members.sort_unstable();
            members.dedup();
            let mut longer = HashMap::new();
            for member in members {
                let list = &mut list_of[member as usize];
                *list = *longer.entry(*list).or_insert_with(|| {
                    lists.push((*list, group));
                    lists.len() - 1
                });
            }
        }
        let (mut entity_of, mut groups) = (vec![None; lists.len()], Vec::new());
        let entities = (list_of.into_iter())
            .map(|list| {
                *entity_of[list].get_or_insert_with(|| {
                    let chain = std::iter::successors(Some(lists[list]), |link| Some(lists[link.0]));
                    groups.push(chain.map(|link| link.1).take_while(|&group| group > 0).collect());
                    groups.len() - 1
                })
            })
            .collect();
        Self { dimension, entities, groups }
    }
}

/// Writes a mesh with its groups as a text file in Gmsh's format 4.1.
///
/// Cells keep their numbers if all are distinct and positive. Names change as far as the format needs.
pub fn write_gmsh(mesh: &Mesh, out: &mut impl Write) -> io::Result<()> {
    if mesh.cells() == 0 || !mesh.points().iter().flatten().all(|coordinate| coordinate.is_finite()) {
        let cause = "a mesh file needs at least one cell, and finite coordinates";
        return Err(io::Error::new(io::ErrorKind::InvalidInput, cause));
    }
    let (out, groups) = (&mut BufWriter::new(out), || mesh.groups.values());
    let key = |&face: &_| face_key(mesh.face_nodes(face));
    let mut faces: Vec<_> = groups().flat_map(|group| &group.faces).map(|face| (key(face), *face)).collect();
    faces.sort_unstable();
    faces.dedup_by_key(|face| face.0);
    let mut nodes: Vec<_> = groups().flat_map(|group| &group.nodes).copied().collect();
    nodes.sort_unstable();
    nodes.dedup();
    let face_index = |face| faces.partition_point(|other| other.0 < key(face)) as u32;
    let node_index = |node| nodes.partition_point(|other| other < node) as u32;
    let top = mesh.dimension();
    let layers = [
        Layer::new(0, nodes.len(), groups().map(|group| group.nodes.iter().map(node_index).collect())),
        Layer::new(top - 1, faces.len(), groups().map(|group| group.faces.iter().map(face_index).collect())),
        Layer::new(top, mesh.cells(), groups().map(|group| group.cells.clone())),
    ];
    let corners = |layer: usize, index: usize, corners: &mut Vec<u32>| {
        corners.clear();
        match layer {
            0 => corners.push(nodes[index]),
            1 => corners.extend(mesh.face_nodes(faces[index].1)),
            _ => corners.extend(mesh.corners(index)),
        }
    };

    writeln!(out, "$MeshFormat\n4.1 0 8\n$EndMeshFormat")?;
    write_names(mesh, out)?;
    write_entities(mesh, &layers, corners, out)?;
    let count = mesh.points().len();
    writeln!(out, "$Nodes\n1 {count} 1 {count}\n{top} 1 0 {count}")?;
    (1..=count).try_for_each(|number| writeln!(out, "{number}"))?;
    mesh.points().iter().try_for_each(|point| writeln!(out, "{:?} {:?} {:?}", point.x, point.y, point.z))?;
    writeln!(out, "$EndNodes")?;
    write_elements(mesh, &layers, corners, out)?;
    out.flush()
}

fn write_names(mesh: &Mesh, out: &mut impl Write) -> io::Result<()> {
    let (mut lines, mut changed) = (Vec::new(), HashSet::new());
    for (tag, (original, group)) in (1..).zip(&mesh.groups) {
        let mut name = original.replace('"', "'").replace(char::is_control, " ");
        if name != *original || name.is_empty() || name.len() > MAX_NAME_BYTES {
            name.truncate((0..=100).rfind(|&at| name.is_char_boundary(at)).unwrap_or(0));
            while name.is_empty() || mesh.groups.contains_key(&name) || !changed.insert(name.clone()) {
                name += &format!("~{tag}");
            }
        }
        let top = mesh.dimension();
        let has_cells = !group.cells.is_empty() || group.is_empty();
        let shares = [(0, !group.nodes.is_empty()), (top - 1, !group.faces.is_empty()), (top, has_cells)];
        lines.extend(
            shares.iter().filter(|share| share.1).map(|share| format!("{} {tag} \"{name}\"\n", share.0)),
        );
    }
    writeln!(out, "$PhysicalNames\n{}\n{}$EndPhysicalNames", lines.len(), lines.concat())
}

fn write_entities(
    mesh: &Mesh,
    layers: &[Layer; 3],
    corners: impl Fn(usize, usize, &mut Vec<u32>),
    out: &mut impl Write,
) -> io::Result<()> {
    let (mut counts, mut nodes) = ([0; 4], Vec::new());
    layers.iter().for_each(|layer| counts[layer.dimension] = layer.groups.len());
    writeln!(out, "$Entities\n{} {} {} {}", counts[0], counts[1], counts[2], counts[3])?;
    for (level, layer) in layers.iter().enumerate() {
        let mut boxes = vec![Bounds::EMPTY; layer.groups.len()];
        for (index, &entity) in layer.entities.iter().enumerate() {
            corners(level, index, &mut nodes);
            let own = Bounds::around(nodes.iter().map(|&node| mesh.points()[node as usize]));
            boxes[entity] = boxes[entity].join(&own);
        }
        for (tag, (groups, Bounds { min, max })) in (1..).zip(layer.groups.iter().zip(boxes)) {
            write!(out, "{tag}")?;
            let bounds = min.iter().chain(&max);
            bounds.take(if level == 0 { 3 } else { 6 }).try_for_each(|bound| write!(out, " {bound:?}"))?;
            write!(out, " {}", groups.len())?;
            groups.iter().rev().try_for_each(|group| write!(out, " {group}"))?;
            writeln!(out, "{}", if level == 0 { "" } else { " 0" })?;
        }
    }
    writeln!(out, "$EndEntities")
}

fn write_elements(
    mesh: &Mesh,
    layers: &[Layer; 3],
    corners: impl Fn(usize, usize, &mut Vec<u32>),
    out: &mut impl Write,
) -> io::Result<()> {
    let mut numbers: Vec<_> = (0..mesh.cells()).map(|cell| mesh.number(cell)).collect();
    numbers.sort_unstable();
    let (lowest, highest) = (numbers[0], numbers[numbers.len() - 1]);
    let keep = lowest > 0 && highest < MAX_NUMBER && numbers.is_sorted_by(|a, b| a < b);
    let (lowest, mut last) = if keep { (lowest, highest) } else { (1, mesh.cells() as u64) };

    // A block is a run of one entity and type, so that the cells stay in their order.
    let (mut blocks, mut nodes) = (Vec::<(_, std::ops::Range<usize>)>::new(), Vec::new());
    for (level, layer) in layers.iter().enumerate() {
        for (index, &entity) in layer.entities.iter().enumerate() {
            corners(level, index, &mut nodes);
            let code = match (layer.dimension, nodes.len()) {
                (0, _) => 15,
                (3, 4) => 4,
                (3, 5) => 7,
                (3, 6) => 6,
                (3, _) => 5,
                (_, count) => count - 1,
            };
            match blocks.last_mut() {
                Some((head, run)) if *head == (level, entity, code) => run.end += 1,
                _ => blocks.push(((level, entity, code), index..index + 1)),
            }
        }
    }
    let lower = layers[0].entities.len() + layers[1].entities.len();
    writeln!(out, "$Elements\n{} {} {lowest} {}", blocks.len(), mesh.cells() + lower, last + lower as u64)?;
    for ((level, entity, code), run) in blocks {
        writeln!(out, "{} {} {code} {}", layers[level].dimension, entity + 1, run.len())?;
        for index in run {
            last += u64::from(level < 2);
            let number = match level {
                2 if keep => mesh.number(index),
                2 => index as u64 + 1,
                _ => last,
            };
            write!(out, "{number}")?;
            corners(level, index, &mut nodes);
            nodes.iter().try_for_each(|node| write!(out, " {}", node + 1))?;
            writeln!(out)?;
        }
    }
    writeln!(out, "$EndElements")
}
