//! Each material beside an independent integration of its law, in tension, shear and compression with unloading.
//!
//! One hexahedron has all its nodes driven, so its deformation gradient is I + s A with s rising to 1 and falling to
//! 0.2. The reference takes ten times as many steps, by Jaumann's rate of the Kirchhoff deviator and bisection, with no code of brunt's.

use crate::harness::*;
use nalgebra::Matrix3;

type Tensor = Matrix3<f64>;

const RISE: f64 = 5e-4;
const END: f64 = 9e-4;
const SAMPLES: usize = 18;
const SUBSTEPS: usize = 2500;

fn deviator(tensor: Tensor) -> Tensor {
    tensor - Tensor::identity() * tensor.trace() / 3.0
}

fn von_mises(tensor: Tensor) -> f64 {
    deviator(tensor).norm() * 1.5_f64.sqrt()
}

/// The root of a falling function.
fn root(mut low: f64, mut high: f64, function: impl Fn(f64) -> f64) -> f64 {
    for _ in 0..50 {
        let middle = 0.5 * (low + high);
        *(if function(middle) > 0.0 { &mut low } else { &mut high }) = middle;
    }
    low
}

#[derive(Clone, Copy, Default)]
struct State {
    deviator: Tensor,
    back: Tensor,
    /// The plastic strain of the last step that had any.
    flowed: Tensor,
    pressure: f64,
    plastic_strain: f64,
    /// The law's own: a temperature or the damage.
    other: f64,
}

struct Step {
    strain: Tensor,
    length: f64,
    /// The deformation gradient after it.
    deformation: Tensor,
}

impl State {
    /// An elastic step, then the return to `radius` of the step's plastic strain. Returns that strain.
    fn flow(
        &mut self,
        step: &Step,
        shear: f64,
        radius: impl Fn(f64) -> f64,
        shift: impl Fn(f64) -> f64,
    ) -> f64 {
        let shear = shear / step.deformation.determinant();
        self.deviator = self.deviator * (-step.strain.trace()).exp() + deviator(step.strain) * 2.0 * shear;
        let (relative, trial) = (self.deviator - self.back, von_mises(self.deviator - self.back));
        let increment =
            root(0.0, trial / (3.0 * shear), |more| trial - 3.0 * shear * more - shift(more) - radius(more));
        if increment > 0.0 {
            self.deviator -= relative * (3.0 * shear * increment / trial);
            self.flowed = relative * (1.5 * increment / trial);
            self.back += relative * (shift(increment) / trial);
        }
        self.plastic_strain += increment;
        increment
    }
}

/// Tension, shear and compression of these sizes.
fn paths([tension, shear, compression]: [f64; 3], lateral: f64) -> [Tensor; 3] {
    let stretch = Tensor::from_diagonal(&[1.0, -lateral, -lateral].into());
    [stretch * tension, Tensor::new(0.0, shear, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0), stretch * -compression]
}

fn simulate(material: &str, path: &Tensor, other: &str) -> Run {
    let mut model = format!(
        "time = {{ end = {END}, step = 2e-7 }}
        output = {{ frames = 0, samples = {SAMPLES} }}
        material.it = {{ {material} }}
        part.cube = {{ material = 'it', mesh = {{ shape = 'box', min = [0, 0, 0], max = [0.01, 0.01, 0.01], cells = [1, 1, 1] }} }}\n"
    );
    for field in ["stress_xx", "stress_xy", "pressure", "plastic_strain"] {
        model += &format!("probe.{field}.field = '{field}'\n");
    }
    model += &format!("probe.other.field = '{other}'\n");
    for corner in
        (0..8).map(|corner| nalgebra::Vector3::from_fn(|axis, _| 0.01 * f64::from(corner >> axis & 1)))
    {
        for (axis, speed) in ["x", "y", "z"].iter().zip(&(path * corner / RISE)) {
            model += &format!(
                "[[motion]]\nnear = {:?}\naxis = '{axis}'\nvelocity = {speed:e}\n",
                corner.as_slice()
            );
            model += &format!("curve = [[{RISE}, 1], [{RISE}, -1]]\n");
        }
    }
    run(&model, &[])
}

