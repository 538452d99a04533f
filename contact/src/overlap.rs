//! Overlaps before a run. Small ones come from inexact meshes and are pushed out; a large one is a mistake.

use crate::{
    Contact, Node, PositionCodes, Search,
    pair::{Pair, Scene},
};
use brunt_loadbalance::Team;
use brunt_mesh::{Bounds, Face, Geometry, Mesh, Vector};

/// An overlap up to this share of the smaller facet's size is removed.
const FORGIVEN: f64 = 0.05;

/// Where two cells overlap.
#[derive(Clone, Copy, Debug)]
pub struct Overlap {
    /// The cells.
    pub cells: [u32; 2],
    /// A point that they share.
    pub place: Vector,
    /// How deep it is, if that is known.
    pub depth: Option<f64>,
}

impl Contact {
    /// Moves the mesh's nodes out of small overlaps, and returns the deepest of those. `free` is 1 along the axes that a
    /// node of the mesh may move. The error is an overlap that is too large for that.
    pub fn separate(
        mut self,
        mesh: &mut Mesh,
        faces: &[Face],
        free: impl Fn(u32) -> Vector,
    ) -> Result<Option<Overlap>, Overlap> {
        let node = |&node: &u32| Node {
            position: mesh.points()[node as usize],
            mobility: free(node),
            ..Node::default()
        };
        let (mut nodes, mut deepest): (Vec<_>, _) = (self.surface.nodes.iter().map(node).collect(), None);
        let team = &mut Team::new(1).expect("a team of one starts no thread");
        self.forgiven = Some(FORGIVEN);
        for _ in 0..4 {
            // Steps of length 1 from rest, so that velocities are displacements.
            if self.correct(&nodes, &[], &[], [1.0; 2], team).is_err() || self.touches.is_empty() {
                break;
            }
            let worst = self.touches.iter().min_by(|a, b| a.sample.gap.total_cmp(&b.sample.gap));
            deepest = deepest.or(worst.map(|touch| self.overlap(&nodes, &touch.sample)));
            nodes.iter_mut().zip(&self.motions).for_each(|(node, [_, shift])| node.position += shift);
        }
        self.surface
            .nodes
            .iter()
            .zip(&nodes)
            .for_each(|(&index, node)| mesh.points_mut()[index as usize] = node.position);

        let still: Vec<_> = nodes.iter().map(|node| [node.position, Vector::zeros()]).collect();
        let scene = Scene { surface: &self.surface, motions: &still, walls: &[], step: 1.0 };
        let is_left = |pair: Pair| {
            let sample = scene.sample(pair, 0.0, None);
            let deepest = if matches!(pair, Pair::Edges(..)) { -0.5 } else { -FORGIVEN };
            ((deepest..-1e-3).contains(&(sample.gap / scene.size(pair)))
                && scene.can_touch(pair, &sample, 0.0, true))
            .then_some(sample)
        };
        match self.free_pairs().find_map(is_left) {
            Some(sample) => Err(self.overlap(&nodes, &sample)),
            None => buried(mesh, faces).map_or(Ok(deepest), Err),
        }
    }

    fn overlap(&self, nodes: &[Node], sample: &crate::pair::Sample) -> Overlap {
        let cell_at = |node: u32| {
            self.surface.facets.iter().find(|facet| facet.nodes.contains(&node)).map_or(0, |facet| facet.cell)
        };
        let own = sample.terms.iter().take(2).filter(|term| term.1 > 0.0);
        let place = own.clone().map(|&(node, weight)| nodes[node as usize].position * weight).sum::<Vector>()
            / own.map(|term| term.1).sum::<f64>();
        Overlap {
            cells: [sample.terms[0].0, sample.terms[2].0].map(cell_at),
            place,
            depth: Some(-sample.gap),
        }
    }
}

/// Finds a point just under the surface that also lies in a cell that is no neighbour of its own.
fn buried(mesh: &Mesh, faces: &[Face]) -> Option<Overlap> {
    let (mut points, mut owners) = (Vec::new(), Vec::new());
    for &face in faces {
        let corners = mesh.face_nodes(face).map(|node| mesh.points()[node as usize]);
        points.extend(
            corners
                .chain([mesh.face_centre(face)])
                .map(|point| point.lerp(&mesh.centre(face.cell as usize), 0.15)),
        );
        owners.resize(points.len(), face.cell);
    }
    let cell_box =
        |cell: usize| Bounds::around(mesh.corners(cell).iter().map(|&node| mesh.points()[node as usize]));
    let smallest = faces.iter().map(|face| cell_box(face.cell as usize).size().max()).reduce(f64::min)?;
    let (mut codes, mut near) = (PositionCodes::new(Search::Lebesgue, mesh.dimension(), smallest), 0);
    codes.update(&points);
    (0..mesh.cells()).find_map(|cell| {
        let mut found = None;
        codes.within(&cell_box(cell), near, |index| {
            let (point, owner) = (points[index as usize], owners[index as usize]);
            near = index;
            let is_behind = |side: u8| {
                let face = Face { cell: cell as u32, side };
                let corners: Vec<_> =
                    mesh.face_nodes(face).map(|node| mesh.points()[node as usize]).collect();
                Geometry::Solid
                    .face_shares(&corners)
                    .iter()
                    .sum::<Vector>()
                    .dot(&(point - mesh.face_centre(face)))
                    <= 0.0
            };
            let is_neighbour =
                mesh.corners(owner as usize).iter().any(|node| mesh.corners(cell).contains(node));
            if !is_neighbour && (0..mesh.kind(cell).faces().len() as u8).all(is_behind) {
                found = Some(Overlap { cells: [owner, cell as u32], place: point, depth: None });
            }
        });
        found
    })
}
