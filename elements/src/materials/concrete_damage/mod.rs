//! Concrete from its strength: [cracks] in tension, and [crushing] in compression.
//!
//! The state has the strain that is elastic or lies in cracks. The Kirchhoff stress is the derivative of an energy of that strain, so only
//! growing cracks, flow and compaction dissipate, and nothing creates energy. All of it happens on the principal axes of that strain.

mod constants;
mod cracks;
mod crushing;

use crate::{
    Batch, Lanes, Material, MaterialKind, MaterialPoint, Moduli, Real, StateField,
    lanes::inverse,
    material::{BAND_WIDTH, UNKNOWN_WIDTH},
    math::{exp, ln},
    simd::*,
    tensor::{Principal, Symmetric, contracted, mean, von_mises},
    vectorize,
};
use bytemuck::{Pod, Zeroable};
use cracks::{Crack, Cracks};
use crushing::{Crushed, Crushing, ELASTIC};

/// The fib Model Code's gain of strength with the strain rate, in compression and in tension: the static rate, the exponent, and the rate
/// from which on the exponent is a third.
const RATE_LAWS: [[f64; 3]; 2] = [[30e-6, 0.014, 30.0], [1e-6, 0.018, 10.0]];
/// Its laws end at this rate.
const FASTEST: f64 = 300.0;
/// A compression of fc along a crack takes this share of its strength, as in Kupfer's tests.
const SPLITTING: f64 = 0.8;
/// The rate follows that of each step by this share, so that ringing does not reach the strength.
const SMOOTHING: f64 = 0.05;
/// From the first of these elastic compressions on, the bulk modulus grows by the second times itself for each unit. It then reaches
/// that of the dense material at a few GPa.
const STIFFENING: [f64; 2] = [0.01, 15.0];
/// For erosion, the logarithm of the volume that open cracks have added counts so many times as much as plastic strain. By default, loose
/// concrete then goes at about twice its volume, and leaves a crater.
const SWELLING: f64 = 4.0;
/// The return to the yield surface ends within this share of fc, or after so many steps.
const TOLERANCE: f64 = 1e-4;
const MOST_ITERATIONS: usize = 5;
/// Open cracks make flow lower the stress less. The secant for that is kept above this share.
const LEAST_STIFFNESS: f64 = 0.05;

pub(super) fn kind() -> MaterialKind {
    let about = "Concrete from its strength alone: cracks, crushing, dilatancy and compaction.";
    MaterialKind::new("concrete-damage", about, constants::parameters(), |values| {
        Ok(Box::new(ConcreteDamage::new(values)?))
    })
}

struct ConcreteDamage {
    density: f64,
    cracks: Cracks,
    crushing: Crushing,
    rate_sensitivity: f64,
    /// A second in the model's unit.
    second: f64,
    /// As a length per second.
    interlock_speed: f64,
}

/// In the order of [`Material::state`].
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct State {
    plastic_strain: Lanes,
    damage: Lanes,
    crack_opening: Lanes,
    crushing: Lanes,
    compaction: Lanes,
    rubble_strain: Lanes,
    hardening: Lanes,
    crack_compliance: Lanes,
    crack_strength: Lanes,
    /// The strain rate along the stress, for the strength in compression; its fading peak, for that in tension; and the whole rate, for
    /// the slip of cracks.
    loading_rate: Lanes,
    recent_rate: Lanes,
    strain_rate: Lanes,
    band_width: Lanes,
    strain: [Lanes; 6],
}

impl Material for ConcreteDamage {
    fn density(&self) -> f64 {
        self.density
    }

    fn moduli(&self) -> Moduli {
        self.cracks.moduli()
    }

