//! Where triangles cross the plane z = 0.

use super::Triangle;
use crate::{Bounds, Vector};

/// The segments, each with the front of its triangle on the right. A solid that only rests on the plane gives its outline there.
pub fn section(triangles: &[Triangle]) -> Vec<[Vector; 2]> {
    let bounds = Bounds::around(triangles.as_flattened().iter().copied());
    let noise = 1e-7 * bounds.size().max();
    let level = if bounds.max.z > noise { noise } else { -noise };
    let segment = |triangle: &Triangle| {
        let crossing = |rises: bool| {
            let mut edges = (0..3).map(|edge| [triangle[edge], triangle[(edge + 1) % 3]]);
            let [from, to] = edges.find(|[from, to]| (from.z > level) != rises && (to.z > level) == rises)?;
            // Both triangles of an edge must get the same bits.
            let [low, high] = if rises { [from, to] } else { [to, from] };
            Some((low + (high - low) * (low.z / (low.z - high.z)).clamp(0.0, 1.0)).xy().push(0.0))
        };
        Some([crossing(false)?, crossing(true)?]).filter(|[from, to]| from != to)
    };
    triangles.iter().filter_map(segment).collect()
}
