//! The model with a part's new mesh in place of the old, and what each new node and cell is made from.

use super::{locator::Locator, outline::Outline, sampler::Sampler};
use crate::{
    Model, Simulation, TopologyState,
    checkpoint::archive::{Archive, Count, Cursor, Store, broadcast},
    checkpoint::mesh::persist_provenance,
    domain::borrowing::Borrowed,
    model::provenance::{Provenance, Root},
    model::topology_state::Crack,
};
use brunt_mesh::{Face, Geometry, Mesh, Vector, shapes::Renewal};
use std::{collections::HashMap, ops::Range, sync::Arc};

/// Gauss's points lie this share of the way from the centre to the corners.
const GAUSS: f64 = 0.577;

/// Old nodes or cells, each with its weight.
pub(crate) type Terms<T> = Vec<(T, f64)>;

pub(crate) struct Successor {
    pub model: Model,
    pub part: usize,
    /// The nodes of the other parts come first. For each of them, its old number.
    pub kept: Vec<u32>,
    /// For each of the part's nodes. Those inside have more than two terms.
    pub nodes: Vec<Terms<u32>>,
    /// For each point of each of its cells.
    pub points: Vec<Vec<Terms<usize>>>,
    /// The share by which its cells had to be made heavier or lighter to keep its mass.
    pub mass_error: f64,
}

/// The new mesh alone; see [`Successor`].
#[derive(Default)]
pub(crate) struct Draft {
    provenance: Provenance,
    kept: Vec<u32>,
    nodes: Vec<Terms<u32>>,
}

fn persist_terms<T: Count + Default>(cursor: &mut Cursor, terms: &mut Terms<T>) {
    cursor.items(terms, |cursor, (from, weight)| {
        cursor.count(from);
        cursor.number(weight);
    });
}

/// Where a cell of another part, or the end of one, is once so many `new` cells have replaced the `old`.
fn moved(cell: usize, old: &Range<usize>, new: usize) -> usize {
    if cell < old.end { cell } else { cell - old.len() + new }
}

impl Draft {
    pub fn persist(&mut self, cursor: &mut Cursor) {
        persist_provenance(
            &mut self.provenance,
            2,
            &mut Archive::new(Store::Within(cursor), &Default::default()),
        );
        cursor.items(&mut self.kept, |cursor, node| cursor.count(node));
        cursor.items(&mut self.nodes, persist_terms);
    }

