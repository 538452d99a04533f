//! The built-in materials.

mod elastic;
mod plastic;
mod stress;

use crate::Registry;

pub(crate) fn register(registry: &mut Registry) {
    registry.add_material(elastic::kind());
    registry.add_material(plastic::kind());
}
