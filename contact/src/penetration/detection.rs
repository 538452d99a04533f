//! Cells that lie inside other cells. This test remembers nothing and shares no rule with the local search, so it finds
//! what that cannot see: an overlap that is there from the start, or one that a step has let through.

use crate::{
    Contact, Overlap, PositionCodes, Search,
    parameters::INSET,
    penetration::thick::piercing,
    surface::{Segment, segment::Shape},
};
use brunt_loadbalance::{Entry, Team};
use brunt_mesh::{Bounds, Face, Geometry, Mesh, Vector};

const CELLS_PER_TASK: usize = 1024;
/// The depth is measured at no more points than this.
const MOST_SOUNDINGS: usize = 32;

fn face_centre(mesh: &Mesh, face: Face, at: &impl Fn(u32) -> Vector) -> Vector {
    mesh.face_nodes(face).map(at).sum::<Vector>() / mesh.face_nodes(face).len() as f64
}

/// Whether a point lies behind all faces of a cell, with the nodes at `at`.
pub(crate) fn holds(mesh: &Mesh, cell: u32, at: &impl Fn(u32) -> Vector, point: Vector) -> bool {
    (0..mesh.kind(cell as usize).faces().len() as u8).map(|side| Face { cell, side }).all(|face| {
        let mut corners = [Vector::zeros(); 4];
        corners.iter_mut().zip(mesh.face_nodes(face)).for_each(|(corner, node)| *corner = at(node));
        let area: Vector = Geometry::Solid.face_shares(&corners[..mesh.face_nodes(face).len()]).iter().sum();
        let height = |point: Vector| area.dot(&(point - face_centre(mesh, face, at)));
        // Between the levels of its corners, a warped face is not its mean plane.
        let (own, warp) =
            (height(point), if mesh.face_nodes(face).len() == 4 { height(corners[0]).abs() } else { 0.0 });
        if own.abs() < warp { Shape::Quadrilateral.foot(corners, point).gap <= 0.0 } else { own <= 0.0 }
    })
}

/// Points just under the surface that also lie in a cell that is no neighbour of their own, with the nodes at `at`.
pub(crate) fn penetrating(
    mesh: &Mesh,
    faces: &[Face],
    is_present: &(impl Fn(usize) -> bool + Sync),
    at: &(impl Fn(u32) -> Vector + Sync),
    team: &mut Team,
) -> Vec<Overlap> {
    let corners = |cell: u32| mesh.corners(cell as usize).iter().map(|&node| at(node));
    let (mut points, mut owners) = (Vec::new(), Vec::new());
    for &face in faces {
        let centre = corners(face.cell).sum::<Vector>() / corners(face.cell).len() as f64;
        let inset = mesh
            .face_nodes(face)
            .map(at)
            .chain([face_centre(mesh, face, at)])
            .map(|point| point.lerp(&centre, INSET));
        points.extend(inset);
        owners.resize(points.len(), face.cell);
    }
    let smallest =
        faces.iter().map(|face| Bounds::around(corners(face.cell)).size().max()).fold(f64::MAX, f64::min);
    let mut codes = PositionCodes::new(Search::Lebesgue, mesh.dimension(), smallest);
    codes.update(&points, team);

    let anchors = |cell: u32| {
        mesh.corners(cell as usize)
            .iter()
            .flat_map(|&node| mesh.hanging_at(node).map_or([node; 4], |hanging| hanging.parents))
    };
    let mut found = vec![Vec::new(); mesh.cells().div_ceil(CELLS_PER_TASK)];
    team.share_entries(&mut found, CELLS_PER_TASK as f64, |task, found| {
        let mut near = 0;
        let cells = (task * CELLS_PER_TASK..mesh.cells()).take(CELLS_PER_TASK);
        for cell in
            cells.filter(|&cell| is_present(cell) && !mesh.kind(cell).is_structural()).map(|cell| cell as u32)
        {
            codes.within(&Bounds::around(corners(cell)), near, |index| {
                let (place, owner) = (points[index as usize], owners[index as usize]);
                near = index;
                let are_neighbours = || anchors(owner).any(|node| anchors(cell).any(|other| other == node));
                let share_a_node = mesh
                    .corners(owner as usize)
                    .iter()
                    .any(|node| mesh.corners(cell as usize).contains(node));
                // The way to the centre of a concave cell may lead out of it.
                if !share_a_node
                    && holds(mesh, cell, at, place)
                    && !are_neighbours()
                    && (mesh.kind(owner as usize).is_structural() || holds(mesh, owner, at, place))
                {
                    found.push(Overlap { cells: [owner, cell], place, depth: None });
                }
            });
        }
    });
    found.concat()
}