    pub fn new(
        before: &Model,
        (base, old): (&Model, &Provenance),
        part: usize,
        (outline, Renewal { mesh: mut own, rims }): (&Outline, Renewal),
        sampler: &Sampler,
    ) -> Self {
        let cells = before.body.parts[part].cells.clone();
        let (mut nodes, mut roots, mut leaving) =
            (vec![Vec::new(); own.points().len()], HashMap::new(), HashMap::new());
        for ((rim, edges), given) in rims.iter().zip(&outline.edges).zip(&outline.loops) {
            for &(node, place) in rim {
                let ([from, to], share) =
                    ([0, 1].map(|ahead| (place as usize + ahead) % edges.len()), place.fract());
                let is_kept = share == 0.0 && given[from].is_fixed;
                nodes[node as usize] = vec![(edges[from].0, 1.0 - share), (edges[to].0, share)];
                roots.insert(
                    node,
                    if is_kept { old.nodes[edges[from].0 as usize] } else { Root::Face(edges[from].1) },
                );
                leaving.insert(node, edges[from].1);
            }
        }
        for (terms, point) in nodes.iter_mut().zip(own.points_mut()) {
            if terms.is_empty() {
                terms.extend(sampler.locator.terms(sampler.locator.locate(*point)));
            }
            // A bore that has closed must not be welded to the axis.
            if before.body.geometry == Geometry::Axisymmetric {
                let is_on_axis =
                    terms.iter().all(|&(node, weight)| weight == 0.0 || before.body.is_on_axis(node));
                point.x = if is_on_axis { 0.0 } else { point.x.max(1e-100) };
            }
        }

        let mut is_kept = vec![true; old.nodes.len()];
        cells
            .clone()
            .flat_map(|cell| before.body.mesh.corners(cell))
            .for_each(|&node| is_kept[node as usize] = false);
        let kept = Vec::from_iter((0..is_kept.len() as u32).filter(|&node| is_kept[node as usize]));
        let renumbered = |node: u32| kept.partition_point(|&other| other < node) as u32;
        let moved = |cell: usize| moved(cell, &cells, own.cells());
        let moved_face = |face: Face| Face { cell: moved(face.cell as usize) as u32, ..face };
        let points = kept
            .iter()
            .map(|&node| before.body.mesh.points()[node as usize])
            .chain(own.points().iter().copied());
        let mut mesh = Mesh::with_points(points.collect());
        let (earlier, later) = (0..cells.start, cells.end..before.body.mesh.cells());
        for (from, cells, is_new) in [
            (&*before.body.mesh, earlier, false),
            (&own, 0..own.cells(), true),
            (&before.body.mesh, later, false),
        ] {
            let node = |&node: &u32| if is_new { kept.len() as u32 + node } else { renumbered(node) };
            for cell in cells {
                mesh.add_cell(
                    from.kind(cell),
                    &Vec::from_iter(from.corners(cell).iter().map(node)),
                    from.number(cell),
                );
            }
        }

        let start =
            |terms: &Terms<u32>| terms.iter().map(|&(node, weight)| old.starts[node as usize] * weight).sum();
        let starts: Vec<Vector> = nodes.iter().map(start).collect();
        let given = Locator::new(
            &base.body.mesh,
            base.body.parts[part].cells.clone(),
            base.body.mesh.points().into(),
        );
        let root_of_node = |(node, &start): (u32, _)| {
            roots.get(&node).copied().unwrap_or_else(|| Root::Cell(given.locate(start).cell as u32))
        };
        let root_of_cell = |cell: usize| {
            let sum: Vector = own.corners(cell).iter().map(|&node| starts[node as usize]).sum();
            given.locate(sum / own.corners(cell).len() as f64).cell as u32
        };
        let others = old.faces.iter().filter(|pair| !cells.contains(&(pair[0].cell as usize)));
        let mut faces = Vec::from_iter(others.map(|&[face, root]| [moved_face(face), root]));
        for face in own.boundary_among(&Vec::from_iter(leaving.keys().copied())) {
            let root = own.face_nodes(face).next().map(|node| leaving[&node]);
            faces.extend(root.map(|root| [Face { cell: cells.start as u32 + face.cell, ..face }, root]));
        }
        faces.sort_unstable();
        let mut provenance = Provenance {
            mesh: Arc::new(mesh),
            part_ends: old.part_ends.iter().map(|&end| moved(end)).collect(),
            nodes: kept
                .iter()
                .map(|&node| old.nodes[node as usize])
                .chain((0..).zip(&starts).map(root_of_node))
                .collect(),
            starts: kept
                .iter()
                .map(|&node| old.starts[node as usize])
                .chain(starts.iter().copied())
                .collect(),
            cells: old.cells.clone(),
            faces,
        };
        provenance.cells.splice(cells.clone(), (0..own.cells()).map(root_of_cell));
        Self { provenance, kept, nodes }
    }
}

