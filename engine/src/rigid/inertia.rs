//! Masses that are lumped at corners give a coarse mesh too much rotary inertia: a single cube has three times its
//! own. A rigid body carries that excess along and takes it off, so it turns as its shape does.

use super::dynamics::Sums;
use crate::{
    Model,
    domain::{Domain, element_block::ElementBlock},
};
use brunt_mesh::{Geometry, Mesh, Vector};
use nalgebra::{Matrix3, Matrix4};

pub(super) struct Excess {
    /// The excess of Σ m r rᵀ about the centre of mass, in the initial position.
    pub moments: Matrix3<f64>,
    /// How the body has turned since, and the rate of that in the last step and the next.
    pub rotation: Matrix3<f64>,
    pub rates: [Matrix3<f64>; 2],
}

impl Excess {
    /// For the body made of the parts that `belongs` accepts, of which `first` is the first.
    pub fn new(model: &Model, domain: &Domain, first: usize, belongs: impl Fn(usize) -> bool) -> Self {
        let body = &model.body;
        let origin = body.mesh.centre(body.parts[first].cells.start);
        let of_block = |block: &ElementBlock| {
            let lumped = block.masses().map(|(slot, mass)| {
                let arm = (domain.nodes[slot].position - origin).push(1.0);
                arm * arm.transpose() * mass
            });
            let density = block.kernel.density() * block.kernel.thickness(&block.state, 0);
            let density = |cell: usize| {
                if block.kernel.is_structural() { body.mass(cell) / body.mesh.volume(cell) } else { density }
            };
            [
                lumped.sum(),
                block
                    .cells
                    .iter()
                    .map(|&cell| moments(&body.mesh, cell as usize, origin) * density(cell as usize))
                    .sum(),
            ]
        };
        // A ring cannot turn.
        let blocks = domain
            .element_blocks
            .iter()
            .filter(|block| belongs(block.part) && body.geometry != Geometry::Axisymmetric);
        let (mut lumped, mut exact) = (Matrix4::zeros(), Matrix4::zeros());
        domain.ranks().each(blocks.map(of_block), |own: [Matrix4<f64>; 2]| {
            (lumped, exact) = (lumped + own[0], exact + own[1])
        });
        let central = |sum: Matrix4<f64>| {
            let first = sum.column(3).xyz();
            sum.fixed_view::<3, 3>(0, 0) - first * first.transpose() / sum.m44.max(f64::MIN_POSITIVE)
        };
        let rates = [model.launch_of(first)[1].cross_matrix(); 2];
        Self { moments: central(lumped) - central(exact), rotation: Matrix3::identity(), rates }
    }

    /// Turns on by the `last` step, and corrects the body's sums.
    pub fn take_off(&mut self, sums: &mut Sums, last: f64) {
        self.rotation += self.rates[1] * last;
        let arms = self.moments * self.rotation.transpose();
        sums.mass -= (self.rotation * arms).fixed_resize(0.0);
        let momentum = (self.rates[1] * arms).fixed_resize(0.0);
        (sums.momentum, sums.last) = (sums.momentum - momentum, sums.last - momentum);
    }

    /// Takes the velocity gradient of the next step.
    pub fn turn_at(&mut self, gradient: Matrix3<f64>) {
        self.rates = [self.rates[1], gradient * self.rotation];
    }

    /// Its kinetic energy, at the share `past` of the way from the last step's velocity to the next.
    pub fn energy(&self, past: f64) -> f64 {
        let rate = self.rates[0] + (self.rates[1] - self.rates[0]) * past;
        0.5 * (rate * self.moments).dot(&rate)
    }
}

/// ∫ h hᵀ dV with h = (x − origin, 1), over simplices that meet at the centres of the cell and of its faces.
fn moments(mesh: &Mesh, cell: usize, origin: Vector) -> Matrix4<f64> {
    let (points, centre) = (mesh.corner_points(cell).map(|point| point - origin), mesh.centre(cell) - origin);
    let of_simplex = |kind: brunt_mesh::CellKind, corners: &[Vector]| {
        let (count, arms) = (corners.len() as f64, corners.iter().map(|corner| corner.push(1.0)));
        let sum: nalgebra::Vector4<f64> = arms.clone().sum();
        arms.chain([sum]).map(|arm| arm * arm.transpose()).sum::<Matrix4<f64>>() * kind.volume(corners)
            / (count * (count + 1.0))
    };
    let of_face = |face: &&[usize]| match **face {
        [from, to] if mesh.kind(cell).is_structural() => {
            of_simplex(brunt_mesh::CellKind::Line, &[points[from], points[to]])
        }
        _ if mesh.kind(cell).is_shell() => {
            let edge = |place: usize| [centre, points[place], points[(place + 1) % face.len()]];
            (0..face.len()).map(|place| of_simplex(brunt_mesh::CellKind::ShellTriangle, &edge(place))).sum()
        }
        [from, to] => of_simplex(brunt_mesh::CellKind::Triangle, &[centre, points[from], points[to]]),
        _ => {
            let middle = face.iter().map(|&corner| points[corner]).sum::<Vector>() / face.len() as f64;
            let edge =
                |place: usize| [centre, middle, points[face[place]], points[face[(place + 1) % face.len()]]];
            (0..face.len()).map(|place| of_simplex(brunt_mesh::CellKind::Tetrahedron, &edge(place))).sum()
        }
    };
    mesh.kind(cell).faces().iter().map(of_face).sum()
}
