//! The conformance test passes every built-in element, and finds each kind of fault.

use brunt_elements::{conformance::check, *};

#[test]
fn every_built_in_element_conforms() {
    for kind in Registry::default().elements() {
        check(kind).unwrap_or_else(|faults| panic!("{}:\n{faults}", kind.name()));
    }
}

/// The default hexahedron with one fault, named by the test that must find it.
struct Spoiled(Box<dyn Element>, &'static str);

impl Element for Spoiled {
    fn layout(&self) -> Layout {
        self.0.layout()
    }

    fn prepare(&self, corners: &[[f64; 3]], volumes: &mut [f64], state: &mut [f64]) {
        self.0.prepare(corners, volumes, state);
        volumes[0] *= if self.1 == "mass" { 1.01 } else { 1.0 };
    }

    fn deform(&self, block: &mut Block, nodes: Nodes) {
        self.0.deform(block, nodes);
        for point in &mut *block.points {
            match self.1 {
                "patch test" => point.gradient[0][1] = Lanes::default(),
                "rigid motion" => point.gradient[0][0].0.iter_mut().for_each(|g| *g += *g * *g),
                "true limit" => point.divergence_bound.0.iter_mut().for_each(|bound| *bound *= 0.3),
                "lanes" => point.volume.0[3] = point.volume.0[2],
                _ => {}
            }
        }
    }

    fn resist(&self, block: &mut Block, forces: &mut Forces) {
        if self.1 == "no stiffness" {
            block.points.iter_mut().for_each(|point| point.strength = Lanes::default());
        }
        if self.1 == "closed paths" {
            // A pressure that shear raises, though pressure does not stiffen shear. Small strains do not show it.
            for point in &mut *block.points {
                for lane in 0..LANES {
                    let [xx, yy, zz, xy, yz, xz] = point.stress.map(|row| row.0[lane]);
                    let squared = (xx - yy).powi(2)
                        + (yy - zz).powi(2)
                        + (zz - xx).powi(2)
                        + 6.0 * (xy * xy + yz * yz + xz * xz);
                    (0..3)
                        .for_each(|axis| point.stress[axis].0[lane] -= 0.01 * squared / point.shear.0[lane]);
                }
            }
        }
        self.0.resist(block, forces);
    }
}

#[test]
fn each_kind_of_fault_is_found() {
    for fault in ["mass", "patch test", "rigid motion", "true limit", "no stiffness", "lanes", "closed paths"]
    {
        let spoiled = ElementKind::new("spoiled", "", move |cell, geometry| {
            let sound = Registry::default().elements()[0].build(cell, geometry)?;
            (cell == CellKind::Hexahedron).then(|| Box::new(Spoiled(sound, fault)) as _)
        });
        assert!(check(&spoiled).is_err_and(|found| found.contains(fault)), "{fault}");
    }
}
