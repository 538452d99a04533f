//! Writes MSH 4.1 as text. There a group is a list of entities, so the elements that are in the same
//! groups make one entity. Faces and single nodes become elements of a lower dimension.

use crate::{
    Bounds, Face, Group, Mesh,
    mesh::surface::{FaceKey, face_key},
};
use std::{
    collections::{HashMap, HashSet},
    io::{self, BufWriter, Write},
};

const MAX_NAME_BYTES: usize = 127;
/// Leaves room for faces and nodes within the 18 digits that are read.
const MAX_NUMBER: u64 = 1 << 59;

/// What is written as an element.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Item {
    Cell(u32),
    Face(Face),
    Node(u32),
}

impl Item {
    /// The members of a group that have a `dimension`. The face of a shell is the shell itself.
    fn of(mesh: &Mesh, group: &Group, dimension: usize) -> Vec<Self> {
        let kind = |cell: u32| mesh.kind(cell as usize);
        let face = |&face: &Face| {
            if kind(face.cell).is_structural() { Self::Cell(face.cell) } else { Self::Face(face) }
        };
        let has_it = |item: &Self| {
            dimension
                == match *item {
                    Self::Cell(cell) => kind(cell).own_dimension(),
                    Self::Face(face) => kind(face.cell).dimension() - 1,
                    Self::Node(_) => 0,
                }
        };
        let nodes = group.nodes.iter().map(|&node| Self::Node(node));
        group
            .cells
            .iter()
            .map(|&cell| Self::Cell(cell))
            .chain(group.faces.iter().map(face))
            .chain(nodes)
            .filter(has_it)
            .collect()
    }

    /// Items are in the order of this. It is the same for both sides of a face.
    fn key(self, mesh: &Mesh) -> (bool, FaceKey) {
        match self {
            Self::Face(face) => (true, face_key(mesh.face_nodes(face))),
            Self::Cell(index) | Self::Node(index) => (false, [index; 4]),
        }
    }

    fn nodes(self, mesh: &Mesh, nodes: &mut Vec<u32>) {
        nodes.clear();
        match self {
            Self::Cell(cell) => nodes.extend(mesh.corners(cell as usize)),
            Self::Face(face) => nodes.extend(mesh.face_nodes(face)),
            Self::Node(node) => nodes.push(node),
        }
    }
}

/// The elements of one dimension, divided by the groups that they are in.
struct Layer {
    dimension: usize,
    items: Vec<Item>,
    /// Each element's entity, counted from 0.
    entities: Vec<usize>,
    /// Each entity's groups, counted from 1.
    groups: Vec<Vec<usize>>,
}

