//! Cross-sections, and the layers or fibres that they are integrated with. Each rule is exact for the elastic stiffness in bending. It
//! has points on the surface, where yield begins, and is exact or nearly so for the moment at which all of the section flows.

use crate::{Moduli, Properties};
use brunt_mesh::Vector;
use std::f64::consts::{PI, TAU};

/// The fibres in each of the two rings of a round section. Its plastic moment is then within 1.2 % about any axis.
const AROUND: usize = 12;

/// The cross-section of a shell or a beam.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Section {
    /// A shell with so many points through its thickness, from 2 to 9.
    Shell(usize),
    /// A tube with these inner and outer radii. The first is zero for a rod.
    Round([f64; 2]),
    /// A rectangle with this width along y and height along z.
    Rectangle([f64; 2]),
}

/// A point of a section. In a shell z is a share of the thickness.
#[derive(Clone, Copy)]
pub(super) struct Fibre {
    /// Its share of the section.
    pub weight: f64,
    pub y: f64,
    pub z: f64,
    /// Its engineering shears xy and xz per twist.
    pub shears: [f64; 2],
}

/// Places from −1 / 2 to 1 / 2 and their weights. From four points on, each half has its own rule: Gauss's for an even number, and
/// Lobatto's for an odd one, which for five is Simpson's.
fn through_thickness(points: usize) -> Vec<[f64; 2]> {
    // The places from the middle of a rule outward, from 0 to 1, with weights that add up to 1 over both sides.
    let rule: &[[f64; 2]] = match points {
        2 | 4 => &[[0.577_350_269_189_625_8, 0.5]],
        3 | 6 => &[[0.0, 4.0 / 9.0], [0.774_596_669_241_483_4, 5.0 / 18.0]],
        5 => &[[0.0, 2.0 / 3.0], [1.0, 1.0 / 6.0]],
        7 => &[[0.447_213_595_499_957_9, 5.0 / 12.0], [1.0, 1.0 / 12.0]],
        8 => &[
            [0.339_981_043_584_856_3, 0.326_072_577_431_273_1],
            [0.861_136_311_594_052_6, 0.173_927_422_568_726_9],
        ],
        _ => &[[0.0, 16.0 / 45.0], [0.654_653_670_707_977_1, 49.0 / 180.0], [1.0, 0.05]],
    };
    let below = rule.iter().rev().filter(|own| own[0] > 0.0).map(|&[place, weight]| [-place, weight]);
    let whole =
        Vec::from_iter(below.chain(rule.iter().copied()).map(|[place, weight]| [0.5 * place, weight]));
    if points < 4 {
        return whole;
    }
    let halves = [-0.25, 0.25]
        .map(|middle| whole.iter().map(move |[place, weight]| [middle + 0.5 * place, 0.5 * weight]));
    let mut all = Vec::from_iter(halves.into_iter().flatten());
    all.dedup_by(|later, first| {
        let is_same = later[0] == first[0];
        first[1] += if is_same { later[1] } else { 0.0 };
        is_same
    });
    all
}

impl Section {
    /// The area of a beam's; 1 for a shell.
    pub fn area(self) -> f64 {
        match self {
            Self::Shell(_) => 1.0,
            Self::Round([inner, outer]) => PI * (outer * outer - inner * inner),
            Self::Rectangle([width, height]) => width * height,
        }
    }

    /// The diameter of the round rod that contact takes a beam for. A rectangle's is its shorter side.
    pub fn diameter(self) -> Option<f64> {
        match self {
            Self::Shell(_) => None,
            Self::Round([_, outer]) => Some(2.0 * outer),
            Self::Rectangle([width, height]) => Some(width.min(height)),
        }
    }

    /// The factors of shear are those of Cowper (1966) without lateral contraction.
    pub(super) fn properties(self, Moduli { bulk, shear }: Moduli, up: Vector) -> Properties {
        let area = self.area();
        let (second_moments, torsion_constant, shear_factor) = match self {
            Self::Shell(_) => ([0.0; 2], 0.0, 5.0 / 6.0),
            Self::Round([inner, outer]) => {
                let (polar, bore) = (0.5 * area * (inner * inner + outer * outer), (inner / outer).powi(2));
                ([0.5 * polar; 2], polar, 6.0 / (7.0 + 20.0 * bore / (1.0 + bore).powi(2)))
            }
            Self::Rectangle([width, height]) => {
                // Saint-Venant's series.
                let (short, long) = (width.min(height), width.max(height));
                let sum: f64 = [1.0, 3.0, 5.0, 7.0_f64]
                    .iter()
                    .map(|n| (0.5 * n * PI * long / short).tanh() / n.powi(5))
                    .sum();
                let constant = area * short * short / 3.0 * (1.0 - 192.0 / PI.powi(5) * short / long * sum);
                ([height, width].map(|side| area * side * side / 12.0), constant, 5.0 / 6.0)
            }
        };
        let youngs_modulus = 9.0 * bulk * shear / (3.0 * bulk + shear);
        let poissons_ratio = (3.0 * bulk - 2.0 * shear) / (6.0 * bulk + 2.0 * shear);
        Properties {
            youngs_modulus,
            poissons_ratio,
            shear_modulus: shear,
            area,
            second_moments,
            torsion_constant,
            shear_factor,
            up: up.into(),
        }
    }

    /// A rectangle twists as an ellipse of its proportions does, but with its own stiffness.
    pub(super) fn fibres(self, properties: &Properties) -> Vec<Fibre> {
        match self {
            Self::Shell(points) => through_thickness(points)
                .into_iter()
                .map(|[z, weight]| Fibre { weight, y: 0.0, z, shears: [0.0; 2] })
                .collect(),
            Self::Round([inner, outer]) => {
                // Radau's rule: the mean depth under the surface and its mean square give the other ring.
                let mean = |power: i32| {
                    2.0 * (outer.powi(power + 2) - inner.powi(power + 2))
                        / (f64::from(power + 2) * (outer * outer - inner * inner))
                };
                let (depth, square) = (outer - mean(1), outer * outer - 2.0 * outer * mean(1) + mean(2));
                let share = (depth * depth / square).clamp(0.0, 1.0);
                let rings = [(outer, 1.0 - share, 0.0), (outer - depth / share, share, 0.5)];
                let fibres = rings.into_iter().flat_map(|(radius, weight, offset)| {
                    (0..AROUND).map(move |place| {
                        let (z, y) = ((place as f64 + offset) * TAU / AROUND as f64).sin_cos();
                        Fibre {
                            weight: weight / AROUND as f64,
                            y: y * radius,
                            z: z * radius,
                            shears: [-z * radius, y * radius],
                        }
                    })
                });
                fibres.collect()
            }
            Self::Rectangle([width, height]) => {
                let (rule, [about_y, about_z]) = (through_thickness(5), properties.second_moments);
                let scale = (properties.torsion_constant / (about_y * about_z * (about_y + about_z))).sqrt();
                let fibre = |[y, across]: [f64; 2], [z, up]: [f64; 2]| {
                    let (y, z) = (y * width, z * height);
                    Fibre { weight: across * up, y, z, shears: [-z * about_z * scale, y * about_y * scale] }
                };
                rule.iter().flat_map(|&z| rule.iter().map(move |&y| fibre(y, z))).collect()
            }
        }
    }
}