    fn state(&self) -> Vec<StateField> {
        let scalar = |name| StateField::scalar(name, 0.0);
        let hidden = [
            scalar("hardening"),
            scalar("crack_compliance"),
            StateField::scalar("crack_strength", self.cracks.strength),
            scalar("loading_rate"),
            scalar("recent_rate"),
            scalar("strain_rate"),
            scalar(BAND_WIDTH),
            StateField::tensor("recoverable_strain", 0.0),
        ];
        let shown = ["plastic_strain", "damage", "crack_opening", "crushing", "compaction", "rubble_strain"]
            .map(scalar);
        shown.into_iter().chain(hidden.map(StateField::hidden)).collect()
    }

    fn is_porous(&self) -> bool {
        true
    }

    fn update(&self, batch: &mut Batch) {
        let per_step = if batch.step > 0.0 { self.second / batch.step } else { 0.0 };
        vectorize!(batch.cpu, simd => for pack in 0..batch.packs() {
            let (point, state) = batch.pack(pack);
            let state = &mut bytemuck::cast_slice_mut(&mut state[..size_of::<State>() / size_of::<Lanes>()])[0];
            self.advance(simd, per_step, point, state);
        });
    }
}

impl ConcreteDamage {
    /// Most points are far from any limit, and need no principal axes.
    #[inline(always)]
    fn advance<S: Simd>(&self, simd: S, per_step: f64, point: &mut MaterialPoint, state: &mut State) {
        let (zero, Moduli { bulk, shear }) = (Real::splat(simd, 0.0), self.cracks.moduli());
        let (mut strain, increment) =
            (Lanes::get_all(simd, &state.strain), Lanes::get_all(simd, &point.strain));
        // Along the stress, vibration cancels out of the rate.
        let old = Lanes::get_all(simd, &point.stress);
        let along = contracted(old, increment) / (contracted(old, old) + f64::MIN_POSITIVE).sqrt();
        for (smooth, own) in [
            (&mut state.loading_rate, along),
            (&mut state.strain_rate, (contracted(increment, increment) * (2.0 / 3.0)).sqrt()),
        ] {
            smooth.set((own * per_step - smooth.get(simd)).mul_add(SMOOTHING, smooth.get(simd)));
        }
        // A load that is held or taken off meets the strength of one that has risen for as long. Were the gain to go at once, all that lies
        // beside an opening crack would crack too.
        let (recent, fading) = (
            state.recent_rate.get(simd),
            if per_step > 0.0 { self.cracks.youngs_modulus / (self.cracks.strength * per_step) } else { 0.0 },
        );
        state.recent_rate.set((recent / recent.mul_add(fading, 1.0)).max(state.loading_rate.get(simd)));
        let mut stress = strain;
        for entry in 0..6 {
            strain[entry] += increment[entry];
        }
        for entry in 0..6 {
            let lateral = if entry < 3 { mean(strain) * (3.0 * bulk - 2.0 * shear) } else { zero };
            stress[entry] = strain[entry].mul_add(2.0 * shear, lateral);
        }
        Lanes::set_all(&mut state.strain, strain);
        let equivalent = von_mises(stress);
        let is_safe = equivalent
            .mul_add(2.0 / 3.0, mean(stress))
            .simd_lt((1.0 - SPLITTING * ELASTIC) * self.cracks.strength)
            & equivalent.simd_lt(ELASTIC * self.crushing.strength)
            & mean(stress).simd_gt(-self.crushing.crush_pressure.min(STIFFENING[0] * bulk))
            & (state.crack_compliance.get(simd) + state.crushing.get(simd)).simd_eq(zero);
        let [mut tangent, mut tension, mut flow] = [zero + bulk, zero + self.cracks.strength, zero];
        if !is_safe.all_true() {
            let mut changed = *state;
            let (own, [own_tangent, own_tension, own_flow]) = self.yield_and_crack(strain, &mut changed);
            let rows: &mut [Lanes] = bytemuck::cast_slice_mut(std::slice::from_mut(state));
            for (row, new) in rows.iter_mut().zip(bytemuck::cast_slice::<_, Lanes>(&[changed])) {
                row.set(is_safe.select(row.get(simd), new.get(simd)));
            }
            for entry in 0..6 {
                stress[entry] = is_safe.select(stress[entry], own[entry]);
            }
            [tangent, tension, flow] = [
                is_safe.select(tangent, own_tangent),
                is_safe.select(tension, own_tension),
                is_safe.select(flow, own_flow),
            ];
        }
        let per_volume = inverse(point.relative_volume.get(simd));
        for entry in 0..6 {
            point.stress[entry].set(stress[entry] * per_volume);
        }
        point.bulk.set(tangent * per_volume);
        point.shear.set(per_volume * shear);
        // An element bears a moment as far as its compression and its cracks keep it together.
        let strength = tension + von_mises(stress) + (-mean(stress)).max(zero);
        point.strength.set(strength * per_volume);
        point.flow.set(flow * (3.0 * shear) / strength);
    }

