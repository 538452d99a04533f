//! The operations that change which nodes are joined: splitting, collapsing and swapping an edge, swapping a face, and peeling off a
//! cell. All but the first and the last are planned as an [`Edit`], so that the best of several can be chosen.

use super::{
    complex::{across, opposite, replaced},
    tetrahedra::{Licence, Node, Patch, Tetrahedra},
};

/// The most cells around an edge that is swapped.
const LARGEST_RING: usize = 8;
/// No operation makes an edge longer than this many sizes, unless it replaces a longer one.
const LONGEST: f64 = 1.8;

/// Cells and triangles of the skin that take the place of others.
#[derive(Default)]
pub(super) struct Edit {
    /// That of the worst new cell, and that of the worst old one.
    pub quality: f64,
    pub before: f64,
    old_cells: Vec<u32>,
    cells: Vec<[u32; 4]>,
    old_triangles: Vec<u32>,
    triangles: Vec<([u32; 3], Patch)>,
}

impl Tetrahedra {
    pub fn apply(&mut self, edit: Edit) {
        if !edit.old_triangles.is_empty() {
            let had: f64 = edit.old_cells.iter().map(|&cell| self.volume(self.cells.get(cell))).sum();
            let has: f64 = edit.cells.iter().map(|&corners| self.volume(corners)).sum();
            let nodes = Vec::from_iter(edit.triangles.iter().flat_map(|own| own.0));
            let gone = edit
                .old_triangles
                .iter()
                .flat_map(|&own| self.skin.get(own))
                .filter(|own| !nodes.contains(own));
            let owed: f64 = Vec::from_iter(gone)
                .into_iter()
                .map(|own| std::mem::take(&mut self.nodes[own as usize].debt))
                .sum();
            self.owe(&nodes, owed + had - has);
        }
        edit.old_cells.into_iter().for_each(|cell| self.cells.remove(cell));
        edit.cells.into_iter().for_each(|corners| self.cells.add(corners));
        edit.old_triangles.into_iter().for_each(|triangle| self.skin.remove(triangle));
        edit.triangles.into_iter().for_each(|(corners, patch)| self.add_triangle(corners, patch));
    }

    /// Puts a node in the middle of an edge, and returns it.
    pub fn split(&mut self, edge @ [a, b]: [u32; 2]) -> u32 {
        let (middle, point) = (self.nodes.len() as u32, (self.point(a) + self.point(b)) * 0.5);
        self.nodes.push(Node { point, size: self.size(edge), is_pinned: false, is_open: true, debt: 0.0 });
        self.cells.add_node();
        self.skin.add_node();
        for cell in Vec::from_iter(self.cells.having(edge)) {
            self.cells.remove(cell);
            edge.iter().for_each(|&end| self.cells.add(replaced(self.cells.get(cell), end, middle)));
        }
        for triangle in Vec::from_iter(self.skin.having(edge)) {
            let (corners, patch) = (self.skin.get(triangle), self.patches[triangle as usize]);
            self.skin.remove(triangle);
            edge.iter().for_each(|&end| self.add_triangle(replaced(corners, end, middle), patch));
        }
        middle
    }

    /// Removes the node `from` by moving it to the other end of its edge, if all new cells are better than `least`. No new edge may
    /// span more than `longest`.
    pub fn collapse(&self, [from, to]: [u32; 2], least: f64, longest: f64, licence: Licence) -> Option<Edit> {
        let (star, mut edit) = (self.cells.star(from), Edit { quality: 1.0, ..Edit::default() });
        if self.nodes[from as usize].is_pinned || self.is_outer(from) && !self.skin.has([from, to]) {
            return None;
        }
        for corners in star.iter().map(|&cell| self.cells.get(cell)).filter(|own| !own.contains(&to)) {
            let corners = replaced(corners, from, to);
            edit.quality = Some(edit.quality.min(self.quality(corners))).filter(|&own| own > least)?;
            edit.cells.push(corners);
        }
        let grows = |&node: &u32| {
            self.span([to, node]) > longest.min(LONGEST).max(self.span([from, node]))
                && !self.cells.has([to, node])
        };
        if edit.cells.is_empty() || edit.cells.as_flattened().iter().any(grows) {
            return None;
        }
        if self.is_outer(from) {
            self.collapse_skin([from, to], licence, &mut edit)?;
        }
        (edit.before, edit.old_cells) = (self.worst(star.iter().copied()), star.into());
        Some(edit)
    }

