//! The built-in materials.

mod concrete;
pub(crate) mod ductile_damage;
mod elastic;
mod johnson_cook;
pub(crate) mod mie_gruneisen;
mod neo_hookean;
mod plastic;
mod rigid;
mod stress;

use crate::Registry;

pub(crate) fn register(registry: &mut Registry) {
    registry.add_material(elastic::kind());
    registry.add_material(plastic::kind());
    registry.add_material(johnson_cook::kind());
    registry.add_material(neo_hookean::kind());
    registry.add_material(concrete::kind());
    registry.add_material(rigid::kind());
}
