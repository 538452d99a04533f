//! Cutting cells into tetrahedra or triangles, without new nodes.
//!
//! Every quadrilateral face is cut from its node of smallest index, so neighbours agree (Wiebel 2003, chapter
//! 6). All diagonals that could meet a cell's smallest node then do, and the cell is the cone from that node
//! over its far faces: two tetrahedra for a pyramid, three for a prism, six for a hexahedron. Five do for a
//! hexahedron if no diagonal meets the opposite corner.

use crate::{CellKind, Mesh, Vector, limits};

type Triangle = [u32; 3];
type Tetrahedron = [u32; 4];

impl Mesh {
    /// The mesh in tetrahedra, or in triangles if it is plane. Each keeps the number and the groups of the
    /// cell that it was cut from.
    pub fn to_simplices(&self) -> Result<Self, String> {
        let most = |(kind, count): (CellKind, usize)| {
            [1.0, 2.0, 1.0, 2.0, 3.0, 6.0, 1.0, 1.0, 2.0][kind as usize] * count as f64
        };
        limits::check_cells(self.census().into_iter().map(most).sum())?;
        let (mut cut, mut parents) = (Self::with_points(self.points().to_vec()), Vec::new());
        for cell in 0..self.cells() {
            let mut add = |kind, corners: &[u32]| cut.add_cell(kind, corners, self.number(cell));
            match (self.kind(cell), self.corners(cell)) {
                (kind @ (CellKind::Triangle | CellKind::Tetrahedron), corners) => _ = add(kind, corners),
                (CellKind::Quadrilateral, &[a, b, c, d]) => {
                    self.halves([a, b, c, d]).iter().for_each(|half| _ = add(CellKind::Triangle, half));
                }
                _ => {
                    let pieces = self.tetrahedra(cell).ok_or_else(|| {
                        format!(
                            "element {} is inside out or too distorted to be cut into tetrahedra",
                            self.number(cell)
                        )
                    })?;
                    pieces.iter().for_each(|piece| _ = add(CellKind::Tetrahedron, piece));
                }
            }
            parents.resize(cut.cells(), cell as u32);
        }
        cut.inherit_groups(self, &parents, |node| node);
        Ok(cut)
    }

    pub(crate) fn places<const N: usize>(&self, nodes: [u32; N]) -> [Vector; N] {
        nodes.map(|node| self.points()[node as usize])
    }

    /// A plane cell has no neighbour across its diagonal, so it takes the shorter one that lies inside.
    pub(crate) fn halves(&self, [a, b, c, d]: [u32; 4]) -> [Triangle; 2] {
        let length = |halves: &[Triangle; 2]| {
            let inside = halves.iter().all(|&half| CellKind::Triangle.volume(&self.places(half)) > 0.0);
            let [from, _, to] = self.places(halves[0]);
            if inside { (to - from).norm() } else { f64::INFINITY }
        };
        let (first, second) = ([[a, b, c], [a, c, d]], [[b, c, d], [b, d, a]]);
        if length(&second) < length(&first) * (1.0 - 1e-9) { second } else { first }
    }

    /// The faces of a cell in triangles, counter-clockwise from outside. Collapsed ones are left out.
    fn skin(&self, cell: usize) -> Vec<Triangle> {
        let (corners, mut skin) = (self.corners(cell), Vec::with_capacity(12));
        for face in self.kind(cell).faces() {
            let first = (0..face.len()).min_by_key(|&place| corners[face[place]]).unwrap_or(0);
            let node = |place: usize| corners[face[(first + place) % face.len()]];
            let fan = (2..face.len()).map(|place| [node(0), node(place - 1), node(place)]);
            skin.extend(fan.filter(|[a, b, c]| a != b && b != c && c != a));
        }
        skin
    }

    /// The rule's own cut, or else the cone from another corner that keeps the same diagonals. Turning a
    /// negative tetrahedron over instead would make it overlap its neighbours.
    pub(crate) fn tetrahedra(&self, cell: usize) -> Option<Vec<Tetrahedron>> {
        let (skin, mut apexes) = (self.skin(cell), self.corners(cell).to_vec());
        apexes.sort_unstable();
        let cone = |apex: u32| {
            skin.iter().filter(move |face| !face.contains(&apex)).map(move |&[a, b, c]| [apex, a, b, c])
        };
        // A corner that three triangles meet has no diagonal, and can be cut off.
        let around = |corner: u32| skin.iter().filter(move |face| face.contains(&corner));
        let five = || {
            let opposite = apexes
                .iter()
                .copied()
                .find(|&corner| around(corner).all(|face| !face.contains(&apexes[0])))?;
            let rim: Vec<_> = around(opposite).map(|face| rotated_to(*face, opposite)).collect();
            let &[[_, a, b], [_, c, d], _] = &rim[..] else { return None };
            let third = if c == a || c == b { d } else { c };
            let rest = cone(apexes[0]).filter(|piece| !piece.contains(&opposite));
            Some(rest.chain([[apexes[0], a, b, third], [opposite, b, a, third]]).collect())
        };
        let faces = self.kind(cell).faces();
        let is_sound = |pieces: &Vec<Tetrahedron>| {
            let in_a_face = |piece: &Tetrahedron| {
                let holds = |face: &&[usize]| {
                    piece.iter().all(|node| face.iter().any(|&c| self.corners(cell)[c] == *node))
                };
                faces.iter().any(holds)
            };
            let is_positive = |&piece: &Tetrahedron| {
                let [apex, a, b, c] = self.places(piece);
                let (a, b, c) = (a - apex, b - apex, c - apex);
                a.cross(&b).dot(&c) > 1e-9 * a.norm() * b.norm() * c.norm()
            };
            !pieces.is_empty() && pieces.iter().all(|piece| is_positive(piece) && !in_a_face(piece))
        };
        let five = (skin.len() == 12).then(five).flatten();
        five.into_iter().chain(apexes.iter().map(|&apex| cone(apex).collect())).find(is_sound)
    }
}