    /// Adds what a collapse does to the skin, unless it may not.
    fn collapse_skin(&self, edge @ [from, to]: [u32; 2], licence: Licence, edit: &mut Edit) -> Option<()> {
        let (lines, point) = (self.lines_at(from, licence)?, self.point(from));
        let reach = licence.deviation * self.size([from]);
        let keeps_line = |&other: &u32| other == to || self.passes([to, other], point, reach);
        (lines.is_empty() || lines.contains(&to) && lines.iter().all(keeps_line)).then_some(())?;

        // The link condition (Dey, Edelsbrunner, Guha and Nekhayev 1999): what both ends have in common, their edge has too.
        let common = Vec::from_iter(
            self.cells.link(from).into_iter().filter(|&own| own != to && self.cells.has([to, own])),
        );
        for (place, &node) in common.iter().enumerate() {
            let on_skin = self.skin.has([from, node]) && self.skin.has([to, node]);
            (self.cells.has([from, to, node]) && (!on_skin || self.skin.has([from, to, node])))
                .then_some(())?;
            for &other in common[..place]
                .iter()
                .filter(|&&other| edge.iter().all(|&end| self.cells.has([end, node, other])))
            {
                let on_skin = edge.iter().all(|&end| self.skin.has([end, node, other]));
                (self.cells.has([from, to, node, other]) && !on_skin).then_some(())?;
            }
        }

        edit.old_triangles = self.skin.star(from).into();
        let left = || self.skin.star(from).iter().filter(|&&own| !self.skin.get(own).contains(&to));
        let moved = |own: u32| replaced(self.skin.get(own), from, to);
        edit.triangles = left().map(|&own| (moved(own), self.patches[own as usize])).collect();
        let turned = left().map(|&own| (moved(own), self.normal(self.skin.get(own))));
        self.stays_near(point, turned, reach).then_some(())
    }

    /// The nodes around an edge in turn. They end where they began, unless the edge is part of the skin.
    fn ring(&self, edge: [u32; 2]) -> Option<Vec<u32>> {
        let mut steps =
            Vec::from_iter(self.cells.having(edge).map(|cell| across(self.cells.get(cell), edge)));
        let first = steps.iter().position(|own| steps.iter().all(|other| other[1] != own[0])).unwrap_or(0);
        let mut ring = vec![steps.get(first)?[0]];
        while let Some(next) = steps.iter().position(|own| Some(&own[0]) == ring.last()) {
            ring.push(steps.swap_remove(next)[1]);
        }
        Some(ring).filter(|ring| steps.is_empty() && ring.len() <= LARGEST_RING + 1)
    }

