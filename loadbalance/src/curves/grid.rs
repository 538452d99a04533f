//! The grid that a curve runs through. Long sides of the box are halved more often than short ones, so that
//! the cells are near squares or cubes (Wierum 2003, section 3.2.3).

/// The longest side has 2^20 cells: elements a millionth of the model's size still get their own index.
const LEVELS: u32 = 20;

/// A grid whose axes are those of space, sorted by falling number of cells.
#[derive(Clone, Debug)]
pub(super) struct Grid {
    /// How often each axis is halved.
    pub levels: [u32; 3],
    axes: [usize; 3],
    origin: [f64; 3],
    cells_per_length: [f64; 3],
}

impl Grid {
    pub fn new(dimension: usize, min: [f64; 3], max: [f64; 3]) -> Self {
        let sides = [0, 1, 2].map(|axis| Some(max[axis] - min[axis]).filter(|_| axis < dimension));
        let sides = sides.map(|side| side.filter(|&side| side.is_normal() && side > 0.0).unwrap_or(0.0));
        let levels = levels(sides);
        let mut axes = [0, 1, 2];
        axes.sort_by_key(|&axis| LEVELS - levels[axis]);
        Self {
            levels: axes.map(|axis| levels[axis]),
            axes,
            origin: axes.map(|axis| min[axis]),
            cells_per_length: axes.map(|axis| f64::from(1 << levels[axis]) / sides[axis]),
        }
    }

    /// The cell nearest to a point. A coordinate that is not a number counts as the lowest.
    pub fn cell(&self, point: [f64; 3]) -> [u32; 3] {
        [0, 1, 2].map(|axis| {
            let place = (point[self.axes[axis]] - self.origin[axis]) * self.cells_per_length[axis];
            (place as u32).min((1 << self.levels[axis]) - 1)
        })
    }
}

/// Halves the longest side until the sides are within a factor of √2, or of 2^(2/3) if there are three: the
/// least that every box can reach. From there on all are halved alike. A side thinner than a cell stays whole.
fn levels(mut sides: [f64; 3]) -> [u32; 3] {
    let cell = sides.into_iter().fold(0.0, f64::max) / f64::from(1 << LEVELS);
    let thick: Vec<_> = (0..3).filter(|&axis| sides[axis] > cell).collect();
    // The margin keeps rounding from halving a box that is right at the limit for ever.
    let limit = (1.0 - 1.0 / thick.len() as f64 + 1e-9).exp2();
    let mut splits = [0; 3];
    while let Some(&longest) = thick.iter().max_by(|&&a, &&b| sides[a].total_cmp(&sides[b]))
        && thick.iter().any(|&axis| sides[longest] / sides[axis] > limit)
    {
        sides[longest] /= 2.0;
        splits[longest] += 1;
    }
    let alike = LEVELS - splits.into_iter().fold(0, u32::max);
    [0, 1, 2].map(|axis| if thick.contains(&axis) { splits[axis] + alike } else { 0 })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The example of figure 3.5.
    #[test]
    fn a_box_of_22_by_6_is_cut_into_four() {
        assert_eq!(levels([22.0, 6.0, 0.0]), [LEVELS, LEVELS - 2, 0]);
    }

    #[test]
    fn cells_are_as_near_to_cubes_as_the_paper_says() {
        // Steps of 2^(1/6) meet the worst cases.
        let sides = || (0..120).map(|step| (f64::from(step) / 6.0).exp2());
        for (y, z) in sides().flat_map(|y| sides().map(move |z| (y, z))) {
            for (dimension, limit) in [(2, 1.41422), (3, 1.58741)] {
                let grid = Grid::new(dimension, [0.0; 3], [1.0, y, z]);
                let densities = &grid.cells_per_length[..dimension];
                assert!(densities.iter().all(|a| densities.iter().all(|b| a / b < limit)), "{grid:?}");
            }
        }
    }
}
