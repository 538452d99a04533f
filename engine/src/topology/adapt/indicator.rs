//! How much each cell calls for a finer one.
//!
//! The two [readings](super::reading) are equal in a travelling wave, whereas flow has only a change of velocity and a notch
//! only a jump of stress. So the smaller tells how much of the signal will have moved on by the next reading.

use super::reading::readings;
use crate::{
    Adaptivity, Drive, Indicator, Model, Spread, Timing, parallel::workers::Workers,
    step::configuration::Configuration,
};
use brunt_loadbalance::Entry;
use brunt_mesh::Face;
use std::ops::Range;

/// Signals below this share of the wave speed are rounding.
const FAINTEST: f64 = 1e-7;

/// How much a cell calls for refinement, as multiples of the threshold.
#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(super) struct Signal {
    /// What the cell itself needs.
    pub local: f32,
    /// What its surroundings are going to need.
    pub wave: f32,
}

/// Each cell's signal. `peak` is raised to the strongest now; the next two readings are within the time `ahead`.
pub(super) fn signals(
    now: &Configuration,
    workers: &mut Workers,
    rules: &Adaptivity,
    peak: &mut f64,
    ahead: f64,
) -> Vec<Signal> {
    let threshold = rules.threshold;
    let (uses_velocity, uses_stress) = match &rules.indicator {
        Indicator::Automatic => (true, true),
        Indicator::Velocity => (true, false),
        Indicator::StressJump => (false, true),
        Indicator::Field(name) => return field_signals(now, name, threshold),
        Indicator::Contact | Indicator::Region => {
            return vec![Signal::default(); now.model.body.mesh.cells()];
        }
    };
    let readings = readings(&now.domain, workers);
    let Configuration { model, clock, .. } = now;
    let faintest = model.body.parts.iter().map(|part| FAINTEST * part.kernels[0].wave_speeds()[0]);
    *peak = now.ranks().reduce(
        readings.iter().map(|own| f64::from(own.strongest)).chain(faintest).fold(*peak, f64::max),
        f64::max,
    );
    let scale = (1.0 / (threshold * *peak)) as f32;
    let mut signals = all_signals(now, |block, element| {
        let &[change, jump] = readings[block].elements.get(element)?;
        let local = f32::max(if uses_velocity { change } else { 0.0 }, if uses_stress { jump } else { 0.0 });
        // At the start a jump of velocity has not yet had time to become one of stress.
        let wave = if clock.steps == 0 { change } else { change.min(jump) };
        Some(Signal { local: local * scale, wave: wave * scale })
    });
    foresee_loads(model, clock.time..clock.time + ahead, threshold, &mut signals);
    signals
}

fn field_signals(now: &Configuration, name: &str, threshold: f64) -> Vec<Signal> {
    let rows = Vec::from_iter(now.domain.element_blocks.iter().map(|block| block.kernel.row(name)));
    all_signals(now, |index, element| {
        let block = &now.domain.element_blocks[index];
        Some(Signal {
            local: (block.kernel.field(&block.state, element, rows[index]?) / threshold) as f32,
            wave: 0.0,
        })
    })
}

/// The signal of each cell of the mesh, given that of an element of one of this rank's blocks.
fn all_signals(now: &Configuration, signal: impl Fn(usize, usize) -> Option<Signal> + Copy) -> Vec<Signal> {
    let own = now.domain.element_blocks.iter().enumerate().flat_map(|(index, block)| {
        block
            .cells
            .iter()
            .enumerate()
            .filter_map(move |(element, &cell)| Some(Entry(cell.into(), signal(index, element)?)))
    });
    let mut signals = vec![Signal::default(); now.model.body.mesh.cells()];
    now.ranks().each(own, |Entry(cell, signal)| signals[cell as usize] = signal);
    signals
}

