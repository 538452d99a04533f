//! Hill's anisotropic plasticity (1948). With x the rolling direction and z the normal of the sheet,
//! σ̄² = F (σy − σz)² + G (σz − σx)² + H (σx − σy)² + 2N σxy² + 3 σyz² + 3 σxz², which is the stress of a tensile test along x.
//! Lankford's ratios give G = 1 / (1 + r₀), H = r₀ G, F = H / r₉₀ and N = (r₄₅ + ½) (F + G).
//!
//! On five orthonormal deviators, σ̄² = Σ aₖ sₖ², and the backward Euler step divides each sₖ by 1 + 2μ aₖ Δεp / σ̄. The axes turn with
//! the material, as the two tensors x ⊗ x and z ⊗ z.

use super::{hardening::Hardening, stress::Stress};
use crate::{
    Batch, Dimension, LANES, Lanes, Material, MaterialKind, Moduli, Parameter, Range, Real, StateField,
    Values,
    lanes::{cross, dot, inverse},
    parameter::Form,
    simd::*,
    tensor::{ENTRIES, Matrix, Symmetric, matrix, transformed},
    vectorize,
};
use brunt_mesh::Vector;
use nalgebra::{Matrix2, Matrix3x2};
use std::{f64::consts::SQRT_2, ops::Bound::Included};

/// Newton's method stops at this relative error of the stress.
const TOLERANCE: f64 = 1e-10;
const MOST_ITERATIONS: usize = 30;

pub(super) fn kind() -> MaterialKind {
    let ratio =
        |name, about| Parameter::new(name, Dimension::NONE, Range(Included(0.1), Included(20.0)), about);
    let own = vec![
        ratio(
            "r0",
            "Lankford's ratio, the strain of width over that of thickness, along the rolling direction.",
        ),
        ratio("r45", "The same at 45° to it."),
        ratio("r90", "The same across it."),
        Parameter::of("rolling_direction", Form::Direction, "At the start, in the model's axes."),
        Parameter::of("sheet_normal", Form::Direction, "The same for the direction of the thickness."),
    ];
    let parameters = [Parameter::elasticity(), Hardening::parameters(), own].concat();
    MaterialKind::new("hill", "Anisotropic plasticity of rolled sheet.", parameters, |values| {
        Ok(Box::new(Hill::new(values)?))
    })
}

struct Hill {
    density: f64,
    moduli: Moduli,
    hardening: Hardening,
    /// The rolling direction and the normal at the start.
    axes: [Vector; 2],
    /// The diagonals of the first two deviators; the others are the shears.
    normal_modes: [[f64; 3]; 2],
    /// The aₖ.
    weights: [f64; 5],
}

impl Hill {
    fn new(values: &Values) -> Result<Self, String> {
        let direction = |name: &str| {
            let vector = Vector::from_fn(|axis, _| values.number(&format!("{name}.{axis}")).unwrap_or(0.0));
            vector.try_normalize(1e-100).ok_or(format!("`{name}` must not be zero"))
        };
        let axes = [direction("rolling_direction")?, direction("sheet_normal")?];
        if axes[0].dot(&axes[1]).abs() > 1e-2 {
            return Err("`rolling_direction` must be at right angles to `sheet_normal`".into());
        }
        let (r0, r45, r90) = (values.number("r0")?, values.number("r45")?, values.number("r90")?);
        let (g, h) = (1.0 / (1.0 + r0), r0 / (1.0 + r0));
        let f = h / r90;
        let basis = Matrix3x2::from_columns(&[
            Vector::new(1.0, -1.0, 0.0).normalize(),
            Vector::new(1.0, 1.0, -2.0).normalize(),
        ]);
        let term =
            |factor: f64, difference: Vector| basis.tr_mul(&difference) * difference.tr_mul(&basis) * factor;
        let (x, y, z) = (Vector::x(), Vector::y(), Vector::z());
        let normal: Matrix2<f64> = term(f, y - z) + term(g, z - x) + term(h, x - y);
        let (eigen, moduli) = (normal.symmetric_eigen(), values.moduli()?);
        Ok(Self {
            density: values.number("density")?,
            moduli,
            hardening: Hardening::new(values, moduli.shear)?,
            axes,
            normal_modes: (basis * eigen.eigenvectors).into(),
            weights: [eigen.eigenvalues[0], eigen.eigenvalues[1], (r45 + 0.5) * (f + g), 1.5, 1.5],
        })
    }
}

impl Material for Hill {
    fn density(&self) -> f64 {
        self.density
    }

    fn moduli(&self) -> Moduli {
        self.moduli
    }

    fn state(&self) -> Vec<StateField> {
        let axis = |name| StateField::tensor(name, 0.0).hidden();
        vec![StateField::scalar("plastic_strain", 0.0), axis("rolling_axis"), axis("normal_axis")]
    }

    fn update(&self, batch: &mut Batch) {
        for pack in 0..if batch.step == 0.0 { batch.packs() } else { 0 } {
            for (rows, axis) in batch.pack(pack).1[1..].chunks_mut(6).zip(self.axes) {
                rows.iter_mut().zip(ENTRIES).for_each(|(row, (i, j))| *row = Lanes::splat(axis[i] * axis[j]));
            }
        }
        vectorize!(batch.cpu, simd => self.advance(simd, batch));
    }
}

