//! Local remeshing in a plane. The cells that are due, with a few layers around them, are cut out as *cavities*, and each is filled
//! like a polygon. Where it borders on cells that stay, its edges are bound. A cavity that gets no good mesh grows, at the
//! place of the trouble if that is near its border.

use super::{BOUND, Brief, Fault, Region, Renewal};
use crate::{
    CellKind, Face, Mesh, Vector,
    shapes::{Filling, RimNode, fill},
};
use foldhash::{HashMap, HashMapExt};
use std::collections::BTreeMap;

/// The layers of cells that a cavity has around those that are due, and that it grows by at first. In a smaller one the
/// bound edges leave the cells poor.
const LAYERS: usize = 5;

/// The faces around a cavity in loops, with the cavity on their left. The first node of each face stands for it in `rims`.
struct Rim {
    faces: Vec<Vec<Face>>,
    nodes: Vec<Vec<RimNode>>,
}

/// Replaces the cells that are due by cells of a `kind`, whose `size` is given at any point.
pub fn plane(region: &Region, brief: &Brief, size: &dyn Fn(Vector) -> f64, kind: CellKind) -> Renewal {
    let mut mesher = Mesher {
        region,
        brief,
        size,
        kind,
        renewal: Renewal {
            mesh: Mesh::with_points(region.mesh.points().into()),
            is_kept: vec![true; region.cells.len()],
            faces: Vec::new(),
            faults: Vec::new(),
        },
    };
    let failed = mesher.replace_among(&vec![true; region.cells.len()]);
    // What fails at faces that must stay need not hold up the rest.
    let is_bound = |cell: u32| region.outer_faces_of(cell).any(|face| (brief.label)(face) == BOUND);
    if failed.iter().copied().any(is_bound) {
        let mut is_free = vec![false; region.cells.len()];
        failed.into_iter().for_each(|cell| is_free[cell as usize] = !region.touching(cell).any(is_bound));
        mesher.replace_among(&is_free);
    }
    mesher.renewal
}

struct Mesher<'a> {
    region: &'a Region,
    brief: &'a Brief<'a>,
    size: &'a dyn Fn(Vector) -> f64,
    kind: CellKind,
    renewal: Renewal,
}

/// The new cells of a cavity, or why it gets none and at which cell.
type Outcome = Result<(Rim, Filling), (u32, Fault)>;