/// A blow to a rigid part reaches all that lies against it at once, unless the part is held.
pub(super) fn spread_through_rigid_parts(model: &Model, signals: &mut [Signal]) {
    for part in model.body.parts.iter().filter(|part| part.kernels[0].is_rigid()) {
        let strongest = signals[part.cells.clone()].iter().map(|signal| signal.wave).fold(0.0, f32::max);
        let is_held = |node| {
            model.loading.drives.get(node).is_some_and(|drives| {
                drives[..model.body.geometry.dimension()].iter().all(|&own| own == Drive::Fixed)
            })
        };
        let is_moved = strongest > 0.0
            && !part.cells.clone().flat_map(|cell| model.body.mesh.corners(cell)).any(is_held);
        signals[part.cells.clone()].fill(Signal { local: 0.0, wave: if is_moved { strongest } else { 0.0 } });
    }
}

/// A load that is about to change will send out a wave. Its signal is the change while a wave crosses the cell.
fn foresee_loads(model: &Model, times: Range<f64>, threshold: f64, signals: &mut [Signal]) {
    let mesh = &*model.body.mesh;
    let mut foresee = |timing: &Timing, value: f64, cells: &dyn Fn() -> Vec<usize>| {
        let Some((curve, start)) = model.time_on(timing, times.start).map(|own| (&timing.curve, own)) else {
            return;
        };
        // The first step of a stage begins a little after it.
        let from = if start < 1e-3 * (times.end - times.start) { 0.0 } else { start };
        let rate = curve.steepest(from, times.end - (times.start - start)) / (curve.peak() * threshold);
        for cell in if rate > 0.0 && value != 0.0 { cells() } else { Vec::new() } {
            let crossing = mesh.cell_bounds(cell).size().max() / model.body.kernel_of(cell).wave_speeds()[0];
            let (signal, own) = (&mut signals[cell], (rate * crossing) as f32);
            *signal = Signal { local: signal.local.max(own), wave: signal.wave.max(own) };
        }
    };
    let behind = |faces: &[Face]| faces.iter().map(|face| face.cell as usize).collect();
    // What acts on all corners of a cell does not strain it, but a rigid one passes it on.
    let astride = |nodes: &mut dyn Iterator<Item = u32>| {
        let mut is_member = vec![false; mesh.points().len()];
        nodes.for_each(|node| is_member[node as usize] = true);
        for hanging in mesh.hanging() {
            is_member[hanging.node as usize] =
                hanging.parents.iter().all(|&parent| is_member[parent as usize]);
        }
        let members =
            |cell: usize| mesh.corners(cell).iter().filter(|&&node| is_member[node as usize]).count();
        let most =
            |cell: usize| mesh.corners(cell).len() - usize::from(!model.body.kernel_of(cell).is_rigid());
        (0..mesh.cells()).filter(|&cell| (1..=most(cell)).contains(&members(cell))).collect()
    };
    model
        .loading
        .pressures
        .iter()
        .for_each(|load| foresee(&load.timing, load.value, &|| behind(&load.faces)));
    for load in model.loading.forces.iter().chain(&model.loading.torques) {
        foresee(&load.timing, load.value.norm(), &|| match &load.spread {
            Spread::Surface(faces) => behind(faces),
            Spread::Volume(nodes) | Spread::Points(nodes) => astride(&mut nodes.iter().copied()),
            Spread::Edges(edges) => astride(&mut edges.as_flattened().iter().copied()),
        });
    }
    for (motion, index) in model.loading.motions.iter().zip(0..) {
        let driven =
            || model.loading.drives.iter().filter(|(_, drives)| drives.contains(&Drive::Motion(index)));
        foresee(&motion.timing, motion.velocity, &|| astride(&mut driven().map(|(&node, _)| node)));
    }
    for (rotation, index) in model.loading.rotations.iter().zip(0..) {
        let driven =
            || model.loading.drives.iter().filter(|(_, drives)| drives.contains(&Drive::Rotation(index)));
        foresee(&rotation.timing, rotation.angular_velocity, &|| {
            astride(&mut driven().map(|(&node, _)| node))
        });
    }
}