    /// Removes an edge, if all new cells are better than `least`. The ring around it is cut into triangles in the best way
    /// (Klincsek 1980), and each is joined to both ends.
    pub fn swap_edge(&self, edge @ [a, b]: [u32; 2], least: f64, licence: Licence) -> Option<Edit> {
        let (mut ring, mut edit) = (self.ring(edge)?, Edit::default());
        if ring.first() == ring.last() {
            ring.pop();
        } else {
            self.swap_skin(edge, &ring, licence, &mut edit)?;
        }
        let (count, longest) = (ring.len(), LONGEST.max(self.span(edge)));
        let cells_on = |[first, second, third]: [usize; 3]| {
            [[a, ring[first], ring[second], ring[third]], [b, ring[third], ring[second], ring[first]]]
        };
        // For each stretch of the ring, its best quality and the node that its chord is then joined to.
        let mut best = [[(1.0, 0); LARGEST_RING + 1]; LARGEST_RING + 1];
        for (from, to) in
            (2..count).flat_map(|length| (0..count - length).map(move |from| (from, from + length)))
        {
            best[from][to] = (least, 0);
            let is_new = to - from < count - 1 || !edit.triangles.is_empty();
            if is_new
                && (self.span([ring[from], ring[to]]) > longest || self.cells.has([ring[from], ring[to]]))
            {
                continue;
            }
            for via in from + 1..to {
                let sides = f64::min(best[from][via].0, best[via][to].0);
                if sides > best[from][to].0 {
                    let own = cells_on([from, via, to])
                        .iter()
                        .fold(sides, |own, &cell| own.min(self.quality(cell)));
                    best[from][to] = if own > best[from][to].0 { (own, via) } else { best[from][to] };
                }
            }
        }
        edit.quality = Some(best[0][count - 1].0).filter(|&own| own > least)?;
        let mut open = vec![[0, count - 1]];
        while let Some([from, to]) = open.pop() {
            if to - from > 1 {
                let via = best[from][to].1;
                edit.cells.extend(cells_on([from, via, to]));
                open.extend([[from, via], [via, to]]);
            }
        }
        edit.old_cells = self.cells.having(edge).collect();
        edit.before = self.worst(self.cells.having(edge));
        Some(edit)
    }

    /// Adds what a swap does to the skin, unless it may not: the edge is replaced by that between the ends of its ring.
    fn swap_skin(
        &self,
        edge @ [a, b]: [u32; 2],
        ring: &[u32],
        licence: Licence,
        edit: &mut Edit,
    ) -> Option<()> {
        let (wings, [c, d]) = (self.wings(edge)?, [ring[0], ring[ring.len() - 1]]);
        let new = [[a, c, d], [b, d, c]];
        let across =
            (self.point(b) - self.point(a)).cross(&(self.point(d) - self.point(c))).try_normalize(0.0)?;
        let deviation = across.dot(&(self.point(c) - self.point(a))).abs();
        let normal = wings.iter().map(|&own| self.normal(self.skin.get(own))).sum::<crate::Vector>();
        let is_allowed = !self.is_bound(edge)
            && !self.is_line(edge, licence)
            && !self.skin.has([c, d])
            && deviation <= licence.deviation * self.size(edge)
            && self.stays_near(self.point(a), new.into_iter().map(|own| (own, normal.normalize())), f64::MAX);
        edit.old_triangles = wings.into();
        edit.triangles = new.into_iter().zip(wings.map(|own| self.patches[own as usize])).collect();
        is_allowed.then_some(())
    }

    /// Makes three cells of one and its neighbour opposite a `corner`, if they are better than `least`.
    pub fn swap_face(&self, cell: u32, corner: u32, least: f64) -> Option<Edit> {
        let face @ [a, b, c] = opposite(self.cells.get(cell), corner);
        let other = self.cells.having(face).find(|&own| own != cell)?;
        let apex = self.cells.get(other).into_iter().find(|own| !face.contains(own))?;
        let cells = [[a, b], [b, c], [c, a]].map(|[from, to]| [corner, apex, from, to]);
        let quality = cells.iter().map(|&own| self.quality(own)).fold(1.0, f64::min);
        (quality > least && self.span([corner, apex]) <= LONGEST && !self.cells.has([corner, apex])).then(
            || Edit {
                quality,
                before: self.worst([cell, other]),
                old_cells: vec![cell, other],
                cells: cells.into(),
                ..Edit::default()
            },
        )
    }

    /// Takes a cell away. Its inner faces become a tear.
    pub fn peel(&mut self, cell: u32) {
        let corners = self.cells.get(cell);
        self.cells.remove(cell);
        for face @ [a, b, c] in corners.map(|corner| opposite(corners, corner)) {
            let triangle = self.skin.having(face).next();
            match triangle {
                Some(triangle) => self.skin.remove(triangle),
                None => self.add_triangle([c, b, a], Patch::default()),
            }
        }
    }
}
