//! From values to bands of colour.

use crate::Subject;

/// The number of colours.
pub const BANDS: usize = 16;
/// This share of the values may lie beyond each end of a scale, so that a few crushed elements do not take all colours.
const OUTLIERS: f64 = 0.002;

/// The red, green and blue of a band. The darkest end of the map is left out, since shades would not show on it.
pub fn band_colour(band: usize) -> [u8; 3] {
    colorous::TURBO.eval_continuous(0.07 + 0.88 * band as f64 / (BANDS - 1) as f64).as_array()
}

/// The values at the ends of the colours.
#[derive(Clone, Copy, Debug)]
pub struct Scale {
    /// The lowest and the highest.
    pub ends: [f64; 2],
    /// The least and the greatest value that there is.
    pub extremes: [f64; 2],
}

impl Scale {
    /// A scale that fits one of the fields of some subjects.
    pub fn fitting(subjects: &[Subject], field: usize) -> Self {
        let all = subjects.iter().flat_map(|subject| subject.fields[field].as_flattened());
        let mut values = Vec::from_iter(all.copied().filter(|value| value.is_finite()));
        let fold = |pick: fn(f32, f32) -> f32| f64::from(values.iter().copied().reduce(pick).unwrap_or(0.0));
        let extremes = [fold(f32::min), fold(f32::max)];
        // Much of a model may be untouched.
        values.retain(|&value| f64::from(value) != extremes[0]);
        let (skipped, count) = ((OUTLIERS * values.len() as f64) as usize, values.len());
        let mut at = |place: usize| f64::from(*values.select_nth_unstable_by(place, f32::total_cmp).1);
        let ends = match count {
            0 => extremes,
            _ => [
                if extremes[0] < 0.0 && skipped > 0 { at(skipped) } else { extremes[0] },
                at(count - 1 - skipped),
            ],
        };
        Self {
            ends: [if (0.0..0.02 * ends[1]).contains(&ends[0]) { 0.0 } else { ends[0] }, ends[1]],
            extremes,
        }
    }

    /// The value at a share of the way up.
    pub fn at(&self, share: f64) -> f64 {
        self.ends[0] + share * (self.ends[1] - self.ends[0])
    }

    pub(crate) fn band(&self, value: f64) -> usize {
        (((value - self.ends[0]) / (self.ends[1] - self.ends[0]) * BANDS as f64) as usize).min(BANDS - 1)
    }
}
