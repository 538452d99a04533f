//! What a reader has found so far, and the rules that make a mesh of it in any format.

use super::{MID_SIDE_NODES, MeshFile, budget::Budget, collapse::collapse};
use crate::{
    CellKind, Face, Group, MAX_NODES, Mesh, Vector, limits,
    mesh::surface::{FaceKey, face_key},
};
use std::collections::{BTreeMap, HashMap};

/// The memory that a node and an element take until the mesh is finished.
pub(super) const NODE_BYTES: usize = 110;
pub(super) const ELEMENT_BYTES: usize = 200;
/// Elements that are skipped have indices from here on, so that sets can tell them from undefined ones.
pub(super) const SKIPPED: u32 = 1 << 31;
/// The most names under which skipped things are counted.
const MAX_SKIPPED_NAMES: usize = 500;

/// The corners that each mid-side node lies between, as in Abaqus and LS-DYNA.
const EDGES: [[usize; 2]; 6] = [[0, 1], [1, 2], [2, 0], [0, 3], [1, 3], [2, 3]];

/// The shape of an element in a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Shape {
    Point,
    Line,
    Cell(CellKind),
}

impl Shape {
    pub fn corners(self) -> usize {
        match self {
            Self::Point => 1,
            Self::Line => 2,
            Self::Cell(kind) => kind.corners(),
        }
    }

    pub fn dimension(self) -> usize {
        match self {
            Self::Point => 0,
            Self::Line => 1,
            Self::Cell(kind) => kind.dimension(),
        }
    }

    fn plural(self) -> &'static str {
        match self {
            Self::Point => "points",
            Self::Line => "lines",
            Self::Cell(kind) => kind.plural(),
        }
    }
}

struct Element {
    shape: Shape,
    /// Whether the file gives it more nodes than its corners.
    is_higher: bool,
    start: u32,
    number: u64,
}

/// The members of a named set, as indices into the draft.
#[derive(Default)]
pub(super) struct Set {
    pub elements: Vec<u32>,
    pub nodes: Vec<u32>,
    /// Faces by their nodes, which hold whatever becomes of the cell.
    pub faces: Vec<FaceKey>,
    /// Elements that stand for their faces on the outside of the mesh.
    pub skins: Vec<u32>,
}

/// Nodes and elements of every dimension.
#[derive(Default)]
pub(super) struct Draft {
    points: Vec<Vector>,
    elements: Vec<Element>,
    corners: Vec<u32>,
    sets: BTreeMap<String, Set>,
    skipped: BTreeMap<String, usize>,
    skipped_elements: u32,
    /// If they are to be kept: the mid-side node between each two corners, of which the lower comes first.
    pub middles: Option<HashMap<[u32; 2], u32>>,
    /// 2 if shells are to be kept, and 1 for lines.
    pub structural: Option<usize>,
    /// The thicknesses of shells by their numbers, and at nodes by their indices.
    pub thicknesses: HashMap<u64, f64>,
    pub node_thicknesses: HashMap<u32, f64>,
    pub budget: Budget,
}

impl Draft {
    /// Adds a node and returns its index.
    pub fn add_node(&mut self, point: Vector) -> Result<u32, String> {
        if self.points.len() == MAX_NODES {
            return Err(format!("the mesh has more than {MAX_NODES} nodes"));
        }
        if !point.iter().all(|coordinate| coordinate.is_finite()) {
            return Err("the node's coordinates are too large".into());
        }
        self.budget.take(NODE_BYTES, "the mesh up to here")?;
        self.points.push(point);
        Ok(self.points.len() as u32 - 1)
    }

    /// Adds an element by the indices of its corners, and returns its index.
    pub fn add_element(&mut self, shape: Shape, corners: &[u32], number: u64) -> Result<u32, String> {
        limits::check_cells(self.elements.len() as f64 + 1.0)?;
        self.budget.take(ELEMENT_BYTES, "the mesh up to here")?;
        self.elements.push(Element { shape, is_higher: false, start: self.corners.len() as u32, number });
        self.corners.extend_from_slice(&corners[..shape.corners()]);
        Ok(self.elements.len() as u32 - 1)
    }