impl Mesher<'_> {
    /// Replaces cavities of the cells that are `free`. Returns the cells of those that it cannot fill.
    fn replace_among(&mut self, free: &[bool]) -> Vec<u32> {
        let (region, mut layers, mut outcomes) = (self.region, LAYERS, HashMap::<Vec<u32>, Outcome>::new());
        let mut chosen =
            Vec::from_iter(self.brief.is_due.iter().zip(free).map(|(is_due, is_free)| is_due & is_free));
        let grow = |chosen: &mut [bool], mut front: Vec<u32>, layers: usize| {
            for _ in 0..layers {
                let around =
                    front.iter().flat_map(|&cell| region.touching(cell)).filter(|&cell| free[cell as usize]);
                front = around.filter(|&cell| !std::mem::replace(&mut chosen[cell as usize], true)).collect();
            }
        };
        let due = (0..).zip(&chosen).filter(|own| *own.1).map(|own| own.0).collect();
        grow(&mut chosen, due, layers);
        let cavities = loop {
            round_off(region, &mut chosen, free);
            let (cavities, before) = (region.pieces(&chosen), chosen.clone());
            for cavity in &cavities {
                let mut around = cavity.iter().flat_map(|&cell| region.neighbours(cell));
                let may_grow = around.any(|cell| free[cell as usize] && !before[cell as usize]);
                let outcome = outcomes.entry(cavity.clone()).or_insert_with(|| self.fill(cavity, may_grow));
                if let &mut Err((cell, _)) = outcome {
                    let mut near = vec![false; chosen.len()];
                    grow(&mut near, vec![cell], layers);
                    if near.iter().zip(&before).all(|(is_near, is_chosen)| is_near <= is_chosen) {
                        grow(&mut chosen, cavity.clone(), layers);
                    } else {
                        chosen.iter_mut().zip(near).for_each(|(own, is_near)| *own |= is_near);
                    }
                }
            }
            if chosen == before {
                break cavities;
            }
            layers += layers / 2;
        };
        let mut failed = Vec::new();
        for cavity in cavities {
            match &outcomes[&cavity] {
                Ok((rim, filling)) => {
                    cavity.iter().for_each(|&cell| self.renewal.is_kept[cell as usize] = false);
                    rim.insert(region, filling, &mut self.renewal);
                }
                &Err(fault) => {
                    self.renewal.faults.push(fault);
                    failed.extend(cavity);
                }
            }
        }
        failed
    }

    fn fill(&self, cavity: &[u32], may_grow: bool) -> Outcome {
        let Self { region, brief, size, kind, .. } = *self;
        let rim = Rim::around(region, brief, cavity, kind).ok_or((cavity[0], Fault::Pinched))?;
        match fill(
            &rim.nodes,
            &|point| size(point.push(0.0)),
            &|point| (brief.way_out)(point.push(0.0)).xy(),
            kind,
            may_grow,
        ) {
            Ok(filling) => Ok((rim, filling)),
            Err((fault, place)) => {
                let distance = |&cell: &u32| (region.mesh.centre(cell as usize).xy() - place).norm();
                Err((
                    cavity
                        .iter()
                        .copied()
                        .min_by(|a, b| distance(a).total_cmp(&distance(b)))
                        .unwrap_or_default(),
                    fault,
                ))
            }
        }
    }
}

/// Also chooses those of the `free` cells that would stick into a cavity, and those around a node in which cavities would touch.
fn round_off(region: &Region, chosen: &mut [bool], free: &[bool]) {
    loop {
        let (mut leaving, mut added) = (vec![0_u8; region.nodes.len()], Vec::new());
        for cell in 0..chosen.len() as u32 {
            let is_chosen = |other: &u32| chosen[*other as usize];
            if is_chosen(&cell) {
                let rim = region
                    .faces_of(cell)
                    .filter(|&face| !region.beyond(face).as_ref().is_some_and(is_chosen));
                for node in rim.filter_map(|face| region.mesh.face_nodes(face).next()) {
                    leaving[node as usize] += 1;
                    added.extend(region.stars.around(node).iter().filter(|_| leaving[node as usize] == 2));
                }
            } else {
                let inside = region.neighbours(cell).filter(is_chosen).count();
                let outside = region.neighbours(cell).count() - inside;
                added.extend((inside > 0 && outside == 0 || inside > 1 && outside == 1).then_some(cell));
            }
        }
        added.retain(|&cell: &u32| free[cell as usize] && !chosen[cell as usize]);
        if added.is_empty() {
            return;
        }
        added.into_iter().for_each(|cell| chosen[cell as usize] = true);
    }
}

