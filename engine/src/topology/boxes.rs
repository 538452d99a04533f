//! A tree of boxes that are given in the order of a curve, so that building it needs no sort.

use brunt_mesh::Bounds;

const FAN: usize = 4;

/// The boxes, then the boxes around every few of them, and so on up to a few.
pub(crate) struct BoxTree(Vec<Vec<Bounds>>);

impl BoxTree {
    pub fn new(boxes: Vec<Bounds>) -> Self {
        let above = |layer: &Vec<Bounds>| {
            let around = |group: &[Bounds]| group.iter().fold(Bounds::EMPTY, |all, one| all.join(one));
            (layer.len() > FAN).then(|| layer.chunks(FAN).map(around).collect())
        };
        Self(std::iter::successors(Some(boxes), above).collect())
    }

    /// Whether `test` holds for the index of any box that meets `bounds`.
    pub fn any(&self, bounds: &Bounds, mut test: impl FnMut(usize) -> bool) -> bool {
        self.any_in(self.0.len() - 1, 0, bounds, &mut test)
    }

    fn any_in(
        &self,
        layer: usize,
        group: usize,
        bounds: &Bounds,
        test: &mut impl FnMut(usize) -> bool,
    ) -> bool {
        self.0[layer][group * FAN..].iter().take(FAN).zip(group * FAN..).any(|(own, index)| {
            own.meets(bounds)
                && if layer == 0 { test(index) } else { self.any_in(layer - 1, index, bounds, test) }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use brunt_mesh::Vector;

    #[test]
    fn the_tree_finds_the_boxes_that_a_plain_search_does() {
        let around = |place: usize, reach| {
            Bounds::around([Vector::new((place * 7 % 23) as f64, (place % 11) as f64, 0.0)]).widened(reach)
        };
        for count in [0, 3, 4, 17, 200] {
            let boxes = Vec::from_iter((0..count).map(|place| around(place, 0.6)));
            let tree = BoxTree::new(boxes.clone());
            for wanted in (0..40).map(|place| around(3 * place, 2.0)) {
                let mut found = Vec::new();
                tree.any(&wanted, |index| {
                    found.push(index);
                    false
                });
                assert_eq!(found, Vec::from_iter((0..count).filter(|&index| boxes[index].meets(&wanted))));
            }
        }
    }
}
