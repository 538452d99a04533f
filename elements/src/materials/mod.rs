//! The built-in materials, and what may be wrapped around any law: an equation of state, heating and damage.

mod concrete;
mod concrete_damage;
mod crushable_foam;
pub(crate) mod damage;
mod elastic;
mod hardening;
pub(crate) mod heating;
mod hill;
mod johnson_cook;
pub(crate) mod kind;
mod mie_gruneisen;
mod mooney_rivlin;
mod neo_hookean;
mod ogden;
mod plastic;
mod rate_law;
mod reduced;
mod rigid;
mod rubber;
mod stress;
mod viscoelastic;

use crate::MaterialKind;

pub(crate) fn built_in() -> Vec<MaterialKind> {
    vec![
        elastic::kind(),
        plastic::kind(),
        johnson_cook::kind(),
        hill::kind(),
        neo_hookean::kind(),
        mooney_rivlin::kind(),
        ogden::kind(),
        viscoelastic::kind(),
        crushable_foam::kind(),
        concrete_damage::kind(),
        concrete::kind(),
        rigid::kind(),
    ]
}
