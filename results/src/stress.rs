//! Invariants of a stress given as xx yy zz xy yz xz.

/// Minus the mean normal stress.
pub fn pressure(stress: &[f64; 6]) -> f64 {
    // Subtracting from zero avoids "-0" in the output.
    0.0 - (stress[0] + stress[1] + stress[2]) / 3.0
}

/// The von Mises stress.
pub fn von_mises([xx, yy, zz, xy, yz, xz]: &[f64; 6]) -> f64 {
    let normal = (xx - yy).powi(2) + (yy - zz).powi(2) + (zz - xx).powi(2);
    (0.5 * normal + 3.0 * (xy * xy + yz * yz + xz * xz)).sqrt()
}
