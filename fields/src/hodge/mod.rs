//! The discrete Helmholtz-Hodge decomposition ξ = ∇u + ∇ × A + h of a field that is constant in each simplex.
//!
//! The first two parts are the nearest fields of their kind whose potentials vanish on the boundary, which makes all three
//! orthogonal. u is linear. Wiebel takes a linear A as well, but such a space holds few fields without divergence, and its
//! system has many modes that are nearly free. In a solid, A is here made of Whitney's edge functions. Their curls are all constant fields
//! without flux through the boundary or a jump of it between cells, and the null space is exactly the gradients.

mod complex;
mod projection;
#[cfg(test)]
mod tests;
mod to_nodes;

use brunt_mesh::{Geometry, Mesh, Vector};
use complex::Complex;

/// A side of the bounding box: the axis, and whether it is the upper one.
pub type Side = (usize, bool);

/// Why a field cannot be decomposed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Obstacle {
    /// No cell has a volume.
    NoVolume,
    /// No face lies in this plane of symmetry.
    NoFaces(Side),
    /// The iterations do not end.
    Diverges,
}

/// One of the three parts.
pub struct Component {
    /// Its mean over each cell.
    pub of_cells: Vec<Vector>,
    /// Its value at each node.
    pub of_nodes: Vec<Vector>,
    /// The integral of its square, over that of the whole field.
    pub share: f64,
}

/// What [`decompose`] finds.
pub struct Decomposition {
    /// The curl-free, the divergence-free and the harmonic part.
    pub parts: [Component; 3],
    /// u at each node.
    pub scalar_potential: Vec<f64>,
    /// A at each node, free of divergence.
    pub vector_potential: Vec<Vector>,
    /// The number of simplices.
    pub simplices: usize,
    /// How many simplices were left out for being inside out or flat.
    pub dropped: usize,
    /// The iterations of the systems for u and for A.
    pub iterations: [usize; 2],
}

/// Decomposes a `field` of the nodes. The mesh may end in planes of symmetry, which are no boundary to u.
pub fn decompose(
    mesh: &Mesh,
    geometry: Geometry,
    field: &[Vector],
    symmetry: &[Side],
) -> Result<Decomposition, Obstacle> {
    let complex = Complex::new(mesh, geometry, symmetry)?;
    let whole = complex.means(mesh, field);
    let (gradient, curl) =
        rayon::join(|| complex.gradients(&complex.is_held).project(&whole), || complex.curl_part(&whole));
    let (mut gradient, (curl, mut vector_potential)) = gradient.zip(curl).ok_or(Obstacle::Diverges)?;
    let rest = Vec::from_iter(
        (0..whole.len()).map(|simplex| whole[simplex] - gradient.field[simplex] - curl.field[simplex]),
    );

    let nodes = mesh.points().len();
    let (first, second) = rayon::join(|| complex.to_nodes(&gradient.field), || complex.to_nodes(&curl.field));
    let (mut first, mut second) = first.zip(second).ok_or(Obstacle::Diverges)?;
    [&mut first, &mut second, &mut vector_potential].into_iter().for_each(|values| values.truncate(nodes));
    gradient.potential.truncate(nodes);
    // So the parts add up at the nodes too.
    let third = (0..nodes).map(|node| field[node] - first[node] - second[node]).collect();

    let total = complex.square(&whole).max(f64::MIN_POSITIVE);
    let component = |(part, of_nodes): (&[Vector], _)| Component {
        of_cells: complex.to_cells(part, mesh.cells()),
        of_nodes,
        share: complex.square(part) / total,
    };
    Ok(Decomposition {
        parts: [(&gradient.field[..], first), (&curl.field, second), (&rest, third)].map(component),
        scalar_potential: gradient.potential,
        vector_potential,
        simplices: whole.len(),
        dropped: complex.cut.dropped,
        iterations: [gradient.iterations, curl.iterations],
    })
}