/// Each quantity must stay within 0.3 % of its own peak, or of a floor for one that stays zero.
fn compare(
    material: &str,
    paths: [Tensor; 3],
    (other, start): (&str, f64),
    law: impl Fn(&mut State, &Step, &mut [f64; 2]),
) {
    for path in paths {
        let deformation = |time: f64| Tensor::identity() + path * (1.0 - (time / RISE - 1.0).abs());
        let (mut state, mut memory) = (State { other: start, ..State::default() }, [0.0; 2]);
        let (mut wanted, length) = (Vec::new(), END / (SAMPLES * SUBSTEPS) as f64);
        for step in 1..=SAMPLES * SUBSTEPS {
            let [old, new] = [step - 1, step].map(|step| deformation(step as f64 * length));
            let gradient = (new - old) * ((new + old) * 0.5).try_inverse().unwrap();
            let (strain, spin) = (gradient.symmetric_part(), gradient - gradient.symmetric_part());
            for tensor in [&mut state.deviator, &mut state.back] {
                *tensor += spin * *tensor - *tensor * spin;
            }
            law(&mut state, &Step { strain, length, deformation: new }, &mut memory);
            if step % SUBSTEPS == 0 {
                wanted.push([
                    state.deviator.m11,
                    state.deviator.m12,
                    state.pressure,
                    state.plastic_strain,
                    state.other - start,
                ]);
            }
        }
        let run = simulate(material, &path, other);
        let [xx, xy, pressure, strain, own] =
            ["stress_xx", "stress_xy", "pressure", "plastic_strain", "other"].map(|name| run.column(name));
        let peak = |column: usize| wanted.iter().map(|row| row[column].abs()).fold(0.0, f64::max);
        let stress = peak(0).max(peak(1));
        for (row, wanted) in (1..).zip(&wanted) {
            let found = [xx[row] + pressure[row], xy[row], pressure[row], strain[row], own[row] - start];
            for (column, scale) in
                [stress, stress, peak(2).max(stress), peak(3), peak(4)].into_iter().enumerate()
            {
                let error = (found[column] - wanted[column]).abs();
                assert!(
                    error <= 0.003 * scale + 1e-12,
                    "row {row}, column {column} of {path}{found:?}\n{wanted:?}"
                );
            }
        }
    }
}

const METAL: &str = "density = 8000, youngs_modulus = 208e9, poissons_ratio = 0.3";
const SHEAR: f64 = 80e9;
const BULK: f64 = 208e9 / 1.2;
const NOTHING: (&str, f64) = ("damage", 0.0);

#[test]
fn elastic() {
    compare(
        &format!("model = 'elastic', {METAL}"),
        paths([0.1, 0.5, 0.1], 0.2),
        NOTHING,
        |state, Step { deformation, .. }, _| {
            let mut axes = (deformation * deformation.transpose()).symmetric_eigen();
            axes.eigenvalues.apply(|squared| *squared = 0.5 * squared.ln());
            let logarithmic = axes.recompose();
            state.deviator = deviator(logarithmic) * 2.0 * SHEAR / deformation.determinant();
            state.pressure = -BULK * logarithmic.trace();
        },
    );
}

#[test]
fn plastic_with_linear_and_tabulated_hardening_of_any_mix() {
    let linear: fn(f64) -> f64 = |strain| 300e6 + 2e9 * strain;
    let table: fn(f64) -> f64 = |strain| {
        300e6 + 1e10 * strain.min(0.01) + 1e9 * (strain.clamp(0.01, 0.2) - 0.01)
            - 3e8 * (strain.clamp(0.2, 0.3) - 0.2)
    };
    let keys = [
        "yield_stress = 300e6, hardening_modulus = 2e9",
        "hardening = [[0, 300e6], [0.01, 400e6], [0.2, 590e6], [0.3, '560 MPa']]",
    ];
    for ((keys, curve), kinematic) in
        keys.into_iter().zip([linear, table]).flat_map(|law| [0.0, 0.4, 1.0].map(|share| (law, share)))
    {
        let material = format!("model = 'plastic', {METAL}, {keys}, kinematic_fraction = {kinematic}");
        compare(&material, paths([0.3, 0.8, 0.25], 0.42), NOTHING, |state, step, _| {
            let strain = state.plastic_strain;
            let radius = |more| 300e6 + (1.0 - kinematic) * (curve(strain + more) - 300e6);
            let more =
                state.flow(step, SHEAR, radius, |more| kinematic * (curve(strain + more) - curve(strain)));
            // Dafalias's plastic spin, with the secant modulus of the back stress.
            if more > 0.0 && von_mises(state.back) > 0.0 {
                let modulus = (kinematic * (curve(strain + more) - 300e6)).max(von_mises(state.back))
                    / (1.5 * (strain + more));
                let spin = (state.back * state.flowed - state.flowed * state.back) / (3.0 * modulus);
                state.back += state.back * spin - spin * state.back;
            }
            state.pressure -= BULK * step.strain.trace();
        });
    }
}

