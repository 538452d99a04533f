//! The whole mesh with the new cells of a plan in place of the old, and what each of its nodes and cells is made from.
//!
//! The nodes of the part, and of those that share any, are given their present places, since new cells have no others. The cells
//! that stay keep their masses and the proportions that they were made with. Those that have eroded keep their shape, on nodes of
//! their own: these are debris from now on.

use super::{OldPart, heritage, locator, plan::Plan, sampler::Sampler};
use crate::{
    checkpoint::{
        archive::{Archive, Cursor, Store},
        mesh::{persist_proportions, persist_provenance},
    },
    model::provenance::{Root, tear_in},
    topology::change::{CellSource, NodeSource, Sampling, Seat, Terms},
};
use brunt_mesh::{Face, Geometry, Mesh, Vector, remesh::BOUND};
use std::{collections::HashMap, sync::Arc};

const NONE: u32 = u32::MAX;
/// A node is looked for this share of the way to the centre of one of its cells, so that it is not found on the other side of a fold.
const INWARDS: f64 = 0.02;

/// It is made on the first rank, which tells it to the others.
#[derive(Default)]
pub(super) struct Draft {
    pub nodes: Vec<NodeSource>,
    pub cells: Vec<CellSource>,
    pub sampling: Sampling,
}

/// A draft in the making.
struct Assembly<'a> {
    old: OldPart<'a>,
    plan: &'a Plan,
    draft: Draft,
    mesh: Mesh,
    /// For each node of the present mesh, its number in the new mesh as one of cells outside the plan's region, and as one of the
    /// part's eroded cells; and the number of each node of the plan's renewal.
    others: Vec<u32>,
    debris: Vec<u32>,
    own: Vec<u32>,
    /// The mass of the part's cells that have not eroded, and what they would have at their present volumes and densities.
    masses: [f64; 2],
}

impl Draft {
    pub fn new(old: OldPart, plan: &Plan) -> Self {
        let gone = Vec::from_iter((0..).zip(&plan.renewal.is_kept).filter(|own| !own.1).map(|own| own.0));
        let mut sampler = (!gone.is_empty()).then(|| Sampler::new(&plan.region, &plan.centres, &gone));
        let mut assembly = Assembly {
            old,
            plan,
            draft: Self::default(),
            mesh: Mesh::default(),
            others: vec![NONE; old.body.mesh.points().len()],
            debris: vec![NONE; old.body.mesh.points().len()],
            own: vec![NONE; plan.renewal.mesh.points().len()],
            masses: [0.0; 2],
        };
        assembly.add_other_nodes();
        assembly.add_own_nodes(sampler.as_ref());
        for node in old.first_refined..old.body.mesh.points().len() {
            let (point, root, start) =
                (old.body.mesh.points()[node], old.provenance.nodes[node], old.provenance.starts[node]);
            assembly.others[node] = assembly.add_node(NodeSource::Kept(node as u32), point, root, start);
        }
        for part in 0..old.body.parts.len() {
            if part == old.part {
                assembly.add_kept_cells();
                sampler.iter_mut().for_each(|sampler| assembly.add_new_cells(sampler, &gone));
            } else {
                assembly.add_other_part(part);
            }
            assembly.draft.sampling.provenance.part_ends.push(assembly.mesh.cells());
        }
        let Assembly { mut draft, mesh, masses: [real, natural], .. } = assembly;
        draft.sampling.provenance.faces.sort_unstable();
        draft.sampling.provenance.mesh = Arc::new(mesh);
        draft.sampling.error = (natural / real - 1.0).abs();
        draft
    }

    pub fn persist(&mut self, cursor: &mut Cursor, dimension: usize) {
        let Sampling { provenance, mass_factors, proportions, is_loose, error } = &mut self.sampling;
        persist_provenance(
            provenance,
            dimension,
            &mut Archive::new(Store::Within(cursor), &Default::default()),
        );
        cursor.items(mass_factors, Cursor::number);
        cursor.items(proportions, persist_proportions);
        cursor.items(is_loose, |cursor, is_loose| *is_loose = variant(cursor, u8::from(*is_loose)) > 0);
        cursor.number(error);
        cursor.items(&mut self.nodes, persist_node);
        cursor.items(&mut self.cells, persist_cell);
    }
}

