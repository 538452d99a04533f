//! What can be seen of a frame: its outer faces in triangles, with their values. A shell is its mid-surface, and a beam a rod.

use brunt_mesh::{
    Bounds, Geometry, Mesh, Vector,
    triangles::{Triangle, section},
};

/// A field of single numbers.
pub struct Values {
    /// Whether they belong to the cells, and not the nodes.
    pub is_of_cells: bool,
    /// One for each.
    pub numbers: Vec<f64>,
}

/// Takes away the cells whose centres lie before a plane.
#[derive(Clone, Copy)]
pub struct Cut {
    /// A point of the plane.
    pub point: Vector,
    /// It points to the side that is taken away.
    pub normal: Vector,
}

/// What a triangle belongs to.
#[derive(Clone, Copy)]
pub(crate) struct Owner {
    pub face: u32,
    pub part: u32,
}

/// A frame, ready to be pictured.
pub struct Subject {
    pub(crate) is_plane: bool,
    pub(crate) is_mirrored: bool,
    pub(crate) triangles: Vec<Triangle>,
    pub(crate) owners: Vec<Owner>,
    /// For each field, its values at the corners of each triangle.
    pub(crate) fields: Vec<Vec<[f32; 3]>>,
    /// Nodes without a cell.
    pub(crate) debris: Vec<Vector>,
    /// Walls: in a plane their sections, and otherwise their triangles.
    pub(crate) outlines: Vec<[Vector; 2]>,
    pub(crate) walls: Vec<Triangle>,
}

impl Subject {
    /// `parts` has that of each cell, or is empty. A body of revolution is shown on both sides of its axis.
    pub fn new(mesh: &Mesh, geometry: Geometry, parts: &[f64], fields: &[Values], cut: Option<Cut>) -> Self {
        let is_kept = |&cell: &u32| {
            cut.is_none_or(|cut| (mesh.centre(cell as usize) - cut.point).dot(&cut.normal) <= 0.0)
        };
        let cells = Vec::from_iter((0..mesh.cells() as u32).filter(is_kept));
        let faces: Vec<(u32, Vec<u32>)> = match (mesh.dimension(), cut) {
            (2, _) => cells.iter().map(|&cell| (cell, mesh.corners(cell as usize).into())).collect(),
            (_, None) => {
                mesh.boundary().into_iter().map(|face| (face.cell, mesh.face_nodes(face).collect())).collect()
            }
            _ => {
                let (piece, nodes) = mesh.extract(&cells);
                let faces = piece.boundary().into_iter();
                faces
                    .map(|face| {
                        (
                            cells[face.cell as usize],
                            piece.face_nodes(face).map(|node| nodes[node as usize]).collect(),
                        )
                    })
                    .collect()
            }
        };
        let (mut triangles, mut owners, mut values) =
            (Vec::new(), Vec::new(), vec![Vec::new(); fields.len()]);
        for ((cell, nodes), face) in faces.into_iter().zip(0..) {
            if let [from, to] = nodes[..] {
                for (corners, ends) in
                    rod([from, to].map(|node| mesh.points()[node as usize]), mesh.thickness(cell as usize))
                {
                    triangles.push(corners);
                    owners
                        .push(Owner { face, part: parts.get(cell as usize).map_or(0, |&part| part as u32) });
                    for (values, field) in values.iter_mut().zip(fields) {
                        values.push(ends.map(|end| {
                            field.numbers[if field.is_of_cells { cell } else { nodes[end] } as usize] as f32
                        }));
                    }
                }
                continue;
            }
            let point = |place: usize| mesh.points()[nodes[place % nodes.len()] as usize];
            // The fan starts at a corner that is bent inwards, if there is one.
            let halves =
                [0, 2].map(|from| (point(from + 1) - point(from)).cross(&(point(from + 2) - point(from))));
            let first = usize::from(nodes.len() == 4 && halves[0].dot(&halves[1]) < 0.0);
            for corners in (2..nodes.len()).map(|last| [first, first + last - 1, first + last]) {
                triangles.push(corners.map(point));
                owners.push(Owner { face, part: parts.get(cell as usize).map_or(0, |&part| part as u32) });
                for (values, field) in values.iter_mut().zip(fields) {
                    let item =
                        |place: usize| if field.is_of_cells { cell } else { nodes[place % nodes.len()] };
                    values.push(corners.map(|place| field.numbers[item(place) as usize] as f32));
                }
            }
        }
        let (is_plane, is_mirrored) = (geometry != Geometry::Solid, geometry == Geometry::Axisymmetric);
        let (debris, outlines, walls) = Default::default();
        Self { is_plane, is_mirrored, triangles, owners, fields: values, debris, outlines, walls }
    }

    /// Adds points that are shown as dots.
    pub fn with_debris(self, debris: Vec<Vector>) -> Self {
        Self { debris, ..self }
    }

    /// Adds walls, which do not hide it.
    pub fn with_walls(self, walls: Vec<Triangle>) -> Self {
        if self.is_plane { Self { outlines: section(&walls), ..self } } else { Self { walls, ..self } }
    }

    /// Whether it lies in the xy plane.
    pub fn is_plane(&self) -> bool {
        self.is_plane
    }

    /// Around its faces, less a few that have flown far.
    pub fn bounds(&self) -> Bounds {
        let corners = self.triangles.as_flattened();
        let quantile = |share: f64| {
            Vector::from_fn(|axis, _| {
                let mut sample = Vec::from_iter(
                    corners.iter().step_by(corners.len() / 5000 + 1).map(|corner| corner[axis]),
                );
                let place = (share * sample.len() as f64) as usize;
                if sample.is_empty() { 0.0 } else { *sample.select_nth_unstable_by(place, f64::total_cmp).1 }
            })
        };
        let most = Bounds { min: quantile(0.01), max: quantile(0.99) };
        let (near, all) =
            (most.widened(0.3 * most.size().max()), Bounds::around(corners.iter().copied()).join(&most));
        let mut bounds = Bounds { min: all.min.sup(&near.min), max: all.max.inf(&near.max) };
        bounds.min.x = if self.is_mirrored { -bounds.max.x } else { bounds.min.x };
        bounds
    }
}

/// The triangles of a rod of six sides, each with the end that each of its corners is at. One without a `diameter` is a twentieth as thick as it is long.
fn rod(ends: [Vector; 2], diameter: f64) -> impl Iterator<Item = (Triangle, [usize; 3])> {
    let along = ends[1] - ends[0];
    let radius = 0.5 * if diameter > 0.0 { diameter } else { 0.05 * along.norm() };
    let first = along.cross(&Vector::ith(along.iamin(), 1.0)).try_normalize(0.0).unwrap_or_default() * radius;
    let second = along.try_normalize(0.0).unwrap_or_default().cross(&first);
    let corner = move |(end, side): (usize, usize)| {
        let (sin, cos) = (side as f64 * std::f64::consts::FRAC_PI_3).sin_cos();
        ends[end] + first * cos + second * sin
    };
    let halves = (0..6)
        .flat_map(|side| [[(0, side), (0, side + 1), (1, side + 1)], [(0, side), (1, side + 1), (1, side)]]);
    halves.map(move |own| (own.map(corner), own.map(|corner| corner.0)))
}