#[test]
fn johnson_cook() {
    let material = "use = 'steel-4340', youngs_modulus = 208e9, poissons_ratio = 0.3, rate_sensitivity = 0.05, melt_temperature = 900";
    compare(material, paths([0.3, 1.5, 0.25], 0.42), ("temperature", 293.15), |state, step, _| {
        let State { plastic_strain, other: temperature, .. } = *state;
        let softening = 1.0 - ((temperature - 293.15) / (900.0 - 293.15)).powf(1.03);
        let strength = |more: f64| {
            (792e6 + 510e6 * (plastic_strain + more).powf(0.26))
                * (1.0 + 0.05 * (more / step.length).max(1.0).ln())
                * softening
        };
        let increment = state.flow(step, SHEAR, strength, |_| 0.0);
        state.other +=
            0.9 * strength(increment) * increment * step.deformation.determinant() / (7830.0 * 477.0);
        state.pressure -= BULK * step.strain.trace();
    });
}

#[test]
fn neo_hookean() {
    let material = "model = 'neo-hookean', density = 1100, youngs_modulus = 28e6, poissons_ratio = 0.4";
    compare(material, paths([2.0, 2.0, 0.6], 0.2), NOTHING, |state, Step { deformation, .. }, _| {
        let volume = deformation.determinant();
        state.deviator = deviator(deformation * deformation.transpose()) * 10e6 * volume.powf(-5.0 / 3.0);
        state.pressure = 28e6 / 0.6 * (1.0 / volume - volume) / 2.0;
    });
}

/// In the textbook's form, p = pH + Γ (e − eH) with the Hugoniot's own pressure and energy, and e without that of shear.
#[test]
fn mie_gruneisen() {
    let material = format!(
        "model = 'plastic', {METAL}, yield_stress = 2e9, eos = {{ model = 'mie-gruneisen', sound_speed = 4500, slope = 1.5, gamma = 2 }}"
    );
    compare(&material, paths([0.05, 0.5, 0.3], 0.0), ("energy_density", 0.0), |state, step, _| {
        state.flow(step, SHEAR, |_| 2e9, |_| 0.0);
        let volume = step.deformation.determinant();
        state.other += volume * (state.deviator.dot(&step.strain) - state.pressure * step.strain.trace());
        let eta = 1.0 - volume;
        let hugoniot = 8000.0 * 4500_f64.powi(2) * eta / (1.0 - 1.5 * eta.max(0.0)).powi(2);
        let sheared = (state.deviator * volume).norm_squared() / (4.0 * SHEAR);
        state.pressure = hugoniot + 2.0 * (state.other - sheared - 0.5 * hugoniot * eta.max(0.0));
    });
}

#[test]
fn concrete() {
    let dense = |mu: f64| (mu - 0.1) / 1.1 * (85e9 + (mu - 0.1) / 1.1 * (-171e9 + (mu - 0.1) / 1.1 * 208e9));
    let lock = root(0.1, 1.0, |mu| 0.8e9 - dense(mu));
    let law = |state: &mut State, step: &Step, [peak, left]: &mut [f64; 2]| {
        let (mu, old_left, damage) = (1.0 / step.deformation.determinant() - 1.0, *left, state.other);
        *peak = peak.max(mu);
        let closed = ((*peak - 0.001) / (lock - 0.001)).clamp(0.0, 1.0);
        let (slope, envelope) =
            (16e9 + closed * (0.8e9 / (lock - 0.1) - 16e9), 16e6 + (0.8e9 - 16e6) * closed);
        *left = left.max(mu.min(lock) - envelope / slope);
        state.pressure =
            if mu > lock { dense(mu) } else { (slope * (mu - *left)).max(-4e6 * (1.0 - damage)) };
        let (pressure, rate) = (state.pressure / 48e6, von_mises(step.strain) / 1.5 / step.length);
        let slow = if pressure > 0.0 {
            0.79 * (1.0 - damage) + 1.6 * pressure.powf(0.61)
        } else {
            0.79 * (1.0 - damage + 12.0 * pressure)
        };
        let increment = state.flow(
            step,
            14.86e9,
            |_| 48e6 * (slow * (1.0 + 0.007 * rate.max(1.0).ln())).min(7.0),
            |_| 0.0,
        );
        state.other =
            (damage + (increment + *left - old_left) / (0.04 * (pressure + 1.0 / 12.0)).max(0.01)).min(1.0);
    };
    compare("use = 'concrete-48'", paths([0.002, 0.01, 0.05], 0.3), NOTHING, law);
    compare("use = 'concrete-48'", paths([0.0004, 0.004, 0.15], 0.0), NOTHING, law);
}