impl Contact {
    /// The deepest that a cell is found to lie in another, with the nodes of the mesh at `at`. Tied faces may overlap. Each rank
    /// looks for the `faces` in the cells that are present there.
    pub fn audit(
        &self,
        mesh: &Mesh,
        part_of: impl Fn(usize) -> usize,
        faces: &[Face],
        is_present: impl Fn(usize) -> bool + Sync,
        at: impl Fn(u32) -> Vector + Sync,
        team: &mut Team,
    ) -> Option<Overlap> {
        let (ranks, mut found) = (&self.rank_boundary.ranks, Vec::new());
        let girth = &self.rules.girth;
        let may_meet = |cell: u32, other: usize| {
            let (parts, nodes) = ([cell as usize, other].map(|own| part_of(own) as u32), |cell| {
                mesh.corners(cell).iter().copied()
            });
            !girth.keeps_apart(parts, nodes(cell as usize), nodes(other))
        };
        let mut own = penetrating(mesh, faces, &is_present, &at, team);
        if !girth.is_empty() {
            own.retain(|own| {
                !mesh.kind(own.cells[0] as usize).is_structural()
                    || may_meet(own.cells[0], own.cells[1] as usize)
            });
            own.extend(piercing(
                mesh,
                faces,
                &is_present,
                &|face, cell| may_meet(face.cell, cell),
                &at,
                team,
            ));
        }
        let entries = own
            .into_iter()
            .map(|own| Entry(bytemuck::cast(own.cells), own.place.push(own.depth.unwrap_or(0.0))));
        ranks.each(entries, |Entry(cells, own)| {
            found.push(Overlap {
                cells: bytemuck::cast(cells),
                place: { own }.xyz(),
                depth: Some({ own }.w).filter(|&depth| depth > 0.0),
            })
        });
        found.sort_by_key(|own| (own.cells[1], own.cells[0], own.place.map(f64::to_bits).data.0));
        let sound = |overlap: &Overlap| {
            if overlap.depth.is_some() {
                return Some(*overlap);
            }
            let (part, host) = (part_of(overlap.cells[0] as usize) as u32, overlap.cells[1]);
            // The distance, the segment's key, and 1 if the point is behind it.
            let sounding = |segment: &Segment| {
                let foot = segment
                    .shape
                    .foot(segment.nodes.map(|node| at(self.surface.nodes[node as usize])), overlap.place);
                let is_tied =
                    segment.nodes.iter().all(|&node| self.is_tied.get(node as usize) == Some(&true));
                [
                    foot.gap.hypot(foot.beyond.max(0.0)),
                    segment.key as f64,
                    f64::from(foot.gap < -0.01 * segment.size && !is_tied),
                ]
            };
            let segments = self
                .surface
                .live_segments()
                .filter(|segment| !segment.is_thick && self.rank_boundary.owns(segment.nodes[0]));
            let nearer = |a: [f64; 3], b: [f64; 3]| if b < a { b } else { a };
            let soundings =
                segments.filter(|segment| segment.part != part || segment.cell == host).map(sounding);
            let [distance, _, is_behind] = ranks.reduce(soundings.fold([f64::MAX, 0.0, 0.0], nearer), nearer);
            (is_behind > 0.0).then_some(Overlap { depth: Some(distance), ..*overlap })
        };
        let soundings = found.iter().step_by(found.len().div_ceil(MOST_SOUNDINGS).max(1)).filter_map(sound);
        soundings.reduce(|deepest, other| if other.depth > deepest.depth { other } else { deepest })
    }
}
