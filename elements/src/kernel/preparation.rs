//! The state of a block before its first update.

use super::{Formulation, History, Kernel, State, mass_scaling::Scaling, pooling::Share};
use crate::{Corner, Geometry, LANES, Lanes, Layout};
use brunt_mesh::Vector;
use bytemuck::Zeroable;

impl Kernel {
    /// The state of undeformed elements, given each one's nodes in turn as indices into `positions`. Adds
    /// their lumped masses, times any `factors`, to `masses`. The factors of shells are their thicknesses. Each patch ends before the element that `patch_ends` gives.
    ///
    /// Lanes past the last element copy it on the nodes `spare..`, which the caller sets to copies of that
    /// element's corners and whose forces it ignores.
    pub fn prepare(
        &self,
        nodes: &[u16],
        patch_ends: &[u8],
        factors: &[f64],
        spare: u16,
        positions: &[[f64; 3]],
        masses: &mut [f64],
    ) -> State {
        let formulation = match &self.element {
            Formulation::Continuum(element) => element,
            Formulation::Structural(own) => {
                let mut state = self.prepare_structure(own, nodes, factors, positions, masses);
                self.connect(&mut state, nodes, spare);
                return state;
            }
        };
        let (per_element, Layout { points, state: rows, .. }) = (self.cell.corners(), self.layout);
        let count = nodes.len() / per_element;
        let packs = count.div_ceil(LANES);
        let initial: Vec<_> = self.fields.iter().map(|field| Lanes::splat(field.initial)).collect();
        let sheets = if self.geometry == Geometry::PlaneStress { packs * points } else { 0 };
        let (patched, scaled) = (self.layout.patch > 1, self.is_scalable);
        let scales = vec![Lanes::splat(1.0); if scaled { packs } else { 0 }];
        let pooled = vec![Lanes::default(); if self.layout.patch > 0 { packs * points } else { 0 }];
        let mut state = State {
            count,
            corners: vec![Corner::default(); packs * per_element],
            element: vec![Lanes::default(); packs * rows],
            history: vec![History::zeroed(); packs * points],
            material: initial.repeat(packs * points),
            stretch: vec![Lanes::splat(1.0); sheets],
            hourglass_damping: vec![Lanes::default(); packs * self.hourglass_damping_rows()],
            patch_ends: if patched { patch_ends.into() } else { Vec::new() },
            own_volumes: if self.composite.is_some() {
                vec![Lanes::default(); packs]
            } else {
                pooled.clone()
            },
            weights: pooled,
            shares: vec![Share::zeroed(); if patched || self.has_corner_pressures() { packs } else { 0 }],
            scaling: Scaling { wanted: scales.clone(), given: scales, ..Scaling::default() },
            sections: Vec::new(),
            misfits: Vec::new(),
        };
        let (mut corners, mut volumes, mut values) = ([[0.0; 3]; 8], [0.0; 8], vec![0.0; rows]);
        for element in 0..packs * LANES {
            let (pack, lane) = (element / LANES, element % LANES);
            let own = &nodes[element.min(count - 1) * per_element..][..per_element];
            corners.iter_mut().zip(own).for_each(|(corner, &node)| *corner = positions[usize::from(node)]);
            values.fill(0.0);
            formulation.prepare(&corners[..per_element], &mut volumes[..per_element], &mut values);
            (0..rows).for_each(|row| state.element[pack * rows + row].0[lane] = values[row]);
            for (&node, volume) in own.iter().zip(volumes).filter(|_| element < count) {
                let mass = volume * self.thickness * self.density * factors.get(element).unwrap_or(&1.0);
                masses[usize::from(node)] += mass;
                state.scaling.masses.extend(scaled.then_some(mass));
            }
        }
        self.connect(&mut state, nodes, spare);
        state
    }

    /// Gives the elements their nodes, as in [`prepare`](Self::prepare).
    pub fn connect(&self, state: &mut State, nodes: &[u16], spare: u16) {
        let corners = self.cell.corners();
        for (index, own) in state.corners.iter_mut().enumerate() {
            let (first, corner) = (index / corners * LANES, index % corners);
            let node = |lane| nodes.get((first + lane) * corners + corner).copied();
            *own = Corner::new(std::array::from_fn(|lane| node(lane).unwrap_or(spare + corner as u16)));
        }
    }

    /// The masses that would be lumped at the corners of an undeformed element; of a shell, per thickness.
    pub fn corner_masses(&self, corners: &[Vector; 8]) -> [f64; 8] {
        let (count, mut volumes) = (self.cell.corners(), [0.0; 8]);
        let Some(element) = self.element.continuum() else {
            volumes[..count].fill(self.corner_inertias(corners, 1.0)[0]);
            return volumes;
        };
        element.prepare(
            &corners.map(Into::into)[..count],
            &mut volumes[..count],
            &mut vec![0.0; self.layout.state],
        );
        volumes.map(|volume| volume * self.thickness * self.density)
    }
}
