//! How much each cell calls for a finer one.
//!
//! Two measures are velocities: the change of velocity along a cell's edges and diagonals, and the jump of stress at its
//! corners over the impedance ρc. Neither sees rigid motion, and both halve with the cell where the solution is smooth. They
//! are equal in a travelling wave, whereas flow has only the first and a notch only the second. So the smaller tells how much
//! of the signal will have moved on by the next reading.

use super::Indicator;
use crate::{Curve, Drive, Model, Simulation, Spread};
use brunt_mesh::{CellKind, Face};
use brunt_results::stress;

/// Signals below this share of the wave speed are rounding.
const FAINTEST: f64 = 1e-7;

/// Both are over the threshold.
#[derive(Clone, Copy, Default)]
pub(super) struct Signal {
    /// What the cell itself needs.
    pub local: f32,
    /// What its surroundings are going to need.
    pub wave: f32,
}

#[derive(Clone, Copy, Default)]
struct Reading {
    velocity_change: f32,
    /// The pressure and the von Mises stress over the impedance, then their negatives.
    stresses: [f32; 4],
}

/// The pairs of corners that together see every strain.
#[rustfmt::skip]
fn gauges(kind: CellKind) -> &'static [[usize; 2]] {
    match kind {
        CellKind::Triangle => &[[0, 1], [1, 2], [2, 0]],
        CellKind::Quadrilateral => &[[0, 1], [1, 2], [2, 3], [3, 0], [0, 2], [1, 3]],
        CellKind::Tetrahedron => &[[0, 1], [1, 2], [2, 0], [0, 3], [1, 3], [2, 3]],
        CellKind::Pyramid => &[[0, 1], [1, 2], [0, 2], [0, 4], [1, 4], [2, 4], [3, 4]],
        CellKind::Prism => &[[0, 1], [4, 5], [2, 0], [0, 3], [0, 4], [1, 5], [2, 3]],
        CellKind::Hexahedron => &[[0, 1], [6, 7], [1, 2], [4, 7], [0, 4], [2, 6], [0, 6], [1, 7], [2, 4], [3, 5]],
    }
}

impl Simulation {
    /// Each cell's signal. `peak` is raised to the strongest now; the next two readings are within the time `ahead`.
    pub(super) fn signals(
        &mut self,
        indicator: &Indicator,
        threshold: f64,
        peak: &mut f64,
        ahead: f64,
    ) -> Vec<Signal> {
        let (uses_velocity, uses_stress) = match indicator {
            Indicator::Automatic => (true, true),
            Indicator::Velocity => (true, false),
            Indicator::StressJump => (false, true),
            Indicator::Field(name) => return self.field_signals(name, threshold),
            Indicator::Contact | Indicator::Region => {
                return vec![Signal::default(); self.model.mesh.cells()];
            }
        };
        let readings = self.readings();
        let Self { model, workforce, clock, .. } = self;
        let strongest =
            |reading: &Reading| reading.stresses.into_iter().fold(reading.velocity_change, f32::max);
        let floor =
            model.parts.iter().map(|part| FAINTEST * part.kernels[0].wave_speeds()[0]).fold(*peak, f64::max);
        *peak = floor.max(readings.iter().map(strongest).fold(0.0, f32::max).into());

        let (mesh, scale) = (&*model.mesh, (1.0 / (threshold * *peak)) as f32);
        let (mut signals, mut extremes) =
            (vec![Signal::default(); mesh.cells()], vec![[f32::MIN; 4]; mesh.points().len()]);
        // Part by part, since stress rightly jumps between materials.
        for part in model.parts.iter().filter(|part| !part.kernels[0].is_rigid()) {
            let corners = || {
                part.cells
                    .clone()
                    .flat_map(|cell| mesh.corners(cell).iter().map(move |&node| (cell, node as usize)))
            };
            corners().for_each(|(cell, node)| {
                let (known, own) = (extremes[node], readings[cell].stresses);
                extremes[node] =
                    std::array::from_fn(
                        |entry| if own[entry] > known[entry] { own[entry] } else { known[entry] },
                    );
            });
            workforce.team.share_entries(&mut signals[part.cells.clone()], 0.1, |index, signal| {
                let (cell, mut jump) = (part.cells.start + index, 0.0_f32);
                for &node in mesh.corners(cell) {
                    let [a, b, c, d] = extremes[node as usize];
                    jump = jump.max(a + c).max(b + d);
                }
                let change = readings[cell].velocity_change;
                let local =
                    f32::max(if uses_velocity { change } else { 0.0 }, if uses_stress { jump } else { 0.0 });
                // At the start a jump of velocity has not yet had time to become one of stress.
                let wave = if clock.steps == 0 { change } else { change.min(jump) };
                *signal = Signal { local: local * scale, wave: wave * scale };
            });
            if part.cells.end < mesh.cells() {
                corners().for_each(|(_, node)| extremes[node] = [f32::MIN; 4]);
            }
        }
        foresee_loads(model, [clock.time, clock.time + ahead], threshold, &mut signals);
        signals
    }