    /// The principal stresses, and the tangent bulk modulus.
    #[inline(always)]
    fn stresses<S: Simd>(&self, strains: [Real<S>; 3], crack: Crack<S>) -> ([Real<S>; 3], Real<S>) {
        let ([start, gain], bulk) = (STIFFENING, self.cracks.moduli().bulk);
        let dense =
            (-(strains[0] + strains[1] + strains[2]) - start).max(Real::splat(crack.opening.simd, 0.0));
        let ([first, second, third], pressure) =
            (self.cracks.stresses(strains, crack.compliance), dense * dense * (0.5 * gain * bulk));
        ([first - pressure, second - pressure, third - pressure], dense.mul_add(gain * bulk, bulk))
    }

    /// Returns the stress, and then the tangent bulk modulus, the tensile strength that is left, and the step's plastic strain.
    #[inline(always)]
    fn yield_and_crack<S: Simd>(
        &self,
        strain: Symmetric<S>,
        state: &mut State,
    ) -> (Symmetric<S>, [Real<S>; 3]) {
        let simd = strain[0].simd;
        let (zero, one) = (Real::splat(simd, 0.0), Real::splat(simd, 1.0));
        let (rates, mut gains) = ([state.loading_rate, state.recent_rate], [one; 2]);
        for ((gain, rate), [slow, exponent, fast]) in gains.iter_mut().zip(rates).zip(RATE_LAWS) {
            let logarithm = ln(rate.get(simd).min(one * FASTEST));
            let steeper = (logarithm - fast.ln()).max(zero) * (1.0 / 3.0 - exponent);
            *gain = exp((logarithm - slow.ln()).max(zero).mul_add(exponent, steeper) * self.rate_sensitivity);
        }
        let (strength, compliance, width) =
            (gains[0] * self.crushing.strength, state.crack_compliance.get(simd), state.band_width.get(simd));
        // A crack keeps the strength at which it began, since the rate within its band tells only how narrow that is.
        let at_onset =
            compliance.simd_gt(zero).select(state.crack_strength.get(simd), gains[1] * self.cracks.strength);
        let mut crack = Crack { opening: state.crack_opening.get(simd), compliance, strength: at_onset };
        let mut crushed = Crushed {
            hardening: state.hardening.get(simd),
            damage: state.crushing.get(simd),
            compaction: state.compaction.get(simd),
        };

        let principal = Principal::of(strain);
        let mut strains = principal.values;
        let trial = self.stresses(strains, crack).0;
        // Compression along a crack and crushing both weaken it.
        let factor = (trial[2] / strength).min(zero).mul_add(SPLITTING, 1.0).max(one * (1.0 - SPLITTING))
            * (one - crushed.damage).max(one * 1e-6);
        crack = self.cracks.open(crack, trial[0], width.abs().max(one * -UNKNOWN_WIDTH), factor);
        let share = self.cracks.share(crack);
        // A crack that slips turns the principal axes, and would pass on shear by a strut across it. So it weakens compression too, unless
        // it slips so fast that its faces have no time to ride over each other.
        let (own, slip) =
            (crushed.damage, state.strain_rate.get(simd) * width * (1.0 / self.interlock_speed));
        crushed.damage = own.max((one - share * share * share) / slip.mul_add(slip, 1.0));
        let (stresses, tangent, flow) = self.crush(&mut strains, crack, &mut crushed, strength);
        crushed.damage = own;
        let relative = (stresses[0] + stresses[1] + stresses[2]).min(zero) / (strength * -3.0);
        let compacted = crushed.compaction - state.compaction.get(simd);
        self.crushing.wear(&mut crushed, [flow, compacted], relative);

        Lanes::set_all(&mut state.strain, principal.with_values(strains));
        state.plastic_strain.set(state.plastic_strain.get(simd) + flow);
        let swelling = (strains[0] + strains[1] + strains[2]).max(zero);
        state.rubble_strain.set(swelling.mul_add(SWELLING, state.plastic_strain.get(simd)));
        state.damage.set(crushed.damage.max(share.simd_lt(1e-5).select(one, one - share)));
        state.crack_opening.set(crack.opening);
        state.crack_compliance.set(crack.compliance);
        state.crack_strength.set(crack.strength);
        state
            .band_width
            .set((crack.compliance.simd_gt(zero) & width.simd_eq(zero)).select(one * UNKNOWN_WIDTH, width));
        state.hardening.set(crushed.hardening);
        state.crushing.set(crushed.damage);
        state.compaction.set(crushed.compaction);
        (
            principal.with_values(stresses),
            [tangent, crack.strength * share * (one - crushed.damage).max(one * 1e-6), flow],
        )
    }