impl Hill {
    #[inline(always)]
    fn advance<S: Simd>(&self, simd: S, batch: &mut Batch) {
        let (zero, is_shell) = (Real::splat(simd, 0.0), batch.is_shell);
        for pack in 0..batch.packs() {
            let (point, state) = batch.pack(pack);
            let tensors = state[1..].as_chunks::<6>().0;
            let (mut rolling, mut normal) =
                (Lanes::get_all(simd, &tensors[0]), Lanes::get_all(simd, &tensors[1]));
            if is_shell {
                // A shell has its own normal. Where the rolling direction lies along that, its first side serves.
                (rolling, normal) = (
                    [rolling[0] + 1e-12, rolling[1], zero, rolling[3], zero, zero],
                    [zero, zero, zero + 1.0, zero, zero, zero],
                );
            }
            let frame = frame(rolling, normal);
            let mut stress = Stress::trial(simd, point);
            let [xx, yy, zz, xy, yz, xz] = transformed(&frame, stress.deviator);
            let mut trial = [zero, zero, xy * SQRT_2, yz * SQRT_2, xz * SQRT_2];
            for (own, mode) in trial.iter_mut().zip(self.normal_modes) {
                *own = xx * mode[0] + yy * mode[1] + zz * mode[2];
            }
            let (modes, strain, strength, multiplier) =
                self.flow(trial, state[0].get(simd), stress.shear * 2.0);
            point.strength.set(strength);
            let flows = multiplier.simd_gt(zero);
            if flows.any_true() {
                let mut own = [zero, zero, zero, modes[2] / SQRT_2, modes[3] / SQRT_2, modes[4] / SQRT_2];
                let mut back = frame;
                for axis in 0..3 {
                    own[axis] = modes[0] * self.normal_modes[0][axis] + modes[1] * self.normal_modes[1][axis];
                    back[axis] = [frame[0][axis], frame[1][axis], frame[2][axis]];
                }
                let returned = transformed(&back, own);
                for entry in 0..6 {
                    stress.deviator[entry] = flows.select(returned[entry], stress.deviator[entry]);
                }
                state[0].set(strain);
                point.flow.set(multiplier * 1.5);
            }
            stress.store(point);
        }
    }

    /// The sₖ, the plastic strain and the yield stress after the step, and x = 2μ Δεp / σ̄. Newton's method works on Y / σ̄ − 1, which is
    /// nearly linear in x.
    #[inline(always)]
    fn flow<S: Simd>(
        &self,
        trial: [Real<S>; 5],
        start: Real<S>,
        stiffness: Real<S>,
    ) -> ([Real<S>; 5], Real<S>, Real<S>, Real<S>) {
        let (simd, zero) = (start.simd, Real::splat(start.simd, 0.0));
        let (mut multiplier, mut modes, mut strain, mut strength) = (zero, trial, start, zero);
        for _ in 0..MOST_ITERATIONS {
            // σ̄², and minus half its derivative.
            let (mut squared, mut fall) = (zero + f64::MIN_POSITIVE, zero);
            for k in 0..5 {
                let kept = inverse(multiplier.mul_add(self.weights[k], 1.0));
                modes[k] = trial[k] * kept;
                let own = modes[k] * modes[k] * self.weights[k];
                (squared, fall) = (squared + own, (own * kept).mul_add(self.weights[k], fall));
            }
            let (equivalent, mut curve) = (squared.sqrt(), [Lanes::default(); 2]);
            strain = start + multiplier * equivalent / stiffness;
            for lane in 0..LANES {
                [curve[0].0[lane], curve[1].0[lane]] = self.hardening.at(strain[lane]);
            }
            strength = curve[0].get(simd);
            let excess = equivalent - strength;
            let is_open = excess.simd_gt(strength * TOLERANCE)
                | (multiplier.simd_gt(zero) & excess.simd_lt(strength * -TOLERANCE));
            if !is_open.any_true() {
                break;
            }
            let rate = fall / squared;
            let hardening = curve[1].get(simd) * equivalent / stiffness * (-multiplier * rate + 1.0);
            let next = multiplier + excess / strength.mul_add(rate, hardening).max(strength * rate * 0.1);
            multiplier = is_open.select(next.max(multiplier * 0.1), multiplier);
        }
        (modes, strain, strength, multiplier)
    }
}

/// The unit vectors x, y and z as rows.
#[inline(always)]
fn frame<S: Simd>(rolling: Symmetric<S>, normal: Symmetric<S>) -> Matrix<S> {
    let z = unit(longest_row(normal));
    let x = unit(cross(cross(z, longest_row(rolling)), z));
    [x, cross(z, x), z]
}

/// Of a ⊗ a, which is along a.
#[inline(always)]
fn longest_row<S: Simd>(tensor: Symmetric<S>) -> [Real<S>; 3] {
    let (rows, is_y, is_z) =
        (matrix(tensor), tensor[1].simd_gt(tensor[0]), tensor[2].simd_gt(tensor[0].max(tensor[1])));
    let mut row = rows[0];
    for axis in 0..3 {
        row[axis] = is_z.select(rows[2][axis], is_y.select(rows[1][axis], row[axis]));
    }
    row
}

#[inline(always)]
fn unit<S: Simd>(vector: [Real<S>; 3]) -> [Real<S>; 3] {
    let scale = inverse(dot(vector, vector).sqrt());
    [vector[0] * scale, vector[1] * scale, vector[2] * scale]
}
