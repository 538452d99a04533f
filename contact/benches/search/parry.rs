//! The peer: parry's bounding volume hierarchy over the points, built once and then refitted.

macro_rules! peer {
    ($name:ident, $parry:ident) => {
        pub mod $name {
            use brunt_mesh::{Bounds, Vector};
            use $parry::bounding_volume::Aabb;
            use $parry::partitioning::{Bvh, BvhBuildStrategy, BvhWorkspace};

            #[derive(Default)]
            pub struct Tree(Bvh, BvhWorkspace);

            fn aabb(min: &Vector, max: &Vector) -> Aabb {
                let convert = |point: &Vector| $parry::math::Vector::from_slice(point.as_slice());
                Aabb::new(convert(min), convert(max))
            }

            impl crate::Index for Tree {
                fn update(&mut self, points: &[Vector], _: &mut brunt_loadbalance::Team) {
                    let leaves = points.iter().map(|point| aabb(point, point)).enumerate();
                    if self.0.is_empty() {
                        self.0 = Bvh::from_iter(BvhBuildStrategy::Binned, leaves);
                    } else {
                        for (point, leaf) in leaves {
                            self.0.insert_or_update_partially(leaf, point as u32, 0.0);
                        }
                    }
                    self.0.refit(&mut self.1);
                }

                fn within(&self, bounds: &Bounds, _: u32, found: impl FnMut(u32)) {
                    self.0.intersect_aabb(&aabb(&bounds.min, &bounds.max)).for_each(found);
                }
            }
        }
    };
}

peer!(plane, parry2d_f64);
peer!(solid, parry3d_f64);
