//! Some cells of a mesh in their present shape, with their neighbours.

use crate::{Face, Mesh, Stars, Vector, mesh::surface::face_key};
use foldhash::{HashMap, HashMapExt};

const NONE: u32 = u32::MAX;

/// Triangles, quadrilaterals or tetrahedra. Cells that meet in a node but not across its faces have a node each.
pub struct Region {
    /// The cells, on nodes of their own.
    pub mesh: Mesh,
    /// What each node and each cell is in the whole mesh.
    pub nodes: Vec<u32>,
    /// See `nodes`.
    pub cells: Vec<u32>,
    /// The cells around each node.
    pub stars: Stars,
    neighbours: Vec<[u32; 4]>,
}

/// The first of a set, in a forest of sets.
fn leader(leaders: &mut [u32], mut own: u32) -> u32 {
    while leaders[own as usize] != own {
        leaders[own as usize] = leaders[leaders[own as usize] as usize];
        own = leaders[own as usize];
    }
    own
}

impl Region {
    /// Takes `cells` of a `whole` mesh whose nodes are `at` some places.
    pub fn new(whole: &Mesh, cells: Vec<u32>, at: impl Fn(u32) -> Vector) -> Self {
        let (mut neighbours, mut open) = (vec![[NONE; 4]; cells.len()], HashMap::with_capacity(cells.len()));
        // Each corner of each cell starts as a node of its own, and joins those beyond its faces.
        let mut leaders = Vec::from_iter(0..4 * cells.len() as u32);
        for (own, &cell) in (0..).zip(&cells) {
            for (side, places) in whole.kind(cell as usize).faces().iter().enumerate() {
                let key = face_key(whole.face_nodes(Face { cell, side: side as u8 }));
                let Some((other, other_side)) = open.remove(&key) else {
                    open.insert(key, (own, side));
                    continue;
                };
                (neighbours[own as usize][side], neighbours[other as usize][other_side]) = (other, own);
                for &place in *places {
                    let node = whole.corners(cell as usize)[place];
                    let mut corners = whole.corners(cells[other as usize] as usize).iter();
                    let mate = corners.position(|&corner| corner == node).unwrap_or_default();
                    let [a, b] = [4 * own + place as u32, 4 * other + mate as u32]
                        .map(|own| leader(&mut leaders, own));
                    leaders[a.max(b) as usize] = a.min(b);
                }
            }
        }
        let (mut mesh, mut nodes, mut numbers) = (Mesh::default(), Vec::new(), vec![NONE; leaders.len()]);
        for (own, &cell) in (0..).zip(&cells) {
            let (given, mut corners) = (whole.corners(cell as usize), [0; 4]);
            for ((corner, &node), place) in corners.iter_mut().zip(given).zip(0..) {
                let number = &mut numbers[leader(&mut leaders, 4 * own + place) as usize];
                if *number == NONE {
                    *number = mesh.add_point(at(node));
                    nodes.push(node);
                }
                *corner = *number;
            }
            mesh.add_cell(whole.kind(cell as usize), &corners[..given.len()], u64::from(own) + 1);
        }
        let stars = Stars::new(&mesh, 0..cells.len() as u32, |node| node);
        Self { mesh, nodes, cells, stars, neighbours }
    }

    /// The faces of a cell.
    pub fn faces_of(&self, cell: u32) -> impl Iterator<Item = Face> + use<> {
        (0..self.mesh.kind(cell as usize).faces().len() as u8).map(move |side| Face { cell, side })
    }

    /// The cell on the other side of a face.
    #[inline]
    pub fn beyond(&self, face: Face) -> Option<u32> {
        Some(self.neighbours[face.cell as usize][usize::from(face.side)]).filter(|&cell| cell != NONE)
    }

    /// The cells beyond the faces of one.
    pub fn neighbours(&self, cell: u32) -> impl Iterator<Item = u32> + use<> {
        self.neighbours[cell as usize].into_iter().filter(|&other| other != NONE)
    }

    /// The faces of a cell that have no other beyond them.
    pub fn outer_faces_of(&self, cell: u32) -> impl Iterator<Item = Face> {
        self.faces_of(cell).filter(|&face| self.beyond(face).is_none())
    }

    /// All outer faces, sorted.
    pub fn outer_faces(&self) -> impl Iterator<Item = Face> {
        (0..self.cells.len() as u32).flat_map(|cell| self.outer_faces_of(cell))
    }

    /// The outer faces that have a node.
    pub fn outer_faces_at(&self, node: u32) -> impl Iterator<Item = Face> {
        let faces = self.stars.around(node).iter().flat_map(|&cell| self.outer_faces_of(cell));
        faces.filter(move |&face| self.mesh.face_nodes(face).any(|own| own == node))
    }

    /// The cells that have a corner of one, itself too. They may come more than once.
    pub fn touching(&self, cell: u32) -> impl Iterator<Item = u32> {
        self.mesh.corners(cell as usize).iter().flat_map(|&node| self.stars.around(node)).copied()
    }

    /// The `chosen` cells, in sets that hold together across faces. Each is sorted.
    pub fn pieces(&self, chosen: &[bool]) -> Vec<Vec<u32>> {
        let (mut is_left, mut pieces) = (chosen.to_vec(), Vec::new());
        for seed in 0..is_left.len() {
            if !std::mem::take(&mut is_left[seed]) {
                continue;
            }
            let (mut piece, mut next) = (vec![seed as u32], 0);
            while let Some(&cell) = piece.get(next) {
                piece.extend(
                    self.neighbours(cell).filter(|&other| std::mem::take(&mut is_left[other as usize])),
                );
                next += 1;
            }
            piece.sort_unstable();
            pieces.push(piece);
        }
        pieces
    }
}