    /// Takes compaction and flow off the `strains`, by cutting planes (Ortiz and Simo 1986). Tensile stresses are left to the cracks.
    /// Returns the stresses, the tangent bulk modulus and the flow.
    #[inline(always)]
    fn crush<S: Simd>(
        &self,
        strains: &mut [Real<S>; 3],
        crack: Crack<S>,
        state: &mut Crushed<S>,
        strength: Real<S>,
    ) -> ([Real<S>; 3], Real<S>, Real<S>) {
        let (zero, (mut stresses, mut bulk)) =
            (Real::splat(strength.simd, 0.0), self.stresses(*strains, crack));
        let [mut flow, mut last_flow, mut last_excess] = [zero; 3];
        for iteration in 0..MOST_ITERATIONS {
            let tolerance = strength * if iteration == 0 { 0.0 } else { TOLERANCE };
            let compacted = self.crushing.compacted(
                *state,
                (stresses[0] + stresses[1] + stresses[2]) * (-1.0 / 3.0),
                bulk,
            );
            let compacted = (compacted * bulk).simd_gt(tolerance).select(compacted, zero);
            let mut compressive = stresses;
            for own in &mut compressive {
                *own = compacted.mul_add(bulk, *own).min(zero);
            }
            let excess =
                self.crushing.excess(*state, compressive, strength, bulk, self.cracks.moduli().shear);
            let flows = excess.stress.simd_gt(tolerance);
            if !(flows | compacted.simd_gt(zero)).any_true() {
                break;
            }
            let secant = ((last_excess - excess.stress) / last_flow)
                .max(excess.stiffness * LEAST_STIFFNESS)
                .min(excess.stiffness);
            let step = excess.stress / last_flow.simd_gt(zero).select(secant, excess.stiffness);
            // The axes keep their order.
            let most = (strains[0] - strains[2]).max(zero) * 0.55;
            (last_flow, last_excess) = (flows.select(step.min(most), zero), excess.stress);
            for (own, direction) in strains.iter_mut().zip(excess.direction) {
                *own += compacted * (1.0 / 3.0) - direction * last_flow;
            }
            (flow, state.compaction) = (flow + last_flow, state.compaction + compacted);
            (stresses, bulk) = self.stresses(*strains, crack);
        }
        (stresses, bulk, flow)
    }
}