    /// Notes that an element has more nodes than its corners. For a six-node triangle or a ten-node tetrahedron, `middles` has them in
    /// the order of [`EDGES`].
    pub fn add_mid_side_nodes(&mut self, element: u32, middles: &[u32]) -> Result<(), String> {
        let own = &mut self.elements[element as usize];
        own.is_higher = true;
        let (corners, Some(known)) = (&self.corners[own.start as usize..], &mut self.middles) else {
            return Ok(());
        };
        for (edge, &middle) in EDGES.iter().zip(middles) {
            let [a, b] = edge.map(|corner| corners[corner]);
            known.insert([a.min(b), a.max(b)], middle);
        }
        self.budget.take(middles.len() * ELEMENT_BYTES, "the mesh up to here")
    }

    /// The sub-cells of a `mesh`, if all its cells have sound mid-side nodes and those are to be kept.
    fn subdivided(&self, mesh: &Mesh) -> Option<Mesh> {
        let middles = self.middles.as_ref()?;
        let is_quadratic = |cell: usize| {
            let (corners, count) = (mesh.corners(cell), mesh.dimension() + 1);
            corners.len() == count
                && corners.iter().all(|&a| corners.iter().all(|&b| a >= b || middles.contains_key(&[a, b])))
        };
        limits::check_cells((mesh.cells() << mesh.dimension()) as f64).ok()?;
        let fine = (0..mesh.cells())
            .all(is_quadratic)
            .then(|| mesh.subdivided_at(mesh.points().into(), |edge| middles[&edge]))?;
        (0..fine.cells())
            .all(|cell| fine.volume(cell) * mesh.volume(cell >> mesh.dimension()) > 0.0)
            .then_some(fine)
    }

    /// Puts a node somewhere else.
    pub fn move_node(&mut self, node: u32, point: Vector) {
        self.points[node as usize] = point;
    }

    /// Turns some elements over, if all of them are inside out or run clockwise.
    pub fn orient(&mut self, elements: &[u32]) {
        let is_reversed = |&index: &u32| {
            let (Shape::Cell(kind), corners) = self.element(index) else { return false };
            let points: [_; 8] =
                std::array::from_fn(|at| self.points[corners[at.min(corners.len() - 1)] as usize]);
            kind.volume(&points[..corners.len()]) < 0.0
        };
        if self.structural.is_some() || !elements.iter().all(is_reversed) {
            return;
        }
        for element in elements.iter().map(|&index| &self.elements[index as usize]) {
            let corners = &mut self.corners[element.start as usize..][..element.shape.corners()];
            // The base runs the other way round, and so does the face across from it.
            let base = match element.shape {
                Shape::Cell(CellKind::Triangle | CellKind::Tetrahedron | CellKind::Prism) => 3,
                _ => 4,
            };
            corners.chunks_exact_mut(base).for_each(|face| face[1..].reverse());
        }
    }

    /// Returns an index for an element that is skipped.
    pub fn add_skipped_element(&mut self) -> Result<u32, String> {
        limits::check_cells(f64::from(self.skipped_elements) + 1.0)?;
        self.budget.take(64, "the mesh up to here")?;
        self.skipped_elements += 1;
        Ok(SKIPPED + self.skipped_elements)
    }

    /// The shape and corners of an element as the file gives them.
    pub fn element(&self, index: u32) -> (Shape, &[u32]) {
        let element = &self.elements[index as usize];
        (element.shape, self.corners_of(element))
    }

    /// Adds members to the set `name`, and makes the set if it is new.
    pub fn add_to_set(&mut self, name: &str, members: &Set) -> Result<(), String> {
        let Set { elements, nodes, faces, skins } = members;
        if !self.sets.contains_key(name) {
            self.budget.set(name.len())?;
        }
        self.budget.members(elements.len() + nodes.len() + 2 * (faces.len() + skins.len()))?;
        let set = self.sets.entry(name.into()).or_default();
        set.elements.extend(elements.iter().filter(|&&element| element < SKIPPED));
        set.nodes.extend(nodes);
        set.faces.extend(faces);
        set.skins.extend(skins);
        Ok(())
    }