fn variant(cursor: &mut Cursor, mut own: u8) -> u8 {
    cursor.count(&mut own);
    own
}

fn persist_terms(cursor: &mut Cursor, terms: &mut Terms<u32>) {
    cursor.items(terms, |cursor, (from, weight)| {
        cursor.count(from);
        cursor.number(weight);
    });
}

fn persist_node(cursor: &mut Cursor, source: &mut NodeSource) {
    let (kind, mut origin) =
        (variant(cursor, matches!(source, NodeSource::Split(_)).into()), source.origin().map(u64::from));
    cursor.maybe(&mut origin);
    let mut seat = if let NodeSource::Sampled(seat) = source { (**seat).clone() } else { Seat::default() };
    persist_terms(cursor, &mut seat.terms);
    cursor.number(&mut seat.reach);
    seat.origin = origin.map(|node| node as u32);
    *source = match (seat.origin.filter(|_| seat.terms.is_empty()), kind) {
        (Some(node), 0) => NodeSource::Kept(node),
        (Some(node), _) => NodeSource::Split(node),
        (None, _) => NodeSource::Sampled(Box::new(seat)),
    };
}

fn persist_cell(cursor: &mut Cursor, source: &mut CellSource) {
    let mut old = source.overlapped().start as u32;
    let mut points = if let CellSource::Sampled(points) = source { points.to_vec() } else { Vec::new() };
    cursor.count(&mut old);
    cursor.items(&mut points, persist_terms);
    *source = if points.is_empty() { CellSource::Kept(old) } else { CellSource::Sampled(points.into()) };
}