impl Simulation {
    /// The first rank has the sampler, and has borrowed the part.
    pub(crate) fn successor(
        &self,
        base: &Model,
        part: usize,
        Draft { provenance, kept, nodes }: Draft,
        (sampler, borrowed): (Option<&Sampler>, &Borrowed),
    ) -> Successor {
        let (before, cells) = (&self.model, self.model.body.parts[part].cells.clone());
        let count = provenance.part_ends[part] - cells.start;
        let moved_face = |face: Face| Face { cell: moved(face.cell as usize, &cells, count) as u32, ..face };
        let moved_crack =
            |(&face, crack): (&Face, &Crack)| (moved_face(face), crack.facing(moved_face(crack.other)));
        let mut topology_state = TopologyState {
            patches: self.domain.patches(&before.body.mesh),
            cracks: before.body.topology_state.cracks.iter().map(moved_crack).collect(),
            opened: before
                .body
                .topology_state
                .opened
                .iter()
                .filter_map(|node| Some(kept.binary_search(node).ok()? as u32))
                .collect(),
            ..before.body.topology_state.clone()
        };
        fn refill<T: Clone>(list: &mut Vec<T>, cells: Range<usize>, count: usize, value: T) {
            if !list.is_empty() {
                list.splice(cells, vec![value; count]);
            }
        }
        topology_state.mass_factors.resize(before.body.mesh.cells(), 1.0);
        refill(&mut topology_state.mass_factors, cells.clone(), count, 1.0);
        refill(&mut topology_state.patches, cells.clone(), count, u32::MAX);
        refill(&mut topology_state.eroded, cells, count, 0.0);
        let mut model = crate::topology::carry::descended(base, &provenance)
            .inheriting(TopologyState { provenance: Some(provenance), ..topology_state });
        let (cells, mut points, mut mass_error) = (model.body.parts[part].cells.clone(), Vec::new(), 0.0);
        if let Some(sampler) = sampler {
            points.extend(cells.clone().map(|cell| samples(&model, cell, sampler)));
            mass_error = self.weigh(&mut model, part, &points, borrowed);
        }
        broadcast(self.ranks(), |cursor| {
            cursor.items(&mut points, |cursor, own| cursor.items(own, persist_terms));
            cursor.numbers(model.body.topology_state.mass_factors[cells].iter_mut().chain([&mut mass_error]));
        });
        Successor { model, part, kept, nodes, points, mass_error }
    }

    /// Gives the new cells the density that was there, and all together the part's mass. Returns by what share that differs.
    fn weigh(
        &self,
        model: &mut Model,
        part: usize,
        points: &[Vec<Terms<usize>>],
        borrowed: &Borrowed,
    ) -> f64 {
        let (cells, mut mass) = (model.body.parts[part].cells.clone(), 0.0);
        for (cell, points) in cells.clone().zip(points) {
            let term = |&(old, weight): &(usize, f64)| {
                let (block, element) = borrowed.element_of(old);
                weight * block.kernel.relative_volume(&block.state, element)
            };
            model.body.topology_state.mass_factors[cell] =
                points.len() as f64 / points.iter().flatten().map(term).sum::<f64>();
            mass += model.body.mass(cell);
        }
        let scale = self.domain.part_masses[part] / mass;
        model.body.topology_state.mass_factors[cells].iter_mut().for_each(|factor| *factor *= scale);
        (scale - 1.0).abs()
    }
}

/// What each point of a new cell is made from. A single one stands for the mean over the cell.
fn samples(model: &Model, cell: usize, sampler: &Sampler) -> Vec<Terms<usize>> {
    let (kernel, corners) = (model.body.kernel_of(cell), model.body.mesh.corner_points(cell));
    let mut points = vec![Vec::new(); kernel.points()];
    if let [terms] = &mut points[..] {
        let (masses, centre) = (kernel.corner_masses(&corners), model.body.mesh.centre(cell));
        for (corner, mass) in corners.iter().zip(masses).take(kernel.cell().corners()) {
            sampler.sample(centre.lerp(corner, GAUSS), mass / masses.iter().sum::<f64>(), terms);
        }
    } else {
        for (terms, shapes) in points.iter_mut().zip(kernel.point_shapes()) {
            sampler.sample(
                corners.iter().zip(shapes).map(|(corner, &shape)| corner * shape).sum(),
                1.0,
                terms,
            );
        }
    }
    points
}