impl Rim {
    /// `None` if the cavity touches itself in a node, or has a closed border that quadrilaterals cannot meet.
    fn around(region: &Region, brief: &Brief, cavity: &[u32], kind: CellKind) -> Option<Self> {
        let (mesh, mut leaving) = (&region.mesh, BTreeMap::new());
        let faces = cavity.iter().flat_map(|&cell| region.faces_of(cell));
        for face in
            faces.filter(|&face| region.beyond(face).is_none_or(|cell| cavity.binary_search(&cell).is_err()))
        {
            leaving.insert(mesh.face_nodes(face).next()?, face).is_none().then_some(())?;
        }
        let mut rim = Self { faces: Vec::new(), nodes: Vec::new() };
        while let Some((_, first)) = leaving.pop_first() {
            let mut faces = vec![first];
            while let Some(next) = leaving.remove(&mesh.face_nodes(faces[faces.len() - 1]).last()?) {
                faces.push(next);
            }
            let label =
                |&face: &Face| if region.beyond(face).is_some() { BOUND } else { (brief.label)(face) };
            let (mut labels, count) = (Vec::from_iter(faces.iter().map(label)), faces.len());
            let point = |face: Face| Some(mesh.points()[mesh.face_nodes(face).next()? as usize]);
            let points = faces.iter().map(|&face| point(face)).collect::<Option<Vec<_>>>()?;
            let first =
                if kind == CellKind::Quadrilateral { pair_bound_edges(&mut labels, &points)? } else { 0 };
            let node = |place: usize| {
                let (own, before) = (labels[place % count], labels[(place + count - 1) % count]);
                let is_pinned =
                    mesh.face_nodes(faces[place % count]).take(1).any(|node| brief.is_pinned[node as usize]);
                RimNode {
                    point: points[place % count].xy(),
                    is_fixed: is_pinned || own != before || own == BOUND,
                    is_bound: own == BOUND,
                }
            };
            rim.nodes.push((first..first + count).map(node).collect());
            faces.rotate_left(first);
            rim.faces.push(faces);
        }
        Some(rim)
    }

    /// Adds the cells that fill the cavity.
    fn insert(&self, region: &Region, filling: &Filling, renewal: &mut Renewal) {
        let (own, mut numbers, mut leaving) = (&filling.mesh, HashMap::new(), HashMap::new());
        for ((stations, faces), given) in filling.rims.iter().zip(&self.faces).zip(&self.nodes) {
            for (turn, &(node, place)) in stations.iter().enumerate() {
                let (point, index) = (own.points()[node as usize], place as usize % faces.len());
                let stays =
                    place.fract() == 0.0 && (given[index].is_fixed || given[index].point == point.xy());
                if let Some(old) = region.mesh.face_nodes(faces[index]).next().filter(|_| stays) {
                    renewal.mesh.points_mut()[old as usize] = point;
                    numbers.insert(node, old);
                }
                let next = stations[(turn + 1) % stations.len()].0;
                leaving.extend(region.beyond(faces[index]).is_none().then_some(([node, next], faces[index])));
            }
        }
        for cell in 0..own.cells() {
            let corners = own.corners(cell);
            let number = |&node: &u32| {
                *numbers.entry(node).or_insert_with(|| renewal.mesh.add_point(own.points()[node as usize]))
            };
            let renumbered = Vec::from_iter(corners.iter().map(number));
            let new = renewal.mesh.add_cell(own.kind(cell), &renumbered, renewal.mesh.cells() as u64 + 1);
            for side in 0..corners.len() {
                let old = leaving.get(&[corners[side], corners[(side + 1) % corners.len()]]);
                renewal.faces.extend(old.map(|&old| (Face { cell: new, side: side as u8 }, Some(old))));
            }
        }
    }
}

/// Quadrilaterals take the edges of a loop in pairs. This binds one more edge after each odd run of bound ones, and returns an
/// edge with which a pair starts. In a loop that is bound all round, the pairs end in as many of its corners as can be.
fn pair_bound_edges(labels: &mut [u32], points: &[Vector]) -> Option<usize> {
    let count = labels.len();
    let starts_run =
        |labels: &[u32], place: usize| labels[place] == BOUND && labels[(place + count - 1) % count] != BOUND;
    if let Some(first) = (0..count).find(|&place| starts_run(labels, place)) {
        let mut is_odd = false;
        for place in (first..first + count).map(|place| place % count) {
            labels[place] = if is_odd { BOUND } else { labels[place] };
            is_odd ^= labels[place] == BOUND;
        }
        return (!is_odd).then_some(first);
    }
    if labels[0] != BOUND {
        return Some(0);
    }
    let edge = |place: usize| points[(place + 1) % count] - points[place % count];
    let turns = |first: usize| {
        (first..count).step_by(2).map(|place| edge(place + count - 1).angle(&edge(place))).sum::<f64>()
    };
    count.is_multiple_of(2).then(|| usize::from(turns(1) > turns(0)))
}