    /// Counts things that are passed over, under their plural name.
    pub fn skip(&mut self, things: &str, count: usize) {
        if let Some(total) = self.skipped.get_mut(things) {
            *total += count;
        } else if count > 0 {
            let is_one_too_many =
                self.skipped.len() >= MAX_SKIPPED_NAMES && things.contains(char::is_uppercase);
            *self.skipped.entry(if is_one_too_many { "other items" } else { things }.into()).or_default() +=
                count;
        }
    }

    fn corners_of(&self, element: &Element) -> &[u32] {
        &self.corners[element.start as usize..][..element.shape.corners()]
    }

    /// Makes one element of those with the same shape and corners, in whatever order. It joins the sets of them all.
    pub fn merge_repeated_elements(&mut self) {
        let mut first = HashMap::new();
        let merged: Vec<u32> = (self.elements.iter())
            .map(|element| {
                let next = first.len() as u32;
                let mut corners = [u32::MAX; 8];
                corners[..element.shape.corners()].copy_from_slice(self.corners_of(element));
                corners.sort_unstable();
                *first.entry((element.shape.dimension(), corners)).or_insert(next)
            })
            .collect();
        let (mut indices, mut kept) = (merged.iter(), 0);
        self.elements.retain(|_| {
            let is_first = indices.next() == Some(&kept);
            kept += u32::from(is_first);
            is_first
        });
        for element in self.sets.values_mut().flat_map(|set| &mut set.elements) {
            *element = merged[*element as usize];
        }
    }

    /// Keeps the cells of the highest dimension, or of the [structural](Self::structural) one, each as the kind that its distinct nodes make it.
    pub fn finish(mut self) -> Result<MeshFile, String> {
        let highest = self.elements.iter().map(|element| element.shape.dimension()).max().unwrap_or(0);
        let dimension = self.structural.unwrap_or(highest);
        let mut mesh = Mesh::with_points(std::mem::take(&mut self.points));
        let cells: Vec<Option<u32>> = (self.elements.iter())
            .map(|element| match element.shape {
                Shape::Cell(kind) if kind.dimension() == dimension => {
                    let (kind, corners) = collapse(kind, self.corners_of(element));
                    let (kind, corners) = (
                        if self.structural.is_some() { kind.as_shell() } else { kind },
                        &corners[..kind.corners()],
                    );
                    let cell = mesh.add_cell(kind, corners, element.number);
                    if kind.is_shell() {
                        mesh.set_thickness(cell as usize, self.thickness(element.number, corners));
                    }
                    Some(cell)
                }
                Shape::Line if self.structural == Some(1) => {
                    Some(mesh.add_cell(CellKind::Line, self.corners_of(element), element.number))
                }
                _ => None,
            })
            .collect();

        for set in self.sets.values_mut().filter(|_| highest > dimension) {
            for list in [&mut set.elements, &mut set.skins] {
                list.retain(|&element| self.elements[element as usize].shape.dimension() <= dimension);
            }
        }
        let mut used: Vec<bool> = cells.iter().map(Option::is_some).collect();
        for &element in self.sets.values().flat_map(|set| &set.elements) {
            used[element as usize] = mesh.cells() > 0;
        }
        for index in (0..used.len()).filter(|&index| !used[index]) {
            self.skip(self.elements[index].shape.plural(), 1);
        }
        if mesh.cells() == 0 {
            self.skip("nodes", mesh.points().len());
            let found: Vec<_> = self.skipped.iter().map(|(what, count)| format!("{count} {what}")).collect();
            let found = if found.is_empty() { String::new() } else { format!(", only {}", found.join(", ")) };
            let wanted = self
                .structural
                .map_or("solid or plane cells", |own| if own == 1 { "lines" } else { "shells" });
            return Err(format!("the file has no {wanted}{found}"));
        }
        mesh.groups = self.groups(&mesh, &cells)?;
        let fine = self.subdivided(&mesh);
        let is_subdivided = fine.is_some();
        let higher = self
            .elements
            .iter()
            .zip(&cells)
            .filter(|(element, cell)| element.is_higher && cell.is_some() && !is_subdivided);
        self.skip(MID_SIDE_NODES, higher.count());
        let (mesh, skipped) = (fine.unwrap_or(mesh), std::mem::take(&mut self.skipped));
        drop(self);
        let (mut mesh, nodes) = mesh.extract(&Vec::from_iter(0..mesh.cells() as u32));
        mesh.turn_over_if_clockwise();
        Ok(MeshFile { mesh, is_subdivided, nodes, skipped })
    }