impl Layer {
    fn new(mesh: &Mesh, dimension: usize) -> Self {
        let of_group = |group| Item::of(mesh, group, dimension);
        let cells = (0..mesh.cells())
            .filter(|&cell| mesh.kind(cell).own_dimension() == dimension)
            .map(|cell| Item::Cell(cell as u32));
        let lower = mesh.groups.values().flat_map(of_group).filter(|item| !matches!(item, Item::Cell(_)));
        let mut items = Vec::from_iter(cells.chain(lower).map(|item| (item.key(mesh), item)));
        items.sort_unstable();
        items.dedup_by_key(|own| own.0);
        let index = |item: Item| items.partition_point(|other| other.0 < item.key(mesh)) as u32;
        let (count, members) = (
            items.len(),
            mesh.groups.values().map(|group| Vec::from_iter(of_group(group).into_iter().map(index))),
        );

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
        Self { dimension, items: items.into_iter().map(|own| own.1).collect(), entities, groups }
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
    let (out, layers) = (&mut BufWriter::new(out), [0, 1, 2, 3].map(|dimension| Layer::new(mesh, dimension)));
    let top = layers.iter().rposition(|layer| !layer.items.is_empty()).unwrap_or_default();

    writeln!(out, "$MeshFormat\n4.1 0 8\n$EndMeshFormat")?;
    write_names(mesh, top, out)?;
    write_entities(mesh, &layers, out)?;
    let count = mesh.points().len();
    writeln!(out, "$Nodes\n1 {count} 1 {count}\n{top} 1 0 {count}")?;
    (1..=count).try_for_each(|number| writeln!(out, "{number}"))?;
    mesh.points().iter().try_for_each(|point| writeln!(out, "{:?} {:?} {:?}", point.x, point.y, point.z))?;
    writeln!(out, "$EndNodes")?;
    write_elements(mesh, &layers, out)?;
    out.flush()
}

fn write_names(mesh: &Mesh, top: usize, out: &mut impl Write) -> io::Result<()> {
    let (mut lines, mut changed) = (Vec::new(), HashSet::new());
    for (tag, (original, group)) in (1..).zip(&mesh.groups) {
        let mut name = original.replace('"', "'").replace(char::is_control, " ");
        if name != *original || name.is_empty() || name.len() > MAX_NAME_BYTES {
            name.truncate((0..=100).rfind(|&at| name.is_char_boundary(at)).unwrap_or(0));
            while name.is_empty() || mesh.groups.contains_key(&name) || !changed.insert(name.clone()) {
                name += &format!("~{tag}");
            }
        }
        let has = |&dimension: &usize| {
            group.is_empty() && dimension == top || !Item::of(mesh, group, dimension).is_empty()
        };
        lines.extend((0..4).filter(has).map(|dimension| format!("{dimension} {tag} \"{name}\"\n")));
    }
    writeln!(out, "$PhysicalNames\n{}\n{}$EndPhysicalNames", lines.len(), lines.concat())
}

fn write_entities(mesh: &Mesh, layers: &[Layer; 4], out: &mut impl Write) -> io::Result<()> {
    let (mut counts, mut nodes) = ([0; 4], Vec::new());
    layers.iter().for_each(|layer| counts[layer.dimension] = layer.groups.len());
    writeln!(out, "$Entities\n{} {} {} {}", counts[0], counts[1], counts[2], counts[3])?;
    for (level, layer) in layers.iter().enumerate() {
        let mut boxes = vec![Bounds::EMPTY; layer.groups.len()];
        for (index, &entity) in layer.entities.iter().enumerate() {
            layer.items[index].nodes(mesh, &mut nodes);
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

fn write_elements(mesh: &Mesh, layers: &[Layer; 4], out: &mut impl Write) -> io::Result<()> {
    let mut numbers: Vec<_> = (0..mesh.cells()).map(|cell| mesh.number(cell)).collect();
    numbers.sort_unstable();
    let (lowest, highest) = (numbers[0], numbers[numbers.len() - 1]);
    let keep = lowest > 0 && highest < MAX_NUMBER && numbers.is_sorted_by(|a, b| a < b);
    let (lowest, mut last) = if keep { (lowest, highest) } else { (1, mesh.cells() as u64) };

    // A block is a run of one entity and type, so that the cells stay in their order.
    let (mut blocks, mut nodes) = (Vec::<(_, std::ops::Range<usize>)>::new(), Vec::new());
    for (level, layer) in layers.iter().enumerate() {
        for (index, &entity) in layer.entities.iter().enumerate() {
            layer.items[index].nodes(mesh, &mut nodes);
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
    let lower = layers.iter().map(|layer| layer.items.len()).sum::<usize>() - mesh.cells();
    writeln!(out, "$Elements\n{} {} {lowest} {}", blocks.len(), mesh.cells() + lower, last + lower as u64)?;
    for ((level, entity, code), run) in blocks {
        writeln!(out, "{} {} {code} {}", layers[level].dimension, entity + 1, run.len())?;
        for &item in &layers[level].items[run] {
            last += u64::from(!matches!(item, Item::Cell(_)));
            let number = match item {
                Item::Cell(cell) if keep => mesh.number(cell as usize),
                Item::Cell(cell) => u64::from(cell) + 1,
                _ => last,
            };
            write!(out, "{number}")?;
            item.nodes(mesh, &mut nodes);
            nodes.iter().try_for_each(|node| write!(out, " {}", node + 1))?;
            writeln!(out)?;
        }
    }
    writeln!(out, "$EndElements")
}
