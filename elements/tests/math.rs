//! The functions of lanes.

use brunt_elements::{math::*, simd::*, *};

#[test]
fn they_agree_with_the_standard_library_on_every_instruction_set() {
    for cpu in Cpu::available() {
        for step in -3000..3000 {
            let x = f64::from(step) * 0.0997;
            let mut found = [Lanes::default(); 3];
            vectorize!(cpu, simd => {
                let (x, y) = (Real::splat(simd, x), Real::splat(simd, x.exp()));
                Lanes::set_all(&mut found, [exp(x), ln(y), power(y, 0.26)]);
            });
            let [exponential, logarithm, power] = found.map(|lanes| lanes.0[5]);
            assert!((exponential / x.exp() - 1.0).abs() < 1e-13, "exp {x}");
            assert!(
                (logarithm - x).abs() < 1e-13 && (power / (0.26 * x).exp() - 1.0).abs() < 1e-13,
                "ln {x}"
            );
        }
    }
}