fn rotated_to(mut triangle: Triangle, first: u32) -> Triangle {
    let place = triangle.iter().position(|&node| node == first).unwrap_or(0);
    triangle.rotate_left(place);
    triangle
}

#[cfg(test)]
mod tests {
    use crate::{Bounds, CellKind, Face, Group, Mesh, Vector, shapes};
    use proptest::{prelude::*, test_runner::RngSeed};

    const UNIT: Bounds = Bounds { min: Vector::new(0.0, 0.0, 0.0), max: Vector::new(1.0, 1.0, 1.0) };

    /// A cube of 3³ hexahedra whose inner nodes are moved, and a solid of revolution with all other kinds.
    fn originals() -> [Mesh; 2] {
        let mut cube = shapes::cuboid(&UNIT, [3; 3]).unwrap();
        for (node, point) in
            cube.points_mut().iter_mut().enumerate().filter(|(_, p)| p.min() > 0.1 && p.max() < 0.9)
        {
            *point += Vector::from_fn(|axis, _| 0.05 * ((7 * node + axis) as f64).sin());
        }
        let section = shapes::rectangle(&UNIT, [2, 2]).unwrap();
        let mut mixed = Mesh::with_points(section.points().to_vec());
        [[0, 1, 4], [0, 4, 3]].iter().for_each(|half| _ = mixed.add_cell(CellKind::Triangle, half, 1));
        (1..4).for_each(|cell| _ = mixed.add_cell(CellKind::Quadrilateral, section.corners(cell), 2));
        [cube, shapes::revolve(&mixed, std::f64::consts::TAU, 5).unwrap().0]
    }

    /// The same cells with node `n` renamed to the rank of `keys[n]`, and written as collapsed hexahedra if asked.
    fn renumbered(mesh: &Mesh, keys: &[u32], collapsed: bool) -> Mesh {
        let mut order: Vec<usize> = (0..mesh.points().len()).collect();
        order.sort_by_key(|&node| keys[node]);
        let mut new = Mesh::with_points(order.iter().map(|&node| mesh.points()[node]).collect());
        for cell in 0..mesh.cells() {
            let rank = |&node: &u32| order.iter().position(|&old| old == node as usize).unwrap() as u32;
            let corners: Vec<_> = mesh.corners(cell).iter().map(rank).collect();
            let pattern = match mesh.kind(cell) {
                CellKind::Tetrahedron => [0, 1, 2, 2, 3, 3, 3, 3],
                CellKind::Pyramid => [0, 1, 2, 3, 4, 4, 4, 4],
                CellKind::Prism => [0, 1, 2, 2, 3, 4, 5, 5],
                _ => [0, 1, 2, 3, 4, 5, 6, 7],
            };
            match collapsed {
                true => {
                    new.add_cell(CellKind::Hexahedron, &pattern.map(|corner| corners[corner]), cell as u64)
                }
                false => new.add_cell(mesh.kind(cell), &corners, cell as u64),
            };
        }
        new
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn the_cut_conforms_and_keeps_the_volume_under_any_numbering(
            keys in proptest::collection::vec(any::<u32>(), 64), collapsed: bool,
        ) {
            for original in originals() {
                let cut = renumbered(&original, &keys, collapsed).to_simplices().unwrap();
                prop_assert!((0..cut.cells()).all(|cell| cut.kind(cell) == CellKind::Tetrahedron && cut.volume(cell) > 0.0));
                prop_assert!((cut.total_volume() / original.total_volume() - 1.0).abs() < 1e-12);
                // Diagonals that disagreed would leave faces inside without a partner.
                let triangles = original.boundary().into_iter().map(|face| original.face_nodes(face).len() - 2);
                prop_assert_eq!(cut.boundary().len(), triangles.sum::<usize>());
                for cell in 0..original.cells() {
                    let pieces = (0..cut.cells()).filter(|&piece| cut.number(piece) == cell as u64).count();
                    let wanted: &[usize] = [&[1][..], &[2], &[3], &[5, 6]][original.kind(cell) as usize - 2];
                    prop_assert!(wanted.contains(&pieces));
                }
            }
        }
    }

    #[test]
    fn the_test_meshes_have_every_solid_kind_and_a_cube_can_give_five() {
        assert_eq!(originals()[1].census().len(), 4);
        let cube = shapes::cuboid(&UNIT, [1; 3]).unwrap();
        let five = renumbered(&cube, &[0, 9, 9, 1, 9, 2, 3, 9], false).to_simplices().unwrap();
        assert_eq!((five.cells(), cube.to_simplices().unwrap().cells()), (5, 6));
    }

    #[test]
    fn groups_follow_and_an_inverted_cell_is_refused() {
        let mut mesh = shapes::cuboid(&UNIT, [2, 1, 1]).unwrap();
        mesh.groups.insert(
            "right".into(),
            Group { cells: vec![1], faces: vec![Face { cell: 1, side: 3 }], nodes: vec![2] },
        );
        let cut = mesh.to_simplices().unwrap();
        let group = &cut.groups["right"];
        assert_eq!((&group.cells, group.faces.len(), &group.nodes), (&Vec::from_iter(6..12), 2, &vec![2]));
        assert!(group.faces.iter().all(|&face| cut.face_centre(face).x == 1.0));
        mesh.points_mut().iter_mut().for_each(|point| point.z = -point.z);
        assert!(mesh.to_simplices().unwrap_err().contains("element 1 is inside out"));
    }
}
