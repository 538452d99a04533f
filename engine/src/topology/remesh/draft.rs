//! The mesh with a part's new cells in place of the old, and what each new node and cell is made from.

use super::{OldPart, locator::Locator, outline::Outline, sampler::Sampler};
use crate::{
    Body,
    checkpoint::{
        archive::{Archive, Cursor, Store, broadcast},
        mesh::persist_provenance,
    },
    domain::Domain,
    model::provenance::{Provenance, Root},
    topology::{
        carry::descended,
        change::{CellSource, MeshChange, NodeSource, Side, Terms},
    },
};
use brunt_mesh::{Face, Geometry, Mesh, Vector, shapes::Renewal};
use std::{collections::HashMap, ops::Range, sync::Arc};

/// Gauss's points lie about this share of the way from the centre to the corners.
const GAUSS: f64 = 0.577;

/// The whole mesh with the part's new cells in place of the old, as the first rank tells it to the others.
#[derive(Default)]
pub(super) struct Draft {
    provenance: Provenance,
    /// The nodes of the other parts come first. This has the old number of each.
    kept: Vec<u32>,
    /// What each of the part's nodes is made from. Those on its outline have two terms, and those inside have more.
    nodes: Vec<Terms<u32>>,
}

fn persist_terms(cursor: &mut Cursor, terms: &mut Terms<u32>) {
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

    pub fn new(old: OldPart, outline: &Outline, renewal: Renewal, sampler: &Sampler) -> Self {
        let (OldPart { body: before, base, provenance: old, part }, Renewal { mesh: mut own, rims }) =
            (old, renewal);
        let cells = before.parts[part].cells.clone();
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
            if before.geometry == Geometry::Axisymmetric {
                let is_on_axis = terms.iter().all(|&(node, weight)| weight == 0.0 || before.is_on_axis(node));
                point.x = if is_on_axis { 0.0 } else { point.x.max(1e-100) };
            }
        }

        let mut is_kept = vec![true; old.nodes.len()];
        cells
            .clone()
            .flat_map(|cell| before.mesh.corners(cell))
            .for_each(|&node| is_kept[node as usize] = false);
        let kept = Vec::from_iter((0..is_kept.len() as u32).filter(|&node| is_kept[node as usize]));
        let renumbered = |node: u32| kept.partition_point(|&other| other < node) as u32;
        let moved = |cell: usize| moved(cell, &cells, own.cells());
        let moved_face = |face: Face| Face { cell: moved(face.cell as usize) as u32, ..face };
        let points =
            kept.iter().map(|&node| before.mesh.points()[node as usize]).chain(own.points().iter().copied());
        let mut mesh = Mesh::with_points(points.collect());
        let (earlier, later) = (0..cells.start, cells.end..before.mesh.cells());
        for (from, cells, is_new) in
            [(&*before.mesh, earlier, false), (&own, 0..own.cells(), true), (&before.mesh, later, false)]
        {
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

    /// Finds what each new cell is made from. Only the first rank has the `sampler`.
    pub fn into_change(self, old: OldPart, domain: &Domain, sampler: Option<&Sampler>) -> MeshChange {
        let model = descended(old.base, &self.provenance);
        let [cells, old_cells] = [&model.body, old.body].map(|body| body.parts[old.part].cells.clone());
        let sample = |sampler| cells.clone().map(|cell| samples(&model.body, cell, sampler)).collect();
        let mut points: Vec<_> = sampler.map(sample).unwrap_or_default();
        broadcast(domain.ranks(), |cursor| {
            cursor.items(&mut points, |cursor, own| cursor.items(own, persist_terms))
        });

        let kept = |cells: Range<usize>| cells.map(|cell| CellSource::Kept(cell as u32));
        let sampled = points.into_iter().map(|points| CellSource::Sampled(points.into()));
        let sources = kept(0..old_cells.start)
            .chain(sampled)
            .chain(kept(old_cells.end..old.body.mesh.cells()))
            .collect();
        let added = |terms: Terms<u32>| {
            if terms.len() == 2 {
                NodeSource::OnOutline(terms.into())
            } else {
                NodeSource::Inside(terms.into())
            }
        };
        let nodes =
            self.kept.into_iter().map(NodeSource::Kept).chain(self.nodes.into_iter().map(added)).collect();
        MeshChange::sampled(model, nodes, sources, Side { body: old.body, domain }, self.provenance)
    }
}

/// What each point of a new cell is made from. A single one stands for the mean over the cell.
fn samples(body: &Body, cell: usize, sampler: &Sampler) -> Vec<Terms<u32>> {
    let (kernel, corners) = (body.kernel_of(cell), body.mesh.corner_points(cell));
    let mut points = vec![Vec::new(); kernel.points()];
    if let [terms] = &mut points[..] {
        let (masses, centre) = (kernel.corner_masses(&corners), body.mesh.centre(cell));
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