impl Assembly<'_> {
    fn add_node(&mut self, source: NodeSource, point: Vector, root: Root, start: Vector) -> u32 {
        let Draft { nodes, sampling, .. } = &mut self.draft;
        nodes.push(source);
        sampling.is_loose.push(false);
        sampling.provenance.nodes.push(root);
        sampling.provenance.starts.push(start);
        self.mesh.add_point(point)
    }

    /// Adds the nodes of other parts, and those of the part's cells that lie at cracks or have eroded.
    fn add_other_nodes(&mut self) {
        let OldPart { body, provenance, part, given, cracked, borrowed, .. } = self.old;
        let (mut owners, mut eroded) = (vec![None; self.others.len()], vec![None; self.others.len()]);
        let mut is_live = vec![false; self.others.len()];
        for cell in 0..body.mesh.cells() {
            let owner = body.part_of(cell);
            for node in body.mesh.corners(cell).iter().map(|&node| node as usize) {
                match owner == part {
                    true if body.is_eroded(cell) => eroded[node] = Some(cell),
                    true => is_live[node] = true,
                    false => owners[node] = Some(owner),
                }
            }
        }
        cracked.nodes.iter().for_each(|&node| owners[node as usize] = Some(part));
        for (node, index) in (0..).zip(0..self.old.first_refined) {
            let (point, root, start) =
                (body.mesh.points()[index], provenance.nodes[index], provenance.starts[index]);
            if let Some(owner) = owners[index] {
                let is_on_axis = if owner == part { body.is_on_axis(node) } else { point.x == 0.0 };
                let present = given
                    .family
                    .contains(&owner)
                    .then(|| on_axis_if(body.geometry, borrowed.position(node), is_on_axis));
                self.others[index] =
                    self.add_node(NodeSource::Kept(node), present.unwrap_or(point), root, start);
            }
            if let Some(cell) = eroded[index] {
                self.debris[index] = match is_live[index] {
                    true => self.add_node(
                        NodeSource::Split(node),
                        point,
                        Root::Cell(provenance.cells[cell]),
                        start,
                    ),
                    false => self.add_node(NodeSource::Kept(node), point, root, start),
                };
            }
        }
    }

    /// Adds the nodes of the part's cells that stay or come.
    fn add_own_nodes(&mut self, sampler: Option<&Sampler>) {
        let (old, Plan { region, renewal, .. }) = (self.old, self.plan);
        // For each node a new cell that has it, and the outer faces of the region that its own lie on.
        let (mut cells, mut faces) = (vec![None; self.own.len()], HashMap::<u32, Vec<Option<Face>>>::new());
        for cell in 0..renewal.mesh.cells() {
            renewal.mesh.corners(cell).iter().for_each(|&node| cells[node as usize] = Some(cell));
        }
        for &(face, origin) in &renewal.faces {
            renewal.mesh.face_nodes(face).for_each(|node| faces.entry(node).or_default().push(origin));
        }
        let (mut joints, mut is_taken) = (HashMap::new(), vec![false; self.others.len()]);
        for (local, cell) in (0..).zip(cells) {
            let (name, point) =
                (region.nodes.get(local as usize).copied(), renewal.mesh.points()[local as usize]);
            let around = if name.is_some() { region.stars.around(local) } else { &[] };
            let mut kept = around.iter().filter(|&&cell| renewal.is_kept[cell as usize]).peekable();
            if cell.is_none() && kept.peek().is_none() {
                continue;
            }
            let joint = name.filter(|&name| old.is_joint(name));
            let known = joint.and_then(|name| {
                joints.get(&name).copied().or(Some(self.others[name as usize]).filter(|&own| own != NONE))
            });
            if let Some(known) = known {
                self.own[local as usize] = known;
                continue;
            }
            let faces = faces.get(&local).map_or(&[][..], Vec::as_slice);
            let is_on_axis = old.body.geometry == Geometry::Axisymmetric && self.is_on_axis(local, faces);
            let place = on_axis_if(old.body.geometry, point, is_on_axis);
            let number = match (name, cell.zip(sampler)) {
                (Some(name), _) if point == region.mesh.points()[local as usize] => {
                    let is_copy = std::mem::replace(&mut is_taken[name as usize], true);
                    let source = if is_copy { NodeSource::Split(name) } else { NodeSource::Kept(name) };
                    self.add_node(
                        source,
                        place,
                        old.provenance.nodes[name as usize],
                        old.provenance.starts[name as usize],
                    )
                }
                (_, seat) => {
                    let (cell, sampler) = seat.expect("a node that is new or has moved has only new cells");
                    self.add_sampled_node(name, place, cell, faces, sampler)
                }
            };
            // A shift would strain the hourglass modes of a quadrilateral that stays.
            let is_stiff =
                kept.any(|&cell| region.mesh.kind(cell as usize).corners() > region.mesh.dimension() + 1);
            self.draft.sampling.is_loose[number as usize] = cell.is_some() && !is_stiff && joint.is_none();
            joints.extend(joint.map(|name| (name, number)));
            self.own[local as usize] = number;
        }
    }

    /// Whether a node of the renewal is on the axis, given the old `faces` that its new ones lie on. A tear along the axis lets it go,
    /// and a bore that has closed is not welded to the axis.
    fn is_on_axis(&self, node: u32, faces: &[Option<Face>]) -> bool {
        let (old, Plan { region, renewal, .. }) = (self.old, self.plan);
        let name = region.nodes.get(node as usize);
        let kept = name
            .into_iter()
            .flat_map(|_| region.outer_faces_at(node))
            .filter(|face| renewal.is_kept[face.cell as usize]);
        kept.chain(faces.iter().flatten().copied()).any(|face| old.is_on_axis(region, face))
            || name.is_some_and(|&name| {
                old.body.is_on_axis(name) && old.given.pins(old.provenance.nodes[name as usize])
            })
    }

    /// Adds a node of a new `cell`. If it has a `name` in the present mesh, it has moved.
    fn add_sampled_node(
        &mut self,
        name: Option<u32>,
        point: Vector,
        cell: usize,
        faces: &[Option<Face>],
        sampler: &Sampler,
    ) -> u32 {
        let (old, Plan { region, renewal, .. }) = (self.old, self.plan);
        let inward = renewal.mesh.centre(cell) - point;
        let holder = sampler.locator.locate(&region.mesh, point + inward * INWARDS);
        let terms = locator::terms(&region.mesh, holder, point)
            .map(|(node, weight)| (region.nodes[node as usize], weight));
        let terms = Vec::from_iter(terms);
        let start = terms.iter().map(|&(node, weight)| old.provenance.starts[node as usize] * weight).sum();

        let roots = Vec::from_iter(faces.iter().flatten().filter_map(|&face| old.root_of(region, face)));
        let selected = |label: fn(super::given::Labels) -> u32, unlike: u32| {
            roots.iter().copied().find(|&root| ![0, unlike].contains(&label(old.given.labels_of(root))))
        };
        let first = selected(|own| own.binding, 0).or(selected(|own| own.all, 0));
        let pinned =
            name.map(|name| old.provenance.nodes[name as usize]).filter(|&root| old.given.pins(root));
        let root = pinned.unwrap_or_else(|| match first {
            Some(first) => {
                let labels = old.given.labels_of(first);
                let second =
                    selected(|own| own.binding, labels.binding).or(selected(|own| own.all, labels.all));
                second.map_or(Root::Face(first), |second| Root::Crease([first, second]))
            }
            None => Root::Cell(old.given.locator.locate(&old.base.body.mesh, start)),
        });
        let reach = if faces.is_empty() { 0.0 } else { 1.5 * inward.norm() };
        self.add_node(NodeSource::Sampled(Box::new(Seat { terms, origin: name, reach })), point, root, start)
    }

    /// Adds a cell of the present mesh, on new `corners`. If these have other places, its mass factor makes up for that.
    fn add_old_cell(&mut self, cell: usize, corners: impl Iterator<Item = u32>, is_rebased: bool) -> u32 {
        let (OldPart { body, provenance, .. }, mut nodes) = (self.old, [0; 8]);
        nodes.iter_mut().zip(corners).for_each(|(own, node)| *own = node);
        let new = self.mesh.add_cell(
            body.mesh.kind(cell),
            &nodes[..body.mesh.kind(cell).corners()],
            body.mesh.number(cell),
        );
        let mut factor = body.topology_state.mass_factors.get(cell).copied().unwrap_or(1.0);
        if is_rebased {
            let (kernel, mass) = (body.kernel_of(cell), body.mass(cell));
            let unstrained: f64 = kernel.corner_masses(&self.mesh.corner_points(new as usize)).iter().sum();
            factor = mass / unstrained;
            if body.part_of(cell) == self.old.part {
                let (block, element) = self.old.borrowed.element_of(cell);
                self.masses[0] += mass;
                self.masses[1] += unstrained / kernel.relative_volume(&block.state, element);
            }
        }
        let Draft { cells, sampling, .. } = &mut self.draft;
        cells.push(CellSource::Kept(cell as u32));
        sampling.mass_factors.push(factor);
        sampling.proportions.push(body.made_proportions(cell));
        sampling.provenance.cells.push(provenance.cells[cell]);
        new
    }

    fn add_other_part(&mut self, part: usize) {
        let OldPart { body, provenance, given, .. } = self.old;
        let (cells, first, others) =
            (body.parts[part].cells.clone(), self.mesh.cells(), std::mem::take(&mut self.others));
        for cell in cells.clone() {
            let corners = body.mesh.corners(cell).iter().map(|&node| others[node as usize]);
            self.add_old_cell(cell, corners, given.family.contains(&part));
        }
        self.others = others;
        let faces = provenance.faces.iter().filter(|pair| cells.contains(&(pair[0].cell as usize)));
        let moved = |face: Face| Face { cell: face.cell - cells.start as u32 + first as u32, ..face };
        self.draft.sampling.provenance.faces.extend(faces.map(|&[face, root]| [moved(face), root]));
    }

    /// Adds the part's cells that have eroded, lie at cracks, or stay.
    fn add_kept_cells(&mut self) {
        let (old, Plan { region, renewal, is_due, .. }) = (self.old, self.plan);
        let [others, debris, own] = [&mut self.others, &mut self.debris, &mut self.own].map(std::mem::take);
        let corners = |cell: usize| old.body.mesh.corners(cell).iter().map(|&node| node as usize);
        for cell in old.body.parts[old.part].cells.clone().filter(|&cell| old.body.is_eroded(cell)) {
            self.add_old_cell(cell, corners(cell).map(|node| debris[node]), false);
        }
        for &cell in &old.cracked.cells {
            let new = self.add_old_cell(cell as usize, corners(cell as usize).map(|node| others[node]), true);
            let root =
                |face| old.root_of_present(face).unwrap_or(tear_in(old.provenance.cells[cell as usize]));
            let faces = old
                .cracked
                .outer_faces(&old.body.mesh, cell)
                .map(|face| [Face { cell: new, ..face }, root(face)]);
            self.draft.sampling.provenance.faces.extend(faces);
        }
        for cell in (0..region.cells.len() as u32).filter(|&cell| renewal.is_kept[cell as usize]) {
            let corners = region.mesh.corners(cell as usize).iter().map(|&node| own[node as usize]);
            let new = self.add_old_cell(region.cells[cell as usize] as usize, corners, true);
            // A tetrahedron that has been looked at and left is as good as new.
            if is_due[cell as usize] && region.mesh.dimension() == 3 {
                self.draft.sampling.proportions[new as usize] = old.proportions(region, cell)[1];
            }
            region
                .outer_faces_of(cell)
                .for_each(|face| self.add_face(Face { cell: new, ..face }, Some(face)));
        }
        (self.others, self.own) = (others, own);
    }

    /// Adds the cells that take the place of those that are `gone`, and of those that have torn.
    fn add_new_cells(&mut self, sampler: &mut Sampler, gone: &[u32]) {
        let (old, Plan { region, renewal, torn, .. }) = (self.old, self.plan);
        let cells = heritage::sample(old, self.plan, sampler, gone);
        let olds = gone.iter().map(|&cell| region.cells[cell as usize]).chain(torn.iter().copied());
        let masses = [
            olds.map(|cell| old.body.mass(cell as usize)).sum::<f64>(),
            cells.iter().map(|cell| cell.mass).sum(),
        ];
        self.masses = [0, 1].map(|side| self.masses[side] + masses[side]);
        let (first, part) = (self.mesh.cells() as u32, &old.body.parts[old.part]);
        let last_number = part.cells.clone().map(|cell| old.body.mesh.number(cell)).max().unwrap_or(0);
        for (cell, sampled) in cells.into_iter().enumerate() {
            let kind = renewal.mesh.kind(cell);
            let corners =
                Vec::from_iter(renewal.mesh.corners(cell).iter().map(|&node| self.own[node as usize]));
            let new = self.mesh.add_cell(kind, &corners, last_number + 1 + cell as u64);
            let (points, Draft { cells, sampling, .. }) =
                (self.mesh.corner_points(new as usize), &mut self.draft);
            let kernels = part.kernels.iter().filter(|kernel| kernel.cell() == kind);
            let unstrained: f64 = kernels.flat_map(|kernel| kernel.corner_masses(&points)).sum();
            let start = corners.iter().map(|&node| sampling.provenance.starts[node as usize]).sum::<Vector>();
            cells.push(CellSource::Sampled(sampled.points.into()));
            sampling.mass_factors.push(sampled.mass * (masses[0] / masses[1]) / unstrained);
            sampling.proportions.push(kind.proportions(&points));
            sampling
                .provenance
                .cells
                .push(old.given.locator.locate(&old.base.body.mesh, start / corners.len() as f64));
        }
        renewal
            .faces
            .iter()
            .for_each(|&(face, origin)| self.add_face(Face { cell: first + face.cell, ..face }, origin));
    }

    /// Adds an outer face of the part, which lies on one of the region's or is a tear. One with another part beyond it is left out.
    fn add_face(&mut self, face: Face, origin: Option<Face>) {
        let (old, region, provenance) = (self.old, &self.plan.region, &mut self.draft.sampling.provenance);
        let root = origin.and_then(|origin| old.root_of(region, origin));
        if root.is_some() || origin.is_none_or(|origin| old.label(region, origin) != BOUND) {
            provenance.faces.push([face, root.unwrap_or(tear_in(provenance.cells[face.cell as usize]))]);
        }
    }
}

/// In an axisymmetric model, x = 0 marks the nodes that are held on the axis.
fn on_axis_if(geometry: Geometry, mut point: Vector, is_on_axis: bool) -> Vector {
    if geometry == Geometry::Axisymmetric {
        point.x = if is_on_axis { 0.0 } else { point.x.max(1e-100) };
    }
    point
}