    /// That of a shell, or else the mean of its corners' if all have one, or else zero.
    fn thickness(&self, number: u64, corners: &[u32]) -> f64 {
        let of_corners = || corners.iter().map(|node| self.node_thicknesses.get(node)).sum::<Option<f64>>();
        self.thicknesses
            .get(&number)
            .copied()
            .or_else(|| Some(of_corners()? / corners.len() as f64))
            .unwrap_or(0.0)
    }

    /// The sets as groups. Lower elements become the faces they cover, or else their nodes.
    fn groups(&mut self, mesh: &Mesh, cells: &[Option<u32>]) -> Result<BTreeMap<String, Group>, String> {
        let sets = std::mem::take(&mut self.sets);
        let lower = self.elements.iter().zip(cells).filter(|(_, cell)| cell.is_none());
        let named = sets.values().flat_map(|set| set.faces.as_flattened()).filter(|&&node| node != u32::MAX);
        let on_faces = lower.flat_map(|(element, _)| self.corners_of(element)).chain(named);
        let on_skins = sets.values().flat_map(|set| &set.skins).flat_map(|&skin| self.element(skin).1);
        let (on_faces, on_skins) = (self.face_search(mesh, on_faces)?, self.face_search(mesh, on_skins)?);
        let faces = if on_faces.is_empty() { Vec::new() } else { mesh.faces_among(on_faces) };
        let outside = if on_skins.is_empty() { Vec::new() } else { mesh.boundary_among(&on_skins) };

        let mut groups = BTreeMap::new();
        for (name, set) in sets {
            let mut group = Group { nodes: set.nodes, ..Group::default() };
            let mut cover = |key: FaceKey, budget: &mut Budget| {
                let same = &faces[faces.partition_point(|face| face.0 < key)..];
                let same = &same[..same.iter().take_while(|face| face.0 == key).count()];
                budget.members(same.len())?;
                group.faces.extend(same.iter().map(|face| face.1));
                Ok::<_, String>(!same.is_empty())
            };
            for index in set.elements {
                if let Some(cell) = cells[index as usize] {
                    group.cells.push(cell);
                } else if !cover(face_key(self.element(index).1.iter().copied()), &mut self.budget)? {
                    let corners = self.element(index).1;
                    let edges = corners.iter().flat_map(|&a| corners.iter().map(move |&b| [a, b]));
                    group
                        .nodes
                        .extend(edges.filter_map(|edge| self.middles.as_ref()?.get(&edge)).chain(corners));
                }
            }
            for key in set.faces {
                let found = cover(key, &mut self.budget)?;
                self.skip("set faces that no cell has", usize::from(!found));
            }
            for index in set.skins {
                let Some(cell) = cells[index as usize] else {
                    self.skip("set faces that no cell has", 1);
                    continue;
                };
                let own = &outside[outside.partition_point(|face| face.cell < cell)..];
                let own = &own[..own.iter().take_while(|face| face.cell == cell).count()];
                self.budget.members(own.len())?;
                group.faces.extend(own);
            }
            group.tidy();
            groups.insert(name, group);
        }
        Ok(groups)
    }

    /// The distinct nodes, if there is memory to list the faces among them.
    fn face_search<'a>(&self, mesh: &Mesh, nodes: impl Iterator<Item = &'a u32>) -> Result<Vec<u32>, String> {
        let mut member = vec![false; mesh.points().len()];
        nodes.for_each(|&node| member[node as usize] = true);
        let inside = |cell: usize| mesh.corners(cell).iter().filter(|&&node| member[node as usize]).count();
        let faces: usize = (0..mesh.cells()).map(|cell| inside(cell).saturating_sub(1).min(6)).sum();
        self.budget
            .foresee((faces * size_of::<(FaceKey, Face)>()) as f64, "finding the faces of the sets")?;
        Ok((0..member.len() as u32).filter(|&node| member[node as usize]).collect())
    }
}
