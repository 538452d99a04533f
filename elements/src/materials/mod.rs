//! The built-in materials.

mod concrete;
pub(crate) mod ductile_damage;
mod elastic;
mod johnson_cook;
pub(crate) mod kind;
mod mie_gruneisen;
mod neo_hookean;
mod plastic;
mod rigid;
mod stress;

use crate::MaterialKind;

pub(crate) fn built_in() -> Vec<MaterialKind> {
    vec![
        elastic::kind(),
        plastic::kind(),
        johnson_cook::kind(),
        neo_hookean::kind(),
        concrete::kind(),
        rigid::kind(),
    ]
}