    fn readings(&mut self) -> Vec<Reading> {
        let Self { model, domain, workforce, .. } = self;
        let (mesh, domain, mut readings) =
            (&*model.mesh, &*domain, vec![Reading::default(); model.mesh.cells()]);
        workforce.team.share_entries(&mut readings, 0.5, |cell, reading| {
            let (block, element) = domain.locate_cell(cell as u32);
            let (kernel, state) = (&domain.element_blocks[block].kernel, &domain.element_blocks[block].state);
            if kernel.is_rigid() {
                return;
            }
            let mut motions = [Default::default(); 8];
            for (motion, &node) in motions.iter_mut().zip(mesh.corners(cell)) {
                *motion = (domain.position(mesh, node), domain.velocity(mesh, node));
            }
            let squared = |&[a, b]: &[usize; 2]| {
                let (along, change) = (motions[a].0 - motions[b].0, motions[a].1 - motions[b].1);
                along.dot(&change).powi(2) / along.norm_squared()
            };
            let own = kernel.stress(state, element.into());
            let admittance = 1.0 / (kernel.density() * kernel.wave_speeds()[0]);
            let [pressure, von_mises] =
                [stress::pressure(&own), stress::von_mises(&own)].map(|value| (value * admittance) as f32);
            *reading = Reading {
                velocity_change: gauges(kernel.cell()).iter().map(squared).fold(0.0, f64::max).sqrt() as f32,
                stresses: [pressure, von_mises, -pressure, -von_mises],
            };
        });
        readings
    }

    fn field_signals(&self, name: &str, threshold: f64) -> Vec<Signal> {
        let mut signals = vec![Signal::default(); self.model.mesh.cells()];
        for block in &self.domain.element_blocks {
            let Some(row) = block.kernel.fields().iter().position(|field| field.name == name) else {
                continue;
            };
            for (element, &cell) in block.cells.iter().enumerate() {
                signals[cell as usize].local =
                    (block.kernel.field(&block.state, element, row) / threshold) as f32;
            }
        }
        signals
    }
}

/// A load that is about to change will send out a wave. Its signal is the change while a wave crosses the cell.
fn foresee_loads(model: &Model, [from, to]: [f64; 2], threshold: f64, signals: &mut [Signal]) {
    let mesh = &*model.mesh;
    let mut foresee = |curve: &Curve, value: f64, cells: &dyn Fn() -> Vec<usize>| {
        let rate = curve.steepest(from, to) / (curve.peak() * threshold);
        for cell in if rate > 0.0 && value != 0.0 { cells() } else { Vec::new() } {
            let crossing = mesh.cell_bounds(cell).size().max() / model.kernel_of(cell).wave_speeds()[0];
            let (signal, own) = (&mut signals[cell], (rate * crossing) as f32);
            *signal = Signal { local: signal.local.max(own), wave: signal.wave.max(own) };
        }
    };
    let behind = |faces: &[Face]| faces.iter().map(|face| face.cell as usize).collect();
    // What acts on all corners of a cell does not strain it.
    let astride = |nodes: &mut dyn Iterator<Item = u32>| {
        let mut is_member = vec![false; mesh.points().len()];
        nodes.for_each(|node| is_member[node as usize] = true);
        for hanging in mesh.hanging() {
            is_member[hanging.node as usize] =
                hanging.parents.iter().all(|&parent| is_member[parent as usize]);
        }
        let members =
            |cell: usize| mesh.corners(cell).iter().filter(|&&node| is_member[node as usize]).count();
        (0..mesh.cells()).filter(|&cell| (1..mesh.corners(cell).len()).contains(&members(cell))).collect()
    };
    model.pressures.iter().for_each(|load| foresee(&load.curve, load.value, &|| behind(&load.faces)));
    for load in &model.forces {
        foresee(&load.curve, load.value.norm(), &|| match &load.spread {
            Spread::Surface(faces) => behind(faces),
            Spread::Volume(nodes) | Spread::Points(nodes) => astride(&mut nodes.iter().copied()),
        });
    }
    for (motion, index) in model.motions.iter().zip(0..) {
        let driven = || model.drives.iter().filter(|(_, drives)| drives.contains(&Drive::Motion(index)));
        foresee(&motion.curve, motion.velocity, &|| astride(&mut driven().map(|(&node, _)| node)));
    }
}
